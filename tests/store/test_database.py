import asyncio
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from permead.cli.main import main
from permead.errors import PermeadError
from permead.settings.store import StoreSettings
from permead.settings.table import Table
from permead.store import database, schema
from permead.store.backup import back_up
from permead.store.database import FILE_NAME, open_for_writing
from permead.store.upkeep import maintain
from tests.support.store import add_reading, next_commit, rows_in, writing
from tests.support.waiting import until


@pytest.fixture
async def store(tmp_path):
    (tmp_path / "bench.toml").write_text('[bench]\ndata_dir = "."\n[http]\nlisten = "127.0.0.1:0"')
    async with writing(tmp_path) as writer:
        for value in range(20_000):
            add_reading(writer, value + 0.5)
    return tmp_path / FILE_NAME


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def overwrite(path, at):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(b"\xff" * 8192)


HARM = {
    "header": (lambda path: overwrite(path, 0), "is damaged"),
    "late-pages": (lambda path: overwrite(path, 4096 * 80), "is damaged"),
    "cut-short": (lambda path: path.write_bytes(path.read_bytes()[:200_000]), "is damaged"),
    "newer": (lambda path: execute(path, "UPDATE alembic_version SET version_num='9999'"), "newer"),
    "foreign": (lambda path: execute(path, "DROP TABLE alembic_version"), "not a permead"),
}


@pytest.mark.parametrize("kind", HARM)
def test_an_unsound_database_is_refused_and_left_untouched(store, kind):
    harm, message = HARM[kind]
    harm(store)
    before = store.read_bytes()
    with pytest.raises(PermeadError, match=f"{message}.*left untouched; "):
        open_for_writing(store.parent)
    assert store.read_bytes() == before
    assert {each.name for each in store.parent.iterdir()} == {FILE_NAME, "bench.toml"}


@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_a_bad_sector_inside_a_result_is_damage_too(tmp_path, monkeypatch, capsys, byte):
    monkeypatch.chdir(tmp_path)
    Path("bench.toml").write_text('[bench]\ndata_dir = "."')
    for name in ("x" * 600, "whole"):
        Path("sheet.toml").write_text(
            f'method = "water-content"\n[sample]\ndescription = "{name}"\n'
            '[[trials]]\nwater_content = "20 %"'
        )
        assert main(["run", "start", "sheet.toml"]) == 0
    store = tmp_path / FILE_NAME
    execute(store, "PRAGMA wal_checkpoint(TRUNCATE)")
    store.write_bytes(store.read_bytes().replace(b"x" * 512, byte * 512))
    assert execute(store, "PRAGMA integrity_check") == [("ok",)]

    for command in ("backup copy.db", "run list", "run show 1", "run verify 1"):
        assert main(command.split()) == 1
        assert "is damaged" in capsys.readouterr().err
    with pytest.raises(PermeadError, match="is damaged"):
        open_for_writing(tmp_path)
    assert main(["export", "2", "--output", "whole.json"]) == 0
    assert main(["readings"]) == 0


async def test_damage_deep_in_a_large_file_is_found_in_use_and_refused_at_the_next_start(
    store, monkeypatch
):
    monkeypatch.setattr(database, "_CHECKED_FIRST_BYTES", 0)
    overwrite(store, 4096 * 80)
    async with writing(store.parent) as writer:
        upkeep = asyncio.create_task(maintain(writer, StoreSettings(Table({}))))
        await until(lambda: writer.condition.state == "damaged")
        upkeep.cancel()
    with pytest.raises(PermeadError, match="is damaged"):
        open_for_writing(store.parent)


def test_the_migrations_give_the_tables_of_the_schema(tmp_path):
    with closing(open_for_writing(tmp_path)) as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


@pytest.mark.parametrize("fails", [False, True])
def test_an_upgrade_backs_up_first_and_is_all_or_nothing(store, monkeypatch, fails):
    scripts = store.parent / "migrations"
    shutil.copytree(Path(database.__file__).with_name("migrations"), scripts)
    (scripts / "versions/later.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9000', '{schema.REVISION}'\n"
        f"def upgrade():\n    op.execute('DELETE FROM readings')\n    assert not {fails}"
    )
    monkeypatch.setattr(database, "_SCRIPTS", str(scripts))
    monkeypatch.setattr(database, "REVISION", "9000")
    if fails:
        with pytest.raises(AssertionError):
            open_for_writing(store.parent)
    else:
        open_for_writing(store.parent).close()
    count = "SELECT count(*) FROM readings"
    assert execute(store.with_name(f"permead-format-{schema.REVISION}.db"), count) == [(20_000,)]
    assert execute(store, count) == [(20_000 if fails else 0,)]


async def test_a_backup_holds_commits_that_are_still_in_the_log(store):
    copy = store.parent / "copy"
    copy.mkdir()
    async with writing(store.parent) as writer:
        add_reading(writer, -1)
        await next_commit(writer)
        back_up(store, copy / FILE_NAME)
    assert [each.name for each in copy.iterdir()] == [FILE_NAME]
    assert rows_in(copy) == rows_in(store.parent)


def test_a_backup_replaces_nothing_and_is_never_of_a_damaged_store(store, capsys, monkeypatch):
    monkeypatch.chdir(store.parent)
    assert main(["backup", FILE_NAME]) == 2
    assert main(["backup", "no/such/folder/copy.db"]) == 2
    overwrite(store, 4096 * 80)
    assert main(["backup", "copy.db"]) == 1
    assert "is damaged" in capsys.readouterr().err
    assert not list(store.parent.glob("*copy*"))
