"""The runs in progress on a bench."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from permead import __version__
from permead.acquisition.recorder import Recorder
from permead.errors import ConflictError, PermeadError
from permead.methods.findings import Finding, judged
from permead.records import Document
from permead.runner.apparatus import apparatus_for
from permead.runner.checkpoints import code_digest
from permead.runner.entries import channel_ids_of
from permead.runner.interruptions import bench_changes
from permead.runner.live_run import LiveRun
from permead.runner.run import Run
from permead.runner.versions import ANALYSIS_CHANGED, analysis_change
from permead.samples.stored import with_stored_values
from permead.settings.bench import Bench
from permead.settings.table import Table, suggest
from permead.store import runs
from permead.store.checkpoints import checkpoint_of
from permead.store.database import read_only
from permead.store.readings import StoredEvent
from permead.store.runs import StoredRun
from permead.store.writer import Batch, Writer

log = logging.getLogger(__name__)

_RETRY_S = 2.0
_SHEET_PATIENCE_S = 10.0
_REFRESH_EVERY_S = 0.1
_REFRESH_SHARE = 0.08
"""Of the time, for working out live values, however many runs there are."""
_QUICK_JOB_S = 0.002
"""A quicker job has only waited for its thread, and earns no rest."""


class Runner:
    def __init__(self, bench: Bench, writer: Writer, recorder: Recorder) -> None:
        self.result_listeners: list[Callable[[Document], None]] = []
        """Each is called with every final result, once it is on disk."""
        self._bench = bench
        self._writer = writer
        self._recorder = recorder
        self._worker = ThreadPoolExecutor(1, "analysis")
        self._active: dict[int, LiveRun] = {}
        self._someone_is_behind = asyncio.Event()
        code_digest()  # now, before an upgrade can change the files under a running daemon
        with read_only(bench.data_dir) as connection:
            self._last_id = runs.last_run_id(connection)
            for stored in runs.runs_in_progress(connection):
                self._take_over(connection, stored)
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
            await self._someone_is_behind.wait()
            self._someone_is_behind.clear()
            behind = [each for each in self._active.values() if each.behind]
            for live_run in sorted(behind, key=lambda each: (not each.is_sheet, -each.taken_tick)):
                try:
                    await live_run.catch_up(self._bench.data_dir)
                    log.info("run %d has caught up", live_run.run.stored.id)
                except PermeadError as error:
                    log.error("run %d cannot catch up yet: %s", live_run.run.stored.id, error)
                    await asyncio.sleep(_RETRY_S)
                    self._someone_is_behind.set()

    async def start(self, test: Document) -> Document:
        test = await asyncio.to_thread(with_stored_values, self._bench.data_dir, test)
        apparatus = await asyncio.to_thread(apparatus_for, self._bench, test)
        stored = self._plan(Table(test), apparatus)
        run = Run(stored, self._writer.clock)
        sample = run.analysis.sample
        run.stored = replace(
            stored,
            method=run.analysis.method,
            project=sample.get("project"),
            sample=sample.get("id"),
        )
        if not self._writer.condition.is_storing:
            raise PermeadError(f"no run can start now. {self._writer.condition.message}")
        document = run.document()

        def store(connection: Connection) -> None:
            runs.add_run(connection, run.stored)
            runs.save_result(connection, test, document)

        self._last_id = stored.id
        self._active[stored.id] = LiveRun(run, self._writer, self._worker, document, self._on_end)
        self._writer.pending.events.append(StoredEvent(stored.start_tick, "start", stored.id, {}))
        await self._stored(self._writer.change(store), f"run {stored.id} has begun")
        log.info("run %d started", stored.id)
        return document if run.state == "running" else await self.document(stored.id)

    async def send(self, run_id: int, kind: str, data: Document | None = None) -> Document:
        """Give a run in progress an operator's event. Returns its result once it has taken it."""
        live_run = self._active.get(run_id)
        if live_run is None:
            return await self._send_to_inactive(run_id, kind)
        done = f"run {run_id} has the {kind}"
        await self._stored(self._writer.record(kind, run_id, data), done)
        if kind == "stop":
            await self._stored(live_run.ended, done)
        return await self.document(run_id)

    async def document(self, run_id: int) -> Document:
        live_run = self._active.get(run_id)
        if live_run is not None and live_run.is_sheet:
            await self._replayed(live_run)
        if live_run is not None and not live_run.behind:
            document = await live_run.document()
            if not live_run.ending:
                return document
            await self._stored(live_run.ended, f"run {run_id} has ended")
        with read_only(self._bench.data_dir) as connection:
            return runs.get_revision(connection, run_id).document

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

    def last_saved(self, run_id: int) -> Document | None:
        """The result of a run in progress, at no cost. Its trials and findings are up to date."""
        live_run = self._active.get(run_id)
        return live_run.saved if live_run else None

    def announce(self, document: Document) -> None:
        for listener in self.result_listeners:
            try:
                listener(document)
            except Exception:
                log.exception("a result could not be passed on; please report this")

    def _take_over(self, connection: Connection, stored: StoredRun) -> None:
        try:
            run = Run(stored, self._writer.clock)
        except Exception as error:
            # It stays in progress, so the version that began it can still finish it.
            fix = f"go back to permead {stored.software_version}, or `permead run stop {stored.id}`"
            log.error("run %d cannot be resumed by this version (%s); %s", stored.id, error, fix)
            return
        saved = runs.get_revision(connection, stored.id).document
        self._active[stored.id] = LiveRun(run, self._writer, self._worker, saved, self._on_end)
        if change := analysis_change(stored.method, saved):
            log.info("run %d goes on under analysis version %d", stored.id, change["to"])
            recorded = self._writer.record(ANALYSIS_CHANGED, stored.id, change)
            self._active[stored.id].replay_after(recorded)
        else:
            self._active[stored.id].resume_from(checkpoint_of(connection, stored.id))
        self._someone_is_behind.set()
        if changes := bench_changes(stored, self._bench):
            log.warning(
                "the bench file has changed under run %d: %s", stored.id, ", ".join(changes)
            )
            self._writer.record("bench-changed", stored.id, {"changes": changes})

    async def _send_to_inactive(self, run_id: int, kind: str) -> Document:
        document = await self.document(run_id)
        if document["state"] != "running":
            state = document["state"]
            raise ConflictError(f"run {run_id} has already ended ({state}); see `permead run show`")
        problem = f"run {run_id} could not be resumed by this version of permead"
        if kind != "stop":
            raise ConflictError(f"{problem}; see the daemon's log")
        tick = self._writer.clock.now()
        finding = Finding("analysis-failed", "error", f"The {problem}. Its readings are kept.")
        document |= {"state": "failed", "phase": None, "ended": self._writer.clock.iso(tick)}
        document |= judged([finding])
        await self._writer.apply(partial(runs.finish_run, document=document, tick=tick))
        self.announce(document)
        return document

    async def _replayed(self, sheet: LiveRun) -> None:
        """Its saved result may lack the last entries, and a replay takes only a moment."""
        deadline = time.monotonic() + _SHEET_PATIENCE_S
        while sheet.behind:
            if time.monotonic() > deadline:
                problem = f"run {sheet.run.stored.id} is still being read from the store"
                raise ConflictError(f"{problem}; its entries are kept, so look again shortly")
            await asyncio.sleep(0.02)

    async def _stored(self, event: asyncio.Event, done: str) -> None:
        """Waits for the event, but does not keep an operator waiting on a disk in trouble."""
        while not event.is_set():
            if not self._writer.condition.is_storing:
                raise PermeadError(f"{done}, in memory only. {self._writer.condition.message}")
            with suppress(TimeoutError):
                async with asyncio.timeout(0.5):
                    await event.wait()

    def _plan(self, test: Table, apparatus: Document) -> StoredRun:
        rig_name = test.text("rig") if test.has("rig") else None
        setup: Document = {"roles": {}, "instruments": {}, "accuracy": {}}
        if rig_name is not None:
            if rig_name not in self._bench.rigs:
                test.fail(
                    "rig", f"the bench has no rig {rig_name}; {suggest(rig_name, self._bench.rigs)}"
                )
            for run_id, active in self._active.items():
                if active.run.stored.rig == rig_name:
                    fix = f"wait for it, or end it with `permead run stop {run_id}`"
                    raise ConflictError(f"rig {rig_name} is busy with run {run_id}; {fix}", "rig")
            rig = self._bench.rigs[rig_name]
            setup |= {"accuracy": rig.accuracy, "apparatus": apparatus}
            for role, channel in rig.channels.items():
                setup["roles"][role] = {
                    "channel": channel,
                    "channel_id": self._recorder.channel_ids[channel],
                    "unit": self._bench.channel_units[channel],
                }
                instrument = channel.partition(".")[0]
                setup["instruments"][instrument] = self._recorder.describe(instrument)
        return StoredRun(
            id=self._last_id + 1,
            method="",
            rig=rig_name,
            project=None,
            sample=None,
            state="running",
            start_tick=self._writer.clock.now(),
            end_tick=None,
            test=test.data,
            setup=setup,
            software_version=__version__,
        )

    def _channels_in_use(self) -> set[int]:
        return {id for each in self._active.values() for id in channel_ids_of(each.run.stored)}

    def _on_commit(self, batch: Batch) -> None:
        for live_run in self._active.values():
            live_run.on_commit(batch)
            if live_run.behind:
                self._someone_is_behind.set()

    def _on_end(self, document: Document) -> None:
        del self._active[document["id"]]
        log.info("run %d is %s", document["id"], document["state"])
        self.announce(document)
