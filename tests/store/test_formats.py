"""Every format that has been released must open, with its results and its run in progress."""

import shutil
from pathlib import Path

import pytest

from permead.cli.main import main
from permead.runner.replay import Replay
from permead.store import runs, schema
from permead.store.database import FILE_NAME, driver_of, read_only
from permead_sim.benches.bench import SimulatedBench
from tests.support.service import in_process

FORMATS = Path(__file__).with_name("formats")


def test_todays_format_is_kept():
    assert (FORMATS / f"{schema.REVISION}.db").exists(), "run tests.store.formats.make"


@pytest.mark.parametrize("kept", sorted(FORMATS.glob("*.db")), ids=lambda path: path.stem)
async def test_a_kept_store_opens_resumes_and_exports(kept, tmp_path, monkeypatch):
    data_dir = tmp_path / "data"
    data_dir.mkdir()
    shutil.copy(kept, data_dir / FILE_NAME)
    async with SimulatedBench() as bench, in_process(bench, tmp_path) as service:
        assert service.runner.run_ids() == [4]
        await service.runner.send(4, "stop")

    with read_only(data_dir) as connection:
        for table in schema.metadata.sorted_tables:  # a change of schema needs a migration
            columns = driver_of(connection).execute(f"PRAGMA table_info({table.name})")
            assert {each[1] for each in columns} == set(table.columns.keys())
        amended, falling, sheet, resumed = runs.latest_documents(connection)
        firsts = [runs.get_revision(connection, each, 1) for each in (1, 2)]
    assert (amended["revision"], amended["sample"]["boring"]) == (2, "B-5")
    assert sheet["sample"]["project"] == "Démo"
    assert sheet["water_content_pct"] == pytest.approx(20)
    ks = [each["k_ref_m_s"] for each in (amended, falling, resumed)]
    assert ks == pytest.approx([6.2e-4, 8.5e-5, 8.5e-5], rel=0.01)
    for first in firsts:
        assert Replay(data_dir, first.run_id).result()["k_ref_m_s"] == pytest.approx(
            first.document["k_ref_m_s"], rel=0.002
        )
    monkeypatch.chdir(tmp_path)
    for run_id, name in ((1, "run.pdf"), (2, "run.csv"), (3, "run.xlsx")):
        assert main(["export", str(run_id), "--output", name]) == 0
        assert (tmp_path / name).stat().st_size > 1000
