"""Opening the database, to write or to read."""

import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import TypeVar, TypeVarTuple

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DatabaseError

from permead.errors import NotFoundError, PermeadError
from permead.store import files
from permead.store.backup import back_up
from permead.store.schema import REVISION

log = logging.getLogger(__name__)

_Given = TypeVarTuple("_Given")
_T = TypeVar("_T")

FILE_NAME = "permead.db"
_CHECKED_FIRST_BYTES = 50_000_000
"""Acquisition does not wait for the check of a larger file, which is made while it is in use."""
SUSPECT_NAME = "permead.suspect"
"""Made when damage is found in a database in use, so that the next start checks all of it."""
_SCRIPTS = "permead.store:migrations"
_PRAGMAS = (
    "journal_mode=WAL",
    "synchronous=FULL",
    "foreign_keys=ON",
    "journal_size_limit=8000000",  # give back what the log took during a long read
)


def open_for_writing(data_dir: Path) -> Connection:
    """The caller holds the folder's lock. The file is made or brought up to date.

    `connection.info["checked"]` says whether all of it has been checked.
    """
    path = data_dir / FILE_NAME
    with explaining(path):
        revision, checked = _examine(path) if path.exists() else (None, True)
        if revision not in (None, REVISION):
            copy = files.unused_name(path.with_name(f"permead-format-{revision}.db"))
            log.info("the store's format is being upgraded; the old one is kept as %s", copy)
            back_up(path, copy)
        connection = _engine(path, True).connect()
        connection.info["checked"] = checked
        if revision != REVISION:
            _migrate(connection)
    return connection


@contextmanager
def read_only(data_dir: Path) -> Iterator[Connection]:
    """A read-only connection, whether or not a daemon is running."""
    path = data_dir / FILE_NAME
    nothing = f"nothing is stored in {data_dir} yet; start with `permead serve` or `run start`"
    if not path.exists():
        raise NotFoundError(nothing)
    with explaining(path), _engine(path, False).connect() as connection:
        revision = _revision(driver_of(connection), path)
        if revision is None:
            raise NotFoundError(nothing)
        if revision != REVISION:
            fix = "`permead serve` backs it up and upgrades it"
            raise PermeadError(f"{path} is in the format of an older permead; {fix}")
        yield connection


def read(data_dir: Path, query: Callable[[Connection, *_Given], _T], *args: *_Given) -> _T:
    """One query, on a read-only connection of its own."""
    with read_only(data_dir) as connection:
        return query(connection, *args)


@contextmanager
def explaining(path: Path, writing: str | None = None) -> Iterator[None]:
    """Turns SQLite's errors into advice. `writing` says what is being stored."""
    try:
        yield
    except (DatabaseError, sqlite3.DatabaseError) as error:
        cause = files.not_stored(writing, path, error) if writing else files.explained(path, error)
        raise cause from None


def driver_of(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


@lru_cache(maxsize=8)
def _engine(path: Path, writes: bool) -> Engine:
    def connect() -> sqlite3.Connection:
        if not writes:
            return files.connect_to_read(path)
        connection = files.connect(path, "mode=rwc")
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")
        return connection

    parse = partial(files.parsed, path)
    engine = create_engine(
        "sqlite://", creator=connect, poolclass=NullPool, json_deserializer=parse
    )
    if writes:
        # Readers stay in autocommit, since a long read transaction holds back checkpoints.
        event.listen(engine, "begin", lambda each: each.exec_driver_sql("BEGIN IMMEDIATE"))
    return engine


def _examine(path: Path) -> tuple[str | None, bool]:
    """Refuses a file that is not sound or not ours, before anything can write to it."""
    suspect = path.with_name(SUSPECT_NAME)
    checked = suspect.exists() or path.stat().st_size < _CHECKED_FIRST_BYTES
    with closing(files.connect_to_read(path, at_rest=True)) as connection:
        revision = _revision(connection, path)
        if checked:
            files.check(connection, path)
    suspect.unlink(missing_ok=True)
    return revision, checked


def _revision(connection: sqlite3.Connection, path: Path) -> str | None:
    """None for a file with nothing in it."""
    names = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    if not names:
        return None
    rows = []
    if "alembic_version" in names:
        rows = connection.execute("SELECT version_num FROM alembic_version").fetchall()
    if len(rows) != 1:
        fix = "move it away, or choose another [bench] data_dir"
        raise PermeadError(f"{path} is not a permead database, and is left untouched; {fix}")
    if rows[0][0] not in (f"{n:04d}" for n in range(1, int(REVISION) + 1)):
        raise PermeadError(
            f"{path} was written by a newer permead (format {rows[0][0]}, and this one knows up to "
            f"{REVISION}), and is left untouched; upgrade permead, or restore an older backup"
        )
    return str(rows[0][0])


def _migrate(connection: Connection) -> None:
    # Imported here: Alembic is large, and most starts have nothing to migrate.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", _SCRIPTS)
    try:
        with connection.begin():
            command.upgrade(config, REVISION)
    except BaseException:
        connection.close()
        raise
