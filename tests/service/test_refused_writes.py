"""SQLite refuses one kind of write, by a trigger, and nobody is told that it was stored."""

import asyncio
import sqlite3
from contextlib import asynccontextmanager, closing, contextmanager

import pytest

from benchmarks.long_run import store_long_run
from permead.errors import PermeadError
from permead.methods.worksheets.blank import blank_sheet
from permead.runner import sheets
from permead.runner.replay import verify
from permead.store import lock, writer
from permead_sim.benches.bench import SimulatedBench, as_toml
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from tests.corrections import later_analysis
from tests.support.mosquitto import listening
from tests.support.service import in_process
from tests.support.store import add_reading, events_in, next_commit, rows_in, writing
from tests.support.waiting import until
from tests.web.serving import Client, typed_sheet

AMENDMENT = {"set": {"sample.id": "other"}, "reason": "A slip"}


@pytest.fixture(autouse=True)
def quick_retries_and_no_traceback(monkeypatch, caplog):
    monkeypatch.setattr(writer, "_RETRY_S", 0.05)
    yield
    assert not [each for each in caplog.get_records("call") if each.exc_info]


def query(data_dir, statement):
    with closing(sqlite3.connect(data_dir / "permead.db", timeout=30)) as connection, connection:
        return connection.execute(statement).fetchall()


@contextmanager
def refusing(data_dir, what, how="ABORT"):
    """`what` is as in "INSERT ON events WHEN new.kind = 'note'"."""
    query(data_dir, f"CREATE TRIGGER no BEFORE {what} BEGIN SELECT RAISE({how}, 'not now'); END")
    try:
        yield
    finally:
        query(data_dir, "DROP TRIGGER no")


def says_why(message, what):
    return f"{what} could not be stored" in message and "(not now); if another" in message


async def refusal(client, path, body):
    answer = await client.send("POST", path, body)
    assert answer.status == 500, answer.body
    return answer.json["error"]


@asynccontextmanager
async def daemon(bench, folder):
    """With a client, and every result and event that the listeners have had."""
    async with in_process(bench, folder) as service:
        service.results, service.events = [], []
        service.runner.result_listeners.append(service.results.append)
        service.writer.listeners.append(lambda batch: service.events.extend(batch.events))
        yield service, Client(lock.holder(folder / "data"))


async def test_an_amendment_is_neither_returned_nor_announced(tmp_path):
    async with SimulatedBench() as bench, daemon(bench, tmp_path) as (service, client):
        await client.api("/api/runs", typed_sheet())
        with refusing(tmp_path / "data", "UPDATE ON runs"):  # after its result has been written
            message = await refusal(client, "/api/runs/1/amend", AMENDMENT)
        assert says_why(message, "revision 2 of run 1")
        assert [each["revision"] for each in service.results] == [1]
        assert len(await client.api("/api/runs/1/revisions")) == 1
        assert (await client.api("/api/runs/1/amend", AMENDMENT))["revision"] == 2


@pytest.mark.parametrize("what", ["INSERT ON runs", "INSERT ON results", "INSERT ON events"])
async def test_a_start_leaves_no_run_no_event_and_a_free_rig(tmp_path, what):
    async with SimulatedBench() as bench:
        await add_falling_head(bench)
        async with daemon(bench, tmp_path) as (service, client):
            shown = []
            service.writer.listeners.append(lambda _: shown.extend(service.runner.in_progress()))
            with refusing(tmp_path / "data", what):
                for test in (bench.tests["falling-head"], typed_sheet()):
                    assert says_why(await refusal(client, "/api/runs", test), "the new run")
            assert shown == service.results == events_in(tmp_path / "data", "start") == []
            assert "start" not in [each.kind for each in service.events]
            assert await client.api("/api/runs") == []
            assert (await client.api("/api/runs", bench.tests["falling-head"]))["id"] == 1


async def test_of_starts_at_one_moment_each_gets_its_own_number_and_one_gets_the_rig(tmp_path):
    async with SimulatedBench() as bench:
        await add_falling_head(bench)
        async with in_process(bench, tmp_path) as service:
            tests = [bench.tests["falling-head"], typed_sheet()] * 2
            outcomes = await asyncio.gather(
                *map(service.runner.start, tests), return_exceptions=True
            )
    assert sorted(each["id"] for each in outcomes if isinstance(each, dict)) == [1, 2, 3]
    assert sum("is busy with run" in str(each) for each in outcomes) == 1


async def test_a_finish_is_not_published_or_exported_until_it_is_stored(tmp_path, mosquitto):
    async with SimulatedBench("lab") as bench, listening(mosquitto.port) as heard:
        await add_falling_head(bench)
        bench.settings |= {"mqtt": {"url": mosquitto.url}, "export": {"formats": ["json"]}}
        async with daemon(bench, tmp_path) as (service, client):
            await client.api("/api/runs", bench.tests["falling-head"])
            with refusing(tmp_path / "data", "UPDATE ON runs"):
                message = await refusal(client, "/api/runs/1/stop", {})
                assert says_why(message, "run 1 has ended, but its result")
                assert "tried again" in message
                live = "permead/lab/rigs/+/live"
                await until(lambda: message in [each["message"] for each in heard.on(live)])
                assert (await client.send("GET", "/api/runs/1")).json["error"] == message
                assert service.results == heard.on("permead/lab/runs/1/result") == []
                assert service.status()["export"]["waiting"] == 0
                assert query(tmp_path / "data", "SELECT awaits_broker FROM results") == [(0,)]
            (published,) = await until(lambda: heard.on("permead/lab/runs/1/result"))
            await until(lambda: list(service.bench.export.folder.glob("*.json")))
            assert published == await client.api("/api/runs/1")
            assert [each["state"] for each in service.results] == ["stopped"]
    assert verify(tmp_path / "data", 1)["verified"]


async def test_a_finish_that_was_never_stored_is_worked_out_again_at_the_next_start(tmp_path):
    store_long_run(tmp_path / "data", 200, ended=False)
    async with SimulatedBench() as bench:
        with refusing(tmp_path / "data", "UPDATE ON runs"):
            async with daemon(bench, tmp_path) as (service, client):
                assert "run 1 has ended" in await refusal(client, "/api/runs/1/stop", {})
        async with daemon(bench, tmp_path) as (service, client):
            (result,) = await until(lambda: service.results)
    assert result["state"] == "stopped" and verify(tmp_path / "data", 1)["verified"]


async def test_an_event_reaches_no_listener_and_no_result(tmp_path):
    async with SimulatedBench() as bench:
        await add_constant_head(bench)
        test = bench.tests["constant-head"]
        async with daemon(bench, tmp_path) as (service, client):
            recorder = service.recorder
            await until(lambda: all(map(recorder.latest, ("adc.upper", "balance.mass"))))
            await client.api("/api/runs", test)
            await client.api("/api/runs", blank_sheet("water-content"))
            service.events.clear()
            with refusing(tmp_path / "data", "INSERT ON events"):
                for kind, path, body in (
                    ("`note` of run 1", "runs/1/note", {"text": "De-aired"}),
                    ("`stop` of run 1", "runs/1/stop", {}),
                    ("`tare`", "instruments/balance/tare", {}),
                    ("`zero`", "channels/adc.upper/zero", {"force": True}),
                ):
                    assert says_why(await refusal(client, f"/api/{path}", body), kind)
                with pytest.raises(PermeadError, match="`entry` of run 2 could not be stored"):
                    await sheets.enter(service, 2, "trials.1.can", "20")
            assert service.events == [] and recorder.channel("adc.upper").zero == 0
            assert (await client.api("/api/runs/2"))["entries"] == []
            assert (await client.api("/api/runs/1/stop", {}))["notes"] == []
    assert verify(tmp_path / "data", 1)["verified"]


async def test_a_run_goes_on_under_a_new_analysis_only_once_that_is_on_record(
    tmp_path, monkeypatch, caplog
):
    store_long_run(tmp_path / "data", 200, ended=False)
    later_analysis.install(monkeypatch)
    async with SimulatedBench() as bench:
        refused = refusing(tmp_path / "data", "INSERT ON events WHEN new.run_id = 1")
        refused.__enter__()
        async with in_process(bench, tmp_path) as service:
            await until(lambda: caplog.text.count("`analysis-changed` of run 1 could not") > 1)
            assert service.runner.live(1)["phase"] == "resuming"
            refused.__exit__(None, None, None)
            await until(lambda: service.runner.live(1)["phase"] != "resuming")
            result = await service.runner.send(1, "stop")
    assert "analysis-changed" in [each["code"] for each in result["findings"]]


@pytest.mark.parametrize(
    ("what", "how"), [("INSERT ON readings", "ABORT"), ("INSERT ON events", "ROLLBACK")]
)
async def test_a_refusal_that_takes_the_whole_commit_holds_all_of_it(tmp_path, what, how):
    async with writing(tmp_path) as store:
        with refusing(tmp_path, what, how):
            add_reading(store, 1.5)
            note = store.record("note")
            await until(lambda: store.condition.state == "failing")
            assert not note.done() and rows_in(tmp_path) == []
        await next_commit(store)
        assert note.result() is None
    assert len(rows_in(tmp_path)) == len(events_in(tmp_path, "note")) == 1


@pytest.mark.parametrize("what", ["INSERT ON trials", "UPDATE ON runs"])
def test_with_no_daemon_a_command_fails_and_leaves_nothing(command, tmp_path, what):
    (tmp_path / "bench.toml").write_text("")
    (tmp_path / "test.toml").write_text(as_toml(typed_sheet()))
    assert command("run", "start", "test.toml").status == 0
    with refusing(tmp_path / "data", what):
        started = command("run", "start", "test.toml")
        amended = command("run", "amend", 1, "--set", "sample.id=other", "--reason", "A slip")
    assert (started.status, started.out, amended.status, amended.out) == (1, "", 1, "")
    assert says_why(started.err, "the new run") and says_why(amended.err, "revision 2 of run 1")
    assert query(tmp_path / "data", "SELECT run_id, revision FROM results") == [(1, 1)]
    assert len(events_in(tmp_path / "data", "start")) == 1
