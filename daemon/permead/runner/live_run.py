"""Keeps one run up with the store, and its live values and stored result up with the run.

A fit takes tens of milliseconds, and on the event loop it would make readings' times as late. So
the run is fed and worked out on the runner's one worker thread, which does its jobs in order.
"""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from permead.records import Document, Entry
from permead.runner.entries import entries_of, stored_entries
from permead.runner.run import Run
from permead.store import runs
from permead.store.checkpoints import Checkpoint, save_checkpoint
from permead.store.clock import TICKS_PER_SECOND
from permead.store.writer import Batch, Writer

_T = TypeVar("_T")

_CHUNK = 1000
"""Entries of a replay, after which the other runs have their turn."""
_NEARLY_THERE = TICKS_PER_SECOND
_LARGEST_BATCH = 10_000
"""A larger one, as comes after an outage, is taken from the store in turns."""
_CHECKPOINT_AFTER_S = 1.0
"""Of work on a run's readings: all that a restart has to do again."""


class LiveRun:
    def __init__(
        self,
        run: Run,
        writer: Writer,
        worker: Executor,
        saved: Document,
        on_end: Callable[[Document], None],
    ) -> None:
        """`saved` is the result that the store has. `on_end` gets the final one, once on disk."""
        self.run = run
        self.is_sheet = run.stored.rig is None
        self.saved = saved
        self.behind = False
        """Whether it must `catch_up` before it can take new commits."""
        self.taken_tick = run.stored.start_tick - 1
        self.ending = False
        self.ended = asyncio.Event()
        self._writer, self._worker = writer, worker
        self._on_end = on_end
        self._saved_at: object = None
        self._not_before = self._not_after = 0.0
        self._live = run.live()
        """Empty from the end of a replay until it has been worked out again."""
        self._unsaved_work_s = 0.0
        self._awaited: asyncio.Event | None = None
        self._finishing: asyncio.Task[None] | None = None

    def on_commit(self, batch: Batch) -> None:
        self.behind |= len(batch.readings) > _LARGEST_BATCH and not self.ending
        if not self.behind and not self.ending:
            has_event = any(each.run_id in (None, self.run.stored.id) for each in batch.events)
            entries = entries_of(self.run.stored, batch.readings, batch.events)
            self._pass_on(entries, self._writer.committed_tick, shows_at_once=has_event)

    def resume_from(self, checkpoint: Checkpoint | None) -> None:
        self.behind = True
        if checkpoint and self.run.restore(checkpoint):
            self.taken_tick = checkpoint.tick

    def replay_after(self, committed: asyncio.Event) -> None:
        """From the run's start, once an event that the replay must know of is on disk."""
        self.behind, self._awaited = True, committed

    async def catch_up(self, data_dir: Path) -> None:
        """Replays from the store. After a failure it can be called again, and goes on."""
        if self._awaited:
            await self._awaited.wait()
        unread = partial(stored_entries, data_dir, self.run.stored)
        while (last := self._writer.committed_tick) - self.taken_tick >= _NEARLY_THERE:
            await self._replay(unread(self.taken_tick + 1, last))
            self.taken_tick = last
        # With no pause from here on, no commit can slip between replay and live.
        entries = list(unread(self.taken_tick + 1, last))
        self.behind, self._live = False, {}
        self._pass_on(entries, last, shows_at_once=True)

    def live(self) -> Document:
        """As last worked out."""
        return self._live if self._live and not self.behind else self._resuming()

    async def document(self) -> Document:
        """With all that has been committed."""
        return await self._in_turn(self.run.document)

    async def refresh(self) -> None:
        if not self.behind and self._live.get("elapsed_s") != self.run.analysis.t:
            await self._in_turn(self._show)

    async def save_if_due(self) -> None:
        run, began = self.run, time.monotonic()
        machine = run.analysis.machine
        stage = (machine.changes, machine.phase, self._live.get("findings"))
        due = self._not_after if stage == self._saved_at else self._not_before
        if self.behind or self.ending or began < due:
            return
        document = await self.document()
        if self.ending:
            return
        self.saved, self._saved_at = document, stage
        # While the disk takes nothing, these would only pile up.
        if self._writer.condition.is_storing:
            self._writer.change(partial(runs.save_result, test=run.stored.test, document=document))
        # A result in progress is only a convenience, since a restart works it out again. So it
        # gets a fiftieth of the time at most, and a long run spares the SD card.
        self._not_before = began + 50 * (time.monotonic() - began)
        self._not_after = max(self._not_before, began + min(300, 10 + run.analysis.t / 100))

    async def checkpoint_if_due(self) -> None:
        is_free = self._writer.condition.is_storing and not self.behind and not self.ending
        if is_free and not self.is_sheet and self._unsaved_work_s > _CHECKPOINT_AFTER_S:
            self._unsaved_work_s = 0.0
            checkpoint = await self._in_turn(partial(self.run.checkpoint, self.taken_tick))
            if checkpoint and not self.ending:
                self._writer.change(partial(save_checkpoint, checkpoint=checkpoint))

    def _in_turn(self, job: Callable[[], _T]) -> asyncio.Future[_T]:
        return asyncio.get_running_loop().run_in_executor(self._worker, job)

    def _pass_on(self, entries: Iterable[Entry], up_to: int, shows_at_once: bool) -> None:
        def take() -> Document | None:
            self._take(entries)
            if shows_at_once:
                self._show()
            return None if self.run.state == "running" else self.run.document()

        self.taken_tick = up_to
        self._in_turn(take).add_done_callback(self._finish_if_over)

    def _take(self, entries: Iterable[Entry]) -> None:
        began = time.perf_counter()
        self.run.take(entries)
        self._unsaved_work_s += time.perf_counter() - began

    def _show(self) -> None:
        self._live = self.run.live()

    async def _replay(self, entries: Iterator[Entry]) -> None:
        while chunk := await asyncio.to_thread(list, islice(entries, _CHUNK)):
            await self._in_turn(partial(self._take, chunk))
            self.taken_tick = self.run.tick
            if self.run.state != "running":
                return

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

    def _finish_if_over(self, taken: asyncio.Future[Document | None]) -> None:
        document = taken.result()
        if document is None or self.ending:
            return

        async def announce(committed: asyncio.Event) -> None:
            await committed.wait()
            self._on_end(document)
            self.ended.set()

        self.ending = True
        finish = partial(runs.finish_run, document=document, tick=self.run.tick)
        self._finishing = asyncio.create_task(announce(self._writer.change(finish)))
