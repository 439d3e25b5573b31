"""The store that the release left opens whole, and its results are given as they were stored."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.released import store
from tests.released.offered import FILES
from tests.support.commands import Daemon

STARTS = {"csv": b"", "json": b"{", "xlsx": b"PK", "pdf": b"%PDF", "ags": b'"GROUP"'}
FINISHED = range(1, store.UNFINISHED_CONSOLIDATION)


@pytest.fixture(autouse=True)
def bench_file(tmp_path):
    return store.unpack(tmp_path)


@pytest.fixture(scope="module")
def results():
    """Each run's revisions, read without permead."""
    found = {}
    with closing(sqlite3.connect(f"{store.KEPT.as_uri()}?immutable=1", uri=True)) as connection:
        query = "SELECT run_id, document FROM results ORDER BY run_id, revision"
        for run_id, text in connection.execute(query):
            found.setdefault(run_id, []).append(json.loads(text))
        assert connection.execute("SELECT run_id FROM checkpoints").fetchall() == [(11,), (13,)]
    return found


def test_every_revision_is_listed_and_shown_as_it_was_stored(command, results):
    assert command("run", "list", "--json").json == [results[each][-1] for each in store.RUNS]
    assert len(command("run", "list").out.splitlines()) == 1 + len(store.RUNS)
    for run_id, revisions in results.items():
        for number, stored in enumerate(revisions, start=1):
            assert command("run", "show", run_id, "--revision", number, "--json").json == stored
        assert revisions[-1]["sample"]["id"] in command("run", "show", run_id).out


@pytest.mark.parametrize("ending", STARTS)
def test_every_finished_run_is_exported(command, tmp_path, results, ending):
    for run_id in FINISHED:
        outcome = command("export", run_id, "--output", f"{run_id}.{ending}")
        assert outcome.status == 0, outcome.err
        content = (tmp_path / f"{run_id}.{ending}").read_bytes()
        assert content.startswith(STARTS[ending]) and len(content) > 300
        if ending == "json":
            assert json.loads(content) == results[run_id][-1]


def test_samples_are_summed_up_accepted_and_compared(command, results):
    ks = {run_id: revisions[-1].get("k_ref_m_s") for run_id, revisions in results.items()}
    sample = command("sample", "S2", "--json").json
    assert (sample["k_ref_m_s"], sample["water_content_pct"]) == (ks[2], pytest.approx(20))

    accepted = json.loads(command("accept", FILES / "specification.toml", "--json").out)
    checks = {each["sample"]["id"]: each["checks"][0] for each in accepted["samples"]}
    assert (checks["S8"]["value"], checks["S8"]["outcome"]) == (ks[8], "pass")

    compared = command("compare", 2, 3, 8, "--json").json["specimens"]
    assert sorted(each["k_ref_m_s"] for each in compared) == pytest.approx(
        [ks[3], ks[2], ks[8]], rel=1e-12, abs=0
    )


async def test_a_daemon_serves_every_run(bench_file, results):
    async with Daemon(bench_file, quiet=True) as daemon:
        for run_id in store.RUNS:
            answer = await daemon.api(f"/api/runs/{run_id}/report")
            assert answer["report"]["sections"] and await daemon.api(f"/api/runs/{run_id}/audit")
            if run_id in FINISHED:
                assert answer["result"] == results[run_id][-1]
                revisions = await daemon.api(f"/api/runs/{run_id}/revisions")
                assert [each["result"] for each in revisions] == results[run_id]
        assert (await daemon.api("/api/sample?id=S2"))["report"]
        assert (await daemon.api("/api/compare?run=2&run=3&run=8"))["report"]
        specification = (FILES / "specification.toml").read_text()
        assert (await daemon.api("/api/accept", {"specification": specification}))["report"]
