"""A check that is on record reaches the next run's k, its exports and its amendments."""

import pytest

from permead_sim.benches.bench import SimulatedBench, as_toml
from permead_sim.benches.permeameters import add_falling_head
from tests.apparatus.scripted import in_thread
from tests.support.commands import Daemon


async def test_a_result_is_corrected_by_the_rigs_check_wherever_it_is_worked_out(tmp_path, command):
    async with SimulatedBench() as bench:
        await add_falling_head(bench)
        bench.settings["rigs"]["cell-2"]["apparatus"]["compliance"] = "3 mL/m"  # a tenth more
        test = bench.tests["falling-head"]
        test["test"]["repeats"] = 1
        async with Daemon(bench.write_files(tmp_path)) as daemon:
            result = await daemon.result((await daemon.api("/api/runs", test))["id"])

    async def run(*words):
        return (await in_thread(command, *words, "--json")).json

    assert result["k_ref_m_s"] == pytest.approx(1.1 * 8.5e-5, rel=0.02)
    assert result["apparatus"]["compliance_m2"] == pytest.approx(3e-6)
    assert "compliance" not in [each["check"] for each in result["unchecked"]]
    for name in ("run.csv", "run.xlsx"):
        assert (await in_thread(command, "export", 1, "--output", name)).status == 0
        again = await run("analyze", "falling-head.toml", name)
        assert again["ci95_m_s"] == pytest.approx(result["ci95_m_s"], rel=1e-6)

    rigid = pytest.approx(result["k_ref_m_s"] / 1.1, rel=0.002)
    (tmp_path / "rigid.toml").write_text(as_toml(test | {"apparatus": {"compliance": "0 mL/m"}}))
    assert (await run("analyze", "rigid.toml", "run.csv"))["k_ref_m_s"] == rigid
    change = ("--set", "apparatus.compliance=0 mL/m", "--reason", "The tube was a stiff one")
    assert (await run("run", "amend", 1, *change))["k_ref_m_s"] == rigid
    assert (await run("run", "verify", 1))["verified"]
