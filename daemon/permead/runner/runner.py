"""The runs in progress on a bench."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from sqlalchemy import Connection

from permead.acquisition.recorder import Recorder
from permead.errors import ConflictError, PermeadError
from permead.records import Document
from permead.results import Result
from permead.runner.apparatus import apparatus_for
from permead.runner.checkpoints import code_digest
from permead.runner.entries import channel_ids_of
from permead.runner.interruptions import bench_changes
from permead.runner.live_run import LiveRun
from permead.runner.run import Run, failed
from permead.runner.versions import ANALYSIS_CHANGED, analysis_change
from permead.samples.stored import with_stored_values
from permead.settings.bench import Bench
from permead.settings.table import Table, suggest
from permead.store import runs
from permead.store.checkpoints import checkpoint_of
from permead.store.database import read, read_only
from permead.store.readings import StoredEvent
from permead.store.runs import StoredRun
from permead.store.writer import Batch, Writer

log = logging.getLogger(__name__)

_T = TypeVar("_T")

_RETRY_S = 2.0
_SHEET_TIMEOUT_S = 10.0
_REFRESH_EVERY_S = 0.1
_REFRESH_SHARE = 0.08
"""Of the time, for working out live values, however many runs there are."""
_QUICK_JOB_S = 0.002
"""A quicker job has only waited for its thread, and needs no pause after it."""


class Runner:
    def __init__(self, bench: Bench, writer: Writer, recorder: Recorder) -> None:
        self.result_listeners: list[Callable[[Result], None]] = []
        """Each is called with every final result, once it is on disk."""
        self._bench = bench
        self._writer = writer
        self._recorder = recorder
        self._worker = ThreadPoolExecutor(1, "analysis")
        self._active: dict[int, LiveRun] = {}
        self._starting: dict[int, LiveRun] = {}
        """These hold their rigs and numbers, but are not shown until their start is on disk."""
        self._catch_up_due = asyncio.Event()
        code_digest()  # now, before an upgrade can change the files under a running daemon
        with read_only(bench.data_dir) as connection:
            self._last_id = runs.last_run_id(connection)
            for stored in runs.runs_in_progress(connection):
                self._resume(connection, stored)
        writer.listeners.append(self._on_commit)
        writer.channels_in_use = self._channels_in_use

    async def run(self) -> None:
        await asyncio.gather(self._catch_up(), self._refresh())

    async def _refresh(self) -> None:
        """One job at a time, so that no reading waits for the fits of every run."""
        while True:
            began = time.monotonic()
            for live_run in list(self._active.values()):
                for job in (live_run.refresh, live_run.save_if_due, live_run.checkpoint_if_due):
                    spent = -time.monotonic()
                    await job()
                    if (spent := spent + time.monotonic()) > _QUICK_JOB_S:
                        await asyncio.sleep(spent * (1 / _REFRESH_SHARE - 1))
            await asyncio.sleep(began + _REFRESH_EVERY_S - time.monotonic())

    async def _catch_up(self) -> None:
        """Replays each run that is behind the store, as after a restart. The shortest go first."""
        while True:
            await self._catch_up_due.wait()
            self._catch_up_due.clear()
            behind = [
                each for each in self._active.values() if each.behind and not each.awaited_event
            ]
            for live_run in sorted(behind, key=lambda each: (not each.is_sheet, -each.taken_tick)):
                try:
                    await live_run.catch_up(self._bench.data_dir)
                    log.info("run %d has caught up", live_run.run.stored.id)
                except PermeadError as error:
                    log.error("run %d cannot catch up yet: %s", live_run.run.stored.id, error)
                    await asyncio.sleep(_RETRY_S)
                    self._catch_up_due.set()

    async def start(self, test: Document) -> Result:
        writer = self._writer
        test = await asyncio.to_thread(with_stored_values, self._bench.data_dir, test)
        apparatus = await asyncio.to_thread(apparatus_for, self._bench, test)
        run = await asyncio.to_thread(Run, self._new_run(test, apparatus), writer.clock)
        live = await asyncio.to_thread(run.live)
        if not writer.condition.is_storing:
            raise PermeadError(f"no run can start now. {writer.condition.message}")
        # Once more, and with no pause until it is queued: another run may have started meanwhile.
        result = run.start(self._new_run(test, apparatus))
        run_id = live["run"] = run.stored.id
        self._starting[run_id] = LiveRun(run, writer, self._worker, self._on_end, result, live)
        event = StoredEvent(run.stored.start_tick, "start", run_id, {})
        store = partial(runs.start_run, run=run.stored, result=result)
        write = writer.change(store, "the new run", event)
        write.add_done_callback(lambda _: self._starting.pop(run_id, None))
        await writer.stored(write, f"run {run_id} has begun")
        return result if result["state"] == "running" else await self.document(run_id)

    async def send(self, run_id: int, kind: str, data: Document | None = None) -> Result:
        """Give a run in progress an operator's event. Returns its result once it has taken it."""
        live_run = self._active.get(run_id)
        if live_run is None:
            return await self._send_to_inactive(run_id, kind)
        done = f"run {run_id} has the {kind}"
        await self._writer.stored(self._writer.record(kind, run_id, data), done)
        if kind == "stop":
            await self._writer.stored(live_run.ended, done)
        return await self.document(run_id)

    async def document(self, run_id: int) -> Result:
        live_run = self._active.get(run_id)
        if live_run is not None and live_run.is_sheet:
            await self._replayed(live_run)
        if live_run is not None and not live_run.behind:
            if result := await live_run.result_so_far():
                return result
            await self._writer.stored(live_run.ended, f"run {run_id} has ended")
        return (await self._read(runs.get_revision, run_id)).document

    def run_ids(self) -> list[int]:
        return list(self._active)

    def live(self, run_id: int) -> Document | None:
        """A run's flat live values, with its rig. None once it has ended."""
        live_run = self._active.get(run_id)
        if live_run is None:
            return None
        values = {"rig": live_run.run.stored.rig} | live_run.live()
        if not self._writer.condition.is_storing:
            values["message"] = self._writer.condition.message
        return values

    def in_progress(self) -> list[Document]:
        return [live for run_id in self._active if (live := self.live(run_id))]

    def last_saved(self, run_id: int) -> Result | None:
        """The result of a run in progress, at no cost. Its trials and findings are up to date."""
        live_run = self._active.get(run_id)
        return live_run.saved if live_run else None

    def announce(self, result: Result) -> None:
        for listener in self.result_listeners:
            try:
                listener(result)
            except Exception:
                log.exception("a result could not be passed on; please report this")

    def _resume(self, connection: Connection, stored: StoredRun) -> None:
        try:
            run = Run(stored, self._writer.clock)
        except Exception as error:
            # It stays in progress, so the version that began it can still finish it.
            fix = f"go back to permead {stored.software_version}, or `permead run stop {stored.id}`"
            log.error("run %d cannot be resumed by this version (%s); %s", stored.id, error, fix)
            return
        saved = runs.get_revision(connection, stored.id).document
        live_run = LiveRun(run, self._writer, self._worker, self._on_end, saved)
        self._active[stored.id] = live_run
        self._catch_up_due.set()
        if change := analysis_change(stored.method, saved):
            log.info("run %d goes on under analysis version %d", stored.id, change["to"])
            live_run.awaited_event = ANALYSIS_CHANGED
            self._record(ANALYSIS_CHANGED, stored.id, change)
        elif (checkpoint := checkpoint_of(connection, stored.id)) and run.restore(checkpoint):
            live_run.taken_tick = checkpoint.tick
        if changes := bench_changes(stored, self._bench):
            said = ", ".join(changes)
            log.warning("the bench file has changed under run %d: %s", stored.id, said)
            self._record("bench-changed", stored.id, {"changes": changes})

    def _record(self, kind: str, run_id: int, data: Document) -> None:
        self._writer.keep_trying(partial(self._writer.record, kind, run_id, data))

    async def _read(self, query: Callable[[Connection, int], _T], run_id: int) -> _T:
        return await asyncio.to_thread(read, self._bench.data_dir, query, run_id)

    async def _send_to_inactive(self, run_id: int, kind: str) -> Result:
        result = await self.document(run_id)
        if (state := result["state"]) != "running":
            raise ConflictError(f"run {run_id} has already ended ({state}); see `permead run show`")
        problem = f"run {run_id} could not be resumed by this version of permead"
        if kind != "stop":
            raise ConflictError(f"{problem}; see the daemon's log")
        stored, tick = await self._read(runs.get_run, run_id), self._writer.clock.now()
        result = failed(result, f"The {problem}. Its readings are kept.")
        result["ended"] = self._writer.clock.iso(tick)
        finish = partial(runs.finish_run, run=stored, result=result, tick=tick)
        await self._writer.change(finish, f"the end of run {run_id}")
        self.announce(result)
        return result

    async def _replayed(self, sheet: LiveRun) -> None:
        """Its saved result may lack the last entries, and a replay takes only a moment."""
        deadline = time.monotonic() + _SHEET_TIMEOUT_S
        while sheet.behind:
            if time.monotonic() > deadline:
                problem = f"run {sheet.run.stored.id} is still being read from the store"
                raise ConflictError(f"{problem}; its entries are kept, so look again shortly")
            await asyncio.sleep(0.02)

    def _new_run(self, test: Document, apparatus: Document) -> StoredRun:
        run_id, now = max([self._last_id, *self._starting]) + 1, self._writer.clock.now()
        file, rigs = Table(test), self._bench.rigs
        if not file.has("rig"):
            return StoredRun.new(run_id, now, test)
        if (name := file.text("rig")) not in rigs:
            file.fail("rig", f"the bench has no rig {name}; {suggest(name, rigs)}")
        for other, live_run in (self._active | self._starting).items():
            if live_run.run.stored.rig == name:
                fix = f"wait for it, or end it with `permead run stop {other}`"
                raise ConflictError(f"rig {name} is busy with run {other}; {fix}", "rig")
        run = StoredRun.new(run_id, now, test, name, accuracy=rigs[name].accuracy)
        run.setup["apparatus"] = apparatus
        for role, channel in rigs[name].channels.items():
            run.setup["roles"][role] = {
                "channel": channel,
                "channel_id": self._recorder.channel_ids[channel],
                "unit": self._bench.channel_units[channel],
            }
            instrument = channel.partition(".")[0]
            run.setup["instruments"][instrument] = self._recorder.describe(instrument)
        return run

    def _channels_in_use(self) -> set[int]:
        live_runs = (self._active | self._starting).values()
        return {id for each in live_runs for id in channel_ids_of(each.run.stored)}

    def _on_commit(self, batch: Batch) -> None:
        for event in batch.events:
            if event.kind == "start" and event.run_id in self._starting:
                self._on_start(self._starting.pop(event.run_id))
        for live_run in self._active.values():
            live_run.on_commit(batch)
            if live_run.behind:
                self._catch_up_due.set()

    def _on_start(self, live_run: LiveRun) -> None:
        self._last_id = live_run.run.stored.id
        self._active[self._last_id] = live_run
        log.info("run %d started", self._last_id)
        if live_run.saved["state"] != "running":  # a typed sheet
            self._on_end(live_run.saved)

    def _on_end(self, result: Result) -> None:
        assert result["id"] is not None
        del self._active[result["id"]]
        log.info("run %d is %s", result["id"], result["state"])
        self.announce(result)
