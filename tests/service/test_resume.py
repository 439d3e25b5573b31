import asyncio
import pickle
import random
import sqlite3
import threading
import zlib
from contextlib import closing

import pytest

from benchmarks.long_run import TRUE_K, store_long_run
from permead.runner import live_run
from permead.runner.checkpoints import unpickled
from permead.runner.replay import verify
from permead.runner.run import Run
from permead.store.checkpoints import checkpoint_of
from permead.store.database import read_only
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.oedometer import Technician, add_oedometer
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from tests.support.counter import add_counter
from tests.support.service import in_process
from tests.support.waiting import until


def execute(folder, statement, *values):
    with closing(sqlite3.connect(folder / "data/permead.db")) as connection, connection:
        connection.execute(statement, values)


def checkpoint(folder, run_id):
    with read_only(folder / "data") as connection:
        return checkpoint_of(connection, run_id)


async def test_polling_goes_on_while_a_long_run_catches_up(tmp_path, monkeypatch):
    store_long_run(tmp_path / "data", 8000, ended=False)
    may_go_on, replay = asyncio.Event(), live_run.LiveRun._replay

    async def held_up(self, data_dir):
        await may_go_on.wait()
        await replay(self, data_dir)

    monkeypatch.setattr(live_run.LiveRun, "_replay", held_up)
    async with SimulatedBench() as bench:
        await add_counter(bench)
        async with in_process(bench, tmp_path) as service:
            await until(lambda: service.writer.condition.stored > 10)
            assert service.runner.live(1)["phase"] == "resuming"
            may_go_on.set()
            k = await until(lambda: service.runner.live(1).get("k_ref_m_s"))
    assert k == pytest.approx(TRUE_K, rel=0.01)


@pytest.mark.parametrize("job", ["take", "live", "document"])
async def test_polling_goes_on_while_a_fit_takes_its_time(tmp_path, monkeypatch, job):
    has_begun, may_end, waits, own = threading.Event(), threading.Event(), [], getattr(Run, job)

    def held_up(*args):
        has_begun.set()
        waits.append(may_end.wait(timeout=20))
        may_end.set()
        return own(*args)

    async with SimulatedBench() as bench:
        await add_falling_head(bench)
        async with in_process(bench, tmp_path) as service:
            await service.runner.start(bench.tests["falling-head"])
            monkeypatch.setattr(Run, job, held_up)
            await until(has_begun.is_set)
            before = service.writer.condition.stored
            await until(lambda: service.writer.condition.stored > before + 10)
            may_end.set()
            await service.runner.send(1, "stop")
    assert all(waits)
    assert verify(tmp_path / "data", 1)["differences"] == []


async def test_every_method_resumes_from_a_checkpoint_to_the_result_of_a_full_replay(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(live_run, "_CHECKPOINT_AFTER_S", 0.002)
    restored, restore = [], Run.restore
    monkeypatch.setattr(
        Run, "restore", lambda *args: restored.append(restore(*args)) or restored[-1]
    )
    async with SimulatedBench() as bench:
        await add_constant_head(bench)
        await add_falling_head(bench)
        technician = Technician(await add_oedometer(bench))
        for name in ("constant-head", "falling-head"):
            bench.tests[name]["test"]["repeats"] = 1000

        def has_work_to_keep():
            technician.attend(lives := service.runner.in_progress())
            is_under_way = lives[1].get("k_ref_m_s") and lives[2].get("step")
            return is_under_way and all(checkpoint(tmp_path, each) for each in (1, 2, 3))

        async with in_process(bench, tmp_path) as service:
            for test in bench.tests.values():
                await service.runner.start(test)
            await until(has_work_to_keep)
        async with in_process(bench, tmp_path) as service:
            await until(lambda: service.writer.condition.stored > 100)
            results = [await service.runner.send(each, "stop") for each in (1, 2, 3)]
    assert restored == [True] * 3 and "please report" not in caplog.text
    for result in results:
        assert verify(tmp_path / "data", result["id"])["differences"] == []
        assert checkpoint(tmp_path, result["id"]) is None
        (gap,) = result["gaps"]
        assert 0 < gap["duration_s"] < 60


@pytest.mark.parametrize("column", ["code", "state"])
async def test_a_checkpoint_that_cannot_be_trusted_is_passed_over(tmp_path, monkeypatch, column):
    monkeypatch.setattr(live_run, "_CHECKPOINT_AFTER_S", 0)
    store_long_run(tmp_path / "data", 4000, ended=False)
    async with SimulatedBench() as bench:
        async with in_process(bench, tmp_path):
            await until(lambda: checkpoint(tmp_path, 1))
        execute(tmp_path, f"UPDATE checkpoints SET {column} = ?", random.Random(1).randbytes(99))
        async with in_process(bench, tmp_path) as service:
            result = await service.runner.send(1, "stop")
    assert result["k_ref_m_s"] == pytest.approx(TRUE_K, rel=0.01)


def test_a_checkpoint_can_name_only_the_methods_classes():
    with pytest.raises(pickle.UnpicklingError, match="no place"):
        unpickled(zlib.compress(pickle.dumps(random.Random())))


async def test_a_bench_file_changed_under_a_run_is_a_finding(tmp_path):
    async with SimulatedBench() as bench:
        await add_falling_head(bench, k=1e-8)
        async with in_process(bench, tmp_path) as service:
            await service.runner.start(bench.tests["falling-head"])
        instrument = bench.settings["instruments"]["standpipe"]
        instrument["interval"] = "80 ms"
        instrument["channels"]["level"]["scale"] = 1.1
        async with in_process(bench, tmp_path) as service:
            result = await service.runner.send(1, "stop")
    (message,) = [each["message"] for each in result["findings"] if each["code"] == "bench-changed"]
    assert "(scale of standpipe.level)" in message


async def test_a_run_that_this_version_cannot_read_holds_up_nothing(tmp_path, caplog):
    store_long_run(tmp_path / "data", 100, ended=False)
    execute(tmp_path, "UPDATE runs SET test = json_set(test, '$.test.from_the_future', 1)")
    async with SimulatedBench() as bench, in_process(bench, tmp_path) as service:
        assert "run 1 cannot be resumed by this version" in caplog.text
        assert (await service.runner.send(1, "stop"))["state"] == "failed"
