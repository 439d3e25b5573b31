import csv
import io
import re
import signal
from datetime import datetime

import pytest

from permead_sim.benches.bench import SimulatedBench, as_toml
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from permead_sim.benches.playback import add_playback
from permead_sim.models.playback import Trace
from tests.support.commands import Daemon, permead
from tests.support.mosquitto import listening
from tests.support.waiting import until


@pytest.mark.parametrize("sockets", [False, True], ids=["ptys", "sockets"])
async def test_both_methods_recover_the_true_k_and_publish_it(tmp_path, mosquitto, sockets):
    async with SimulatedBench("lab", sockets) as bench, listening(mosquitto.port) as heard:
        await add_constant_head(bench, k=3e-4, celsius=12)
        await add_falling_head(bench, k=4e-5, celsius=29)
        bench.settings["mqtt"] = {"url": mosquitto.url}
        bench.tests["constant-head"]["test"]["collect_for"] = "6 s"
        async with Daemon(bench.write_files(tmp_path)) as daemon:
            first = (await daemon.command("run", "start", "constant-head.toml", "--json")).json
            assert (first["id"], first["state"]) == (1, "running")
            busy = await daemon.command("run", "start", "constant-head.toml")
            assert busy.status == 2 and "busy with run 1" in busy.err
            falling = await daemon.command("run", "start", "falling-head.toml", "--wait", "--json")
            assert "falling" in falling.err and "m/s" in falling.err
            results = {"constant-head": await daemon.result(1), "falling-head": falling.json}
            await until(lambda: len(heard.on("permead/lab/runs/+/result")) == 2)
        await until(lambda: heard.on("permead/lab/status") == ["online", "offline"])

    for name, result in results.items():
        assert result["state"] == "complete"
        assert result["k_ref_m_s"] == pytest.approx(bench.truths[name]["k_ref_m_s"], rel=0.01)
        assert heard.on(f"permead/lab/runs/{result['id']}/result") == [result]
        assert (await daemon.command("run", "show", result["id"], "--json")).json == result

        await daemon.command("export", result["id"], "--format", "csv", "--output", "run.csv")
        again = (await permead("analyze", f"{name}.toml", "run.csv", "--json", cwd=tmp_path)).json
        assert again["k_ref_m_s"] == result["k_ref_m_s"]

    assert {"waiting", "collecting"} <= {
        each["phase"] for each in heard.on("permead/lab/rigs/cell-1/live")
    }
    assert heard.on("permead/lab/instruments/balance/status")[-1]["state"] == "online"
    stored = csv.DictReader(
        io.StringIO((await daemon.command("readings", "--channel", "balance.mass")).out)
    )
    on_disk = {(row["time"], float(row["value"])) for row in stored}
    published = {
        (each["time"], each["value"]) for each in heard.on("permead/lab/readings/balance/mass")
    }
    assert len(published) > 50 and published <= on_disk


async def test_a_run_goes_on_after_a_restart_and_can_be_stopped(tmp_path):
    async with SimulatedBench() as bench:
        await add_constant_head(bench)
        bench.tests["constant-head"]["test"]["repeats"] = 1000
        async with Daemon(bench.write_files(tmp_path)) as daemon:

            async def trials():
                return (await daemon.api("/api/status"))["runs"][0].get("trials", 0)

            bad = {**bench.tests["constant-head"], "specimen": {"length": "x", "diameter": "y"}}
            (tmp_path / "bad.toml").write_text(as_toml(bad))
            refusal = (await daemon.command("run", "start", "bad.toml")).err
            assert refusal.count("permead: bad.toml: [specimen]") == 2
            await daemon.api("/api/runs", bench.tests["constant-head"])
            await until(trials)
            assert re.search(r"run 1  \w+  head \S+ cm", (await daemon.command("status")).out)
            second = await daemon.command("serve")
            assert second.status == 2 and "already running" in second.err
            await daemon.stop(signal.SIGKILL)
            await daemon.start()
            await until(trials)
            result = (await daemon.command("run", "stop", 1, "--json")).json
            assert (await daemon.command("run", "stop", 1)).status == 2
    assert result["state"] == "stopped"
    assert result["k_ref_m_s"] == pytest.approx(6.2e-4, rel=0.01)
    assert [each["id"] for each in (await daemon.command("run", "list", "--json")).json] == [1]


async def test_a_real_fall_played_through_a_transducer(tmp_path, lab_data):
    text = (lab_data / "ksat/Field2_Top_Center_985.csv").read_text().partition("DATA")[2]
    rows = [line.replace(",", ".").split("\t") for line in text.strip().splitlines()[1:]]
    # Four times as fast as it was recorded, from a burette a quarter as wide: the same k.
    times = [(float(row[2]) - float(rows[0][2])) / 4 for row in rows]
    traces = {
        "head": Trace("cm", times, [float(row[3]) for row in rows]),
        "temperature": Trace("degC", times, [float(row[5]) for row in rows]),
    }
    test = {
        "method": "falling-head",
        "rig": "playback",
        "specimen": {"area": "50 cm2", "length": "5 cm"},
        "test": {
            "standpipe_area": f"{4.59 / 4} cm2",
            "plate_thickness": "0.8 cm",
            "plate_conductivity": "14000 cm/d",
            "head_end": "1.6 cm",
            "repeats": 1,
        },
    }
    async with SimulatedBench() as bench:
        await add_playback(bench, traces, delay=5)
        async with Daemon(bench.write_files(tmp_path)) as daemon:
            result = await daemon.result((await daemon.api("/api/runs", test))["id"])
    assert result["k_m_s"] == pytest.approx(6.89e-5, rel=0.08)


async def test_readings_carry_utc_and_the_stored_unit(tmp_path):
    async with SimulatedBench() as bench:
        await add_playback(
            bench, {"head": Trace("in", [0], [2]), "temperature": Trace("°F", [0], [68])}, 0
        )
        async with Daemon(bench.write_files(tmp_path)) as daemon:

            async def channels():
                found = (await daemon.api("/api/status"))["instruments"]["adc"]["channels"]
                return found["head"] and found

            latest = await until(channels)
            assert "adc.head" in (await daemon.command("status")).out
    assert (latest["head"]["value"], latest["head"]["unit"]) == (pytest.approx(50.8), "mm")
    assert latest["temperature"]["value"] == pytest.approx(20)
    assert datetime.fromisoformat(latest["head"]["time"]).timestamp() == pytest.approx(
        daemon.log_file.stat().st_mtime, abs=120
    )
