import errno
import json
import os
import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from permead.cli.main import main
from permead.errors import InputError
from permead.exports.files import save, save_new
from permead.exports.formats import export
from permead.exports.names import file_name
from permead.settings.export import ExportSettings
from permead.settings.table import Table
from permead_sim.benches.bench import as_toml
from tests.exports.results import SAND, logged, sheet
from tests.support.commands import permead
from tests.support.exported import HOSTILE, checked_ags, pdf_text


def names_in(folder):
    return sorted(each.name for each in folder.iterdir())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with a typed sheet, a test file and two logs."""
    record, test = logged("falling-head", id="S1")
    (tmp_path / "test.toml").write_text(as_toml(test), encoding="utf-8")
    for name in ("a.csv", "b.csv"):
        export(record, "csv", tmp_path / name)
    shutil.copy(SAND, tmp_path / "sand.toml")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_hostile_name_is_only_part_of_a_files_name(tmp_path):
    path = export(sheet(id=HOSTILE), "json", tmp_path)
    assert path == tmp_path / "constant-head-result_SR1820_=1+1_script_x.json"
    assert json.loads(path.read_text())["sample"]["id"] == HOSTILE


@given(st.text(max_size=300), st.text('./\\ -Щ\0:"', max_size=300))
def test_any_names_make_a_plain_file_name(project, sample):
    document = {"id": 10**9, "revision": 12, "sample": {"project": project, "id": sample}}
    name = file_name(document, "xlsx")
    assert re.fullmatch(r"run-1000000000-rev12[\w+=.-]*\.xlsx", name)
    assert ".." not in name and len(name.encode()) < 200


@pytest.mark.parametrize("has_links", [True, False])
def test_a_new_file_never_replaces_another(tmp_path, monkeypatch, has_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "as on a memory stick")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "a.pdf").write_bytes(b"signed")
    (tmp_path / "a-2.pdf").symlink_to("nowhere")
    assert save_new(lambda file: file.write(b"new"), tmp_path / "a.pdf").name == "a-3.pdf"
    assert names_in(tmp_path) == ["a-2.pdf", "a-3.pdf", "a.pdf"]
    assert (tmp_path / "a.pdf").read_bytes() == b"signed"


def test_a_write_that_fails_leaves_things_as_they_were(tmp_path):
    def half(file):
        file.write(b"half")
        assert [each.name for each in tmp_path.glob("*.pdf")] == ["a.pdf"]
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.pdf").write_bytes(b"signed")
    for place in (tmp_path / "a.pdf", tmp_path):
        with pytest.raises(InputError, match="No space left"):
            save(half, place, "b.pdf")
    assert names_in(tmp_path) == ["a.pdf"] and (tmp_path / "a.pdf").read_bytes() == b"signed"


def test_analyze_writes_a_file_a_folder_or_one_ags_file(folder, capsys):
    assert main(["analyze", "sand.toml", "--output", "Sheet.PDF", "--units", "US", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == "valid"
    assert "lb/ft³" in pdf_text(folder / "Sheet.PDF")
    logs = ["analyze", "test.toml", "a.csv", "b.csv"]
    assert main([*logs, "--format", "xlsx", "--output", "books/"]) == 0
    assert names_in(folder / "books") == ["a-result_S1.xlsx", "b-result_S1.xlsx"]
    assert main([*logs, "--output", "all.ags"]) == 0
    assert len(checked_ags(folder / "all.ags")["PTST"]) == 2


async def test_standard_output_holds_the_export_alone(folder):
    outcome = await permead("analyze", "sand.toml", "--format", "json", "--output", "-")
    assert outcome.json["sample"]["project"] == "SR1820"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--output", "a.csv"], "choose another name"),
        (["--output", "link.csv"], "choose another name"),
        (["--output", "test.toml", "--format", "pdf"], "choose another name"),
        (["--output", "missing/a.pdf"], "there is no folder missing"),
        (["--output", "a.csv/b/", "--format", "pdf"], "cannot write"),
        (["--output", "x" * 300 + ".pdf"], "cannot write"),
        (["--format", "xls"], "xlsx"),
        (["--output", "report"], "give --format"),
        (["--units", "us"], "give --format or --output"),
        (["b.csv", "--output", "both.pdf"], "there are 2 logs"),
        (["--output", "-", "--format", "pdf", "--json"], "--json takes standard output"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(folder, capsys, options, said):
    (folder / "link.csv").symlink_to("a.csv")
    before = {each: each.read_bytes() for each in folder.iterdir()}
    assert main(["analyze", "test.toml", "a.csv", *options]) == 2
    printed = capsys.readouterr()
    assert said in printed.err and not printed.out
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("table", "formats"),
    [
        ({}, ()),
        ({"paper": "Letter"}, ()),
        ({"folder": "reports"}, ("pdf",)),
        ({"formats": "PDF, .xlsx pdf"}, ("pdf", "xlsx")),
    ],
)
def test_the_export_table(tmp_path, table, formats):
    assert ExportSettings(Table(table)).formats == formats


@pytest.mark.parametrize(
    "table", [{"formats": ["docx"]}, {"formats": 1}, {"paper": "a3"}, {"units": "metric"}]
)
def test_a_bad_export_table_names_its_key(tmp_path, table):
    with pytest.raises(InputError, match=next(iter(table))):
        ExportSettings(Table(table))
