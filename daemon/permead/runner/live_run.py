"""Keeps one run up with the store, and its live values and stored result up with the run.

A fit takes tens of milliseconds, and on the event loop it would make readings' times as late. So
the run is fed and worked out on the runner's one worker thread, which does its jobs in order.
"""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from permead.records import Document, Entry
from permead.results import Result
from permead.runner.entries import entries_of, stored_entries
from permead.runner.run import Run
from permead.store import runs
from permead.store.checkpoints import save_checkpoint
from permead.store.clock import TICKS_PER_SECOND
from permead.store.files import StoreError
from permead.store.writer import Batch, Writer

_T = TypeVar("_T")

_CHUNK = 1000
"""Entries of a replay, after which the other runs have their turn."""
_LAST_STRETCH = TICKS_PER_SECOND
_LARGEST_BATCH = 10_000
"""A larger one, as comes after an outage, is taken from the store in turns."""
_CHECKPOINT_AFTER_S = 1.0
"""Of work on a run's readings: all that a restart has to do again."""
_TRIED_AGAIN = "Its readings are kept, and it is tried again every second."


class LiveRun:
    def __init__(
        self,
        run: Run,
        writer: Writer,
        worker: Executor,
        on_end: Callable[[Result], None],
        saved: Result,
        live: Document | None = None,
    ) -> None:
        """`saved` is the result that the store has. `on_end` gets the final one, once on disk.

        A new run comes with its first `live` values. One that is resumed has none yet.
        """
        self.run = run
        self.is_sheet = run.stored.rig is None
        self.saved = saved
        self.behind = live is None
        """Whether it must `catch_up` before it can take new commits."""
        self.awaited_event: str | None = None
        """The kind of an event that must be on disk before it catches up."""
        self.taken_tick = run.stored.start_tick - 1
        self.ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """The outcome of the first try at storing its final result."""
        self._writer, self._worker, self._on_end = writer, worker, on_end
        self._live = live
        self._final: Result | None = None
        self._backlog: list[Iterator[Entry]] | None = None
        """The commits that come during the last stretch of a replay."""
        self._saved_at: object = None
        self._not_before = self._not_after = 0.0
        self._unsaved_work_s = 0.0

    def on_commit(self, batch: Batch) -> None:
        stored, events = self.run.stored, batch.events
        if any(each.run_id == stored.id and each.kind == self.awaited_event for each in events):
            self.awaited_event = None
        self.behind |= len(batch.readings) > _LARGEST_BATCH and not self._final
        entries = entries_of(stored, batch.readings, events)
        if self._backlog is not None:
            self._backlog.append(entries)
        elif not self.behind and not self._final:
            has_event = any(each.run_id in (None, stored.id) for each in events)
            self._pass_on(entries, shows_at_once=has_event)

    async def catch_up(self, data_dir: Path) -> None:
        """Replays from the store. After a failure it can be called again, and goes on."""
        while self._writer.committed_tick - self.taken_tick >= _LAST_STRETCH:
            await self._replay(data_dir)
        backlog = self._backlog = []
        try:
            await self._replay(data_dir)
        finally:
            self._backlog = None
        self.behind, self._live = False, None
        self._pass_on(chain(*backlog), shows_at_once=True)

    def live(self) -> Document:
        """As last worked out."""
        live = self._live if self._live and not self.behind else self._resuming()
        if self.ended.done() and (error := self.ended.exception()):
            return live | {"message": str(error)}
        return live

    async def result_so_far(self) -> Result | None:
        """With all that has been committed. None once the run is over."""
        run = self.run
        return await self._in_turn(lambda: run.document() if run.state == "running" else None)

    async def refresh(self) -> None:
        if not self.behind and (self._live or {}).get("elapsed_s") != self.run.analysis.t:
            await self._in_turn(self._show)

    async def save_if_due(self) -> None:
        run, began = self.run, time.monotonic()
        machine = run.analysis.machine
        stage = (machine.changes, machine.phase, (self._live or {}).get("findings"))
        due = self._not_after if stage == self._saved_at else self._not_before
        if self.behind or self._final or began < due:
            return
        result = await self.result_so_far()
        if not result or self._final:
            return
        self.saved, self._saved_at = result, stage
        # While the disk takes nothing, these would only pile up.
        if self._writer.condition.is_storing:
            save = partial(runs.save_result, test=run.stored.test, result=result)
            self._writer.change(save, f"the result so far of run {run.stored.id}")
        # A result in progress is only a convenience, since a restart works it out again. So it
        # gets a fiftieth of the time at most, and a long run spares the SD card.
        self._not_before = began + 50 * (time.monotonic() - began)
        self._not_after = max(self._not_before, began + min(300, 10 + run.analysis.t / 100))

    async def checkpoint_if_due(self) -> None:
        can_store = self._writer.condition.is_storing and not self.behind and not self._final
        if can_store and not self.is_sheet and self._unsaved_work_s > _CHECKPOINT_AFTER_S:
            self._unsaved_work_s = 0.0
            checkpoint = await self._in_turn(partial(self.run.checkpoint, self.taken_tick))
            if checkpoint and not self._final:
                save = partial(save_checkpoint, checkpoint=checkpoint)
                self._writer.change(save, f"a checkpoint of run {checkpoint.run_id}")

    def _in_turn(self, job: Callable[[], _T]) -> asyncio.Future[_T]:
        return asyncio.get_running_loop().run_in_executor(self._worker, job)

    def _pass_on(self, entries: Iterable[Entry], shows_at_once: bool) -> None:
        """These are all that it lacks of what has been committed."""

        def take() -> None:
            self._take(entries)
            if shows_at_once:
                self._show()
            if self.run.state != "running" and not self._final:
                final = self._final = self.run.document()
                store = partial(self._store_final, final)
                with suppress(RuntimeError):  # the daemon has stopped, and the next one does it
                    self.ended.get_loop().call_soon_threadsafe(self._writer.keep_trying, store)

        self.taken_tick = self._writer.committed_tick
        # The loop is not told of each job's end, which would wake it once a commit for every run.
        self._worker.submit(take).add_done_callback(Future.result)  # which logs a fault

    def _take(self, entries: Iterable[Entry]) -> None:
        began = time.perf_counter()
        self.run.take(entries)
        self._unsaved_work_s += time.perf_counter() - began

    def _show(self) -> None:
        self._live = self.run.live()

    async def _replay(self, data_dir: Path) -> None:
        """Up to what has been committed as it begins."""
        last = self._writer.committed_tick
        entries = stored_entries(data_dir, self.run.stored, self.taken_tick + 1, last)
        while self.run.state == "running":
            if not (chunk := await asyncio.to_thread(list, islice(entries, _CHUNK))):
                break
            await self._in_turn(partial(self._take, chunk))
            self.taken_tick = self.run.tick
        self.taken_tick = last

    def _resuming(self) -> Document:
        stored, now = self.run.stored, self._writer.clock.now()
        share = max(0, self.taken_tick - stored.start_tick) / (now - stored.start_tick)
        return {
            "time": self._writer.clock.iso(now),
            "run": stored.id,
            "method": stored.method,
            "phase": "resuming",
            "elapsed_s": (now - stored.start_tick) / TICKS_PER_SECOND,
            "message": f"Catching up with the stored readings: {share:.0%}.",
        }

    def _store_final(self, result: Result) -> asyncio.Future[None]:
        """Until it is stored, the run is in progress, and a restart would work it out again."""

        def on_outcome(write: asyncio.Future[None]) -> None:
            if not (error := write.exception()):
                self._on_end(result)
            if self.ended.done():
                return
            if error:
                self.ended.set_exception(StoreError(f"{error}. {_TRIED_AGAIN}"))
                self.ended.exception()  # or asyncio logs it again, where nobody waits
            else:
                self.ended.set_result(None)

        run = self.run
        finish = partial(runs.finish_run, run=run.stored, result=result, tick=run.tick)
        write = self._writer.change(finish, f"run {run.stored.id} has ended, but its result")
        write.add_done_callback(on_outcome)
        return write
