"""The runner, the store, MQTT and the routes need to know nothing of a method or its family."""

from pathlib import Path

import pytest

from permead import methods
from permead.methods.registry import METHODS
from permead.runner import live_run
from permead.runner.amendments import amend_offline
from permead.runner.replay import verify
from permead.store import lock
from permead.store.checkpoints import checkpoint_of
from permead.store.database import read
from permead_sim.benches.bench import SimulatedBench
from permead_sim.wire.mitutoyo import MitutoyoGauge
from tests.support.mosquitto import listening
from tests.support.service import ended, in_process
from tests.support.waiting import until
from tests.web.serving import Client

TEST = {"method": "linear-shrinkage", "rig": "oven", "test": {"bar_length": "140 mm"}}


async def test_it_is_published_resumed_amended_verified_and_found(
    tmp_path, mosquitto, monkeypatch, caplog
):
    folders = [*methods.__path__, str(Path(__file__).parents[1] / "new_method")]
    monkeypatch.setattr(methods, "__path__", folders)
    monkeypatch.setitem(METHODS, "linear-shrinkage", "shrinkage.method")
    monkeypatch.setattr(live_run, "_CHECKPOINT_AFTER_S", 0)
    caplog.set_level("INFO", "permead")
    dial_mm, data_dir = [2.0], tmp_path / "data"
    async with SimulatedBench() as bench, listening(mosquitto.port, "+/+/rigs/#") as heard:
        gauge = MitutoyoGauge(lambda: dial_mm[0])
        await bench.plug_in("dial", gauge, driver="mitutoyo", interval="50 ms")
        bench.settings["rigs"]["oven"] = {"settlement": "dial.position"}
        bench.settings["mqtt"] = {"url": mosquitto.url}
        async with in_process(bench, tmp_path) as service:
            await service.runner.start(TEST)
            await until(lambda: service.runner.live(1)["elapsed_s"])
            dial_mm[0] = 9.0
            await until(lambda: pytest.approx(5) in [n["shrinkage_pct"] for n in heard.on("#")])
            await until(lambda: read(data_dir, checkpoint_of, 1))
        dial_mm[0] = 37.0
        async with in_process(bench, tmp_path) as service:
            assert (await ended(service, 1))["shrinkage_pct"] == pytest.approx(25)
            client = Client(lock.holder(data_dir))
            (found,) = (await client.api("/api/search?text=shrinkage"))["runs"]
            assert (await client.api("/api/rigs"))["oven"]["last_runs"] == [found | {"test": TEST}]
        assert found["headline"]["text"] == "25.00" and "anew" not in caplog.text
    # Here, since the daemon's own process for amendments would not know the method.
    request = {"set": {"bar_length": "100 mm"}, "reason": "Measured again"}
    assert amend_offline(data_dir, 1, request, None)["shrinkage_pct"] == pytest.approx(35)
    assert verify(data_dir, 1)["verified"]
