import asyncio
import re

import pytest

from permead_sim.catalogue.kinds import KINDS, set_up
from tests.support.commands import PERMEAD, Daemon
from tests.support.waiting import until


def test_the_kinds_are_listed(command):
    listed = command("simulate", "--list").out
    assert set(KINDS) <= set(listed.split()) and "saw-tooth" in listed


@pytest.mark.parametrize("kind", ["fine-sand+pump", "sand-fall+jitter", "clay-fall+by-eye"])
def test_a_written_log_gives_the_true_k_that_was_printed(command, kind):
    command("simulate", "--kind", "gravel", "--write-log")  # its own files are replaced
    said = command("simulate", "--kind", kind, "--seed", 2, "--write-log").out
    true = float(re.search(r"is (\S+) m/s", said)[1])
    result = command(*said.splitlines()[-1].split()[1:], "--json").json
    assert result["k_ref_m_s"] == pytest.approx(true, rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--write-log", "needs a --kind"),
        ("--kind peat --write-log", "no rig named 'peat'"),
        ("--kind sand+wind", "no effect named 'wind'"),
        ("--kind sand-fall+siphon --write-log", "siphon needs a balance"),
        ("--kind sand --noise 2 --write-log", "--noise does not go with --kind"),
        ("--kind sand --consolidation --write-log", "no oedometer's log"),
        ("--kind burettes", "add --write-log"),
        (". --kind sand --write-log", "log.csv is not the simulator's own"),
        ("log.csv --kind sand --write-log", "log.csv is not the simulator's own"),
        ("log.csv/below --kind sand --write-log", "cannot be written"),
    ],
)
def test_what_cannot_be_simulated_is_refused(command, tmp_path, options, message):
    (tmp_path / "log.csv").write_text("mine")
    refused = command("simulate", *options.split())
    assert refused.status == 2 and message in refused.err
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("log.csv", "mine")]


async def test_a_kind_is_served_to_a_daemon_in_real_time(tmp_path):
    kind = "gravel+stones"
    options = ("simulate", tmp_path, "--kind", kind, "--delay", "0 s")
    simulator = await asyncio.create_subprocess_exec(*PERMEAD, *options)
    try:
        await until((tmp_path / "bench.toml").exists)
        test = tmp_path / "constant-head.toml"
        test.write_text(test.read_text() + 'steady_for = "1 s"\ncollect_for = "4 s"\nrepeats = 1\n')
        async with Daemon(tmp_path / "bench.toml") as daemon:
            result = (await daemon.command("run", "start", test, "--wait", "--json")).json
    finally:
        simulator.terminate()
        await simulator.wait()
    # The stones take 10 to 20 % of the head.
    assert 0.77 < result["k_ref_m_s"] / set_up(kind).true_k() < 0.93
