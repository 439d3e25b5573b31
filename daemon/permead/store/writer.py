"""The one connection that writes. It commits in groups, off the event loop.

While the disk is in trouble, a whole group is held and tried again. A single change or event that
is refused fails alone: whoever waits for it gets a StoreError, and no listener hears of it.
"""

import asyncio
import logging
import sqlite3
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection
from sqlalchemy.exc import DatabaseError, IntegrityError

from permead.errors import PermeadError
from permead.records import Document
from permead.settings.store import StoreSettings
from permead.settings.table import Table
from permead.store import files
from permead.store.buffer import thinned
from permead.store.clock import TICKS_PER_SECOND, Clock, save_span
from permead.store.condition import Condition
from permead.store.database import driver_of
from permead.store.files import StoreError
from permead.store.host import Host
from permead.store.readings import Reading, StoredEvent, append_event, append_readings

log = logging.getLogger(__name__)

T = TypeVar("T")

_COMMIT_EVERY_S = 0.1
_RETRY_S = 1.0
_STALLED_AFTER_S = 3.0
_TRIES_AT_CLOSE = 3
_BYTES_A_READING = 70
"""It is written twice: to the log, and then to the database."""
_HELD = "Readings are held in memory until they can be stored, so leave the daemon running."


@dataclass
class _Write:
    """A change and an event that are stored together, or not at all."""

    what: str
    change: Callable[[Connection], object] | None
    event: StoredEvent | None
    done: asyncio.Future[Any]
    outcome: object = None
    """What the change returned, or a StoreError."""


@dataclass
class Batch:
    readings: list[Reading] = field(default_factory=list)
    """In the order of their ticks, each taken from the clock as it is appended."""
    writes: list[_Write] = field(default_factory=list)

    @property
    def events(self) -> list[StoredEvent]:
        """Without those that were refused."""
        kept = (each for each in self.writes if not isinstance(each.outcome, StoreError))
        return [each.event for each in kept if each.event]


class Writer:
    def __init__(
        self,
        connection: Connection,
        settings: StoreSettings | None = None,
        host: Host | None = None,
    ) -> None:
        self._connection = connection
        self._limit = (settings or StoreSettings(Table({}))).buffer_readings
        self.path = Path(driver_of(connection).execute("PRAGMA database_list").fetchone()[2])
        self.was_checked: bool = connection.info.get("checked", False)
        self.clock = started_clock(connection, host)
        self._reserve = files.reserve(self.path.parent, 1_000_000 + _BYTES_A_READING * self._limit)
        """So that a stop on a full disk need not lose what memory holds."""
        self.committed_tick = self.clock.now()
        """Everything up to this tick is on disk, and the listeners have had it."""
        self.condition = Condition()
        self.pending = Batch()
        self.listeners: list[Callable[[Batch], None]] = []
        """Each is called with every batch, once it is on disk."""
        self.channels_in_use: Callable[[], Collection[int]] = frozenset
        """The channels whose readings are the last to be given up."""
        self._thread = ThreadPoolExecutor(1, "store")
        self._closing = False

    def change(
        self,
        change: Callable[[Connection], T] | None,
        what: str = "a change",
        event: StoredEvent | None = None,
    ) -> asyncio.Future[T]:
        """Queues it for the next commit. Once that is on disk, the future has what it returned."""
        write = _Write(what, change, event, asyncio.get_running_loop().create_future())
        self.pending.writes.append(write)
        return write.done

    def record(
        self, kind: str, run_id: int | None = None, data: Document | None = None
    ) -> asyncio.Future[None]:
        """Queues an event, stamped now. With `data["channels"]` it reaches only runs on those."""
        what = f"the event `{kind}`" + (f" of run {run_id}" if run_id else "")
        return self.change(None, what, StoredEvent(self.clock.now(), kind, run_id, data or {}))

    def keep_trying(self, queue: Callable[[], asyncio.Future[None]]) -> None:
        """Calls `queue` now, and again a moment after each time that its write is refused."""

        def again_if_refused(write: asyncio.Future[None]) -> None:
            if write.exception():
                write.get_loop().call_later(_RETRY_S, self.keep_trying, queue)

        queue().add_done_callback(again_if_refused)

    async def stored(self, write: asyncio.Future[None], done: str) -> None:
        """Waits for it, but does not keep an operator waiting on a disk in trouble."""
        while not write.done():
            if not self.condition.is_storing:
                raise PermeadError(f"{done}, in memory only. {self.condition.message}")
            await asyncio.wait([write], timeout=0.5)
        write.result()

    def close(self) -> None:
        """Makes `run` return once all that is queued is on disk, or raise if it cannot be."""
        self._closing = True
        self._reserve.close()

    async def run(self) -> None:
        now = asyncio.get_running_loop().time
        due, tries_left = now(), _TRIES_AT_CLOSE
        while not self._closing or self._has_pending():
            due = max(due + _COMMIT_EVERY_S, now())
            await asyncio.sleep(due - now())
            self._watch_clock()
            if self._has_pending() and not await self._commit():
                due = now() + _RETRY_S
                tries_left -= self._closing
                if not tries_left:
                    lost = len(self.pending.readings) + self.condition.dropped
                    raise PermeadError(f"{self.path} took no more, and {lost} readings are lost")
        self._thread.shutdown()

    def _has_pending(self) -> bool:
        return bool(self.pending.readings or self.pending.writes)

    def _watch_clock(self) -> None:
        before = self.clock.spans[-1]
        if span := self.clock.changed():
            self.keep_trying(
                partial(self.change, partial(save_span, span=span), "the clock's step")
            )
            step = (span.utc_us - before.utc_us - (span.tick - before.tick)) / TICKS_PER_SECOND
            if abs(step) > 0.5:
                log.warning("the wall clock was stepped by %+.1f s; durations are unaffected", step)

    async def _commit(self) -> bool:
        batch, self.pending, tick = self.pending, Batch(), self.clock.now()
        work = asyncio.wrap_future(self._thread.submit(self._write, batch))
        while not (await asyncio.wait([work], timeout=_STALLED_AFTER_S))[0]:
            if self.condition.is_storing:
                self.condition.report("write", "stalled", f"{self.path} does not answer. {_HELD}")
            self._watch_clock()
            self._keep_within_limit(len(batch.readings))
        if trouble := work.result():
            self.condition.report("write", *trouble)
            self.pending.readings[:0] = batch.readings
            self.pending.writes[:0] = batch.writes
            self._keep_within_limit(0)
            return False
        self.committed_tick = tick
        self._announce(batch)
        return True

    def _write(self, batch: Batch) -> tuple[str, str] | None:
        """Returns the store's state and its message, if nothing could be written."""
        try:
            with self._connection.begin():
                append_readings(self._connection, batch.readings)
                for write in batch.writes:
                    write.outcome = self._isolated(write)
        except Exception as error:
            if not (_is_trouble_with_the_disk(error) or isinstance(error, IntegrityError)):
                raise
            state = "full" if files.is_full(self.path, error) else "failing"
            if files.code_of(error) == sqlite3.SQLITE_BUSY:
                state = "stalled"
            problem = str(files.explained(self.path, error))
            return state, f"{problem[0].upper()}{problem[1:]}. {_HELD}"
        finally:
            if (driver := driver_of(self._connection)).in_transaction:
                driver.rollback()  # a COMMIT that fails may leave its transaction open
        return None

    def _isolated(self, write: _Write) -> object:
        """A write that is refused must not take the readings of its batch with it."""
        try:
            with self._connection.begin_nested():
                outcome = write.change(self._connection) if write.change else None
                if write.event:
                    append_event(self._connection, write.event)
                return outcome
        except Exception as error:
            if _is_trouble_with_the_disk(error):
                raise
            return files.not_stored(write.what, self.path, error)

    def _keep_within_limit(self, being_written: int) -> None:
        readings = self.pending.readings
        if (before := len(readings)) > self._limit:
            since = readings[0][0]
            readings[:] = thinned(readings, self._limit * 3 // 4, self.channels_in_use())
            self._count_dropped(before - len(readings), since)
        self.condition.held = being_written + len(readings)

    def _count_dropped(self, count: int, since: int) -> None:
        self.condition.dropped += count
        for event in self.pending.events:
            if event.kind == "dropped":
                event.data["readings"] += count
                return
        log.error("the buffer is full, so the readings held in memory are being thinned")
        data = {"readings": count, "since": self.clock.iso(since)}
        self.keep_trying(partial(self.record, "dropped", data=data))

    def _announce(self, batch: Batch) -> None:
        condition = self.condition
        condition.report("write", "ok", "Readings are being stored again.")
        condition.held = 0
        condition.stored += len(batch.readings)
        if batch.readings:
            waited = (self.clock.now() - batch.readings[0][0]) / TICKS_PER_SECOND
            condition.slowest_commit_s = max(condition.slowest_commit_s, waited)
        for listener in self.listeners:
            try:
                listener(batch)
            except Exception:
                log.exception("a commit could not be passed on; please report this")
        for write in batch.writes:
            _tell_waiter(write)


def started_clock(connection: Connection, host: Host | None = None) -> Clock:
    """The gap is stored with the start: were it lost, the next start would take it for known."""
    with connection.begin():
        clock = Clock(connection, host)
        gap = {"elapsed_known": clock.gap_is_known, "gap_s": clock.gap_s}
        append_event(connection, StoredEvent(clock.now(), "restart", None, gap))
    return clock


def _tell_waiter(write: _Write) -> None:
    if isinstance(write.outcome, StoreError):
        log.error("%s", write.outcome)
        if not write.done.cancelled():
            write.done.set_exception(write.outcome)
            write.done.exception()  # or asyncio logs it again, where nobody waits
    elif not write.done.cancelled():
        write.done.set_result(write.outcome)


def _is_trouble_with_the_disk(error: BaseException) -> bool:
    """As against a fault in what was to be written, which no retry will mend."""
    cause = error.orig if isinstance(error, DatabaseError) else error
    if type(cause) not in (sqlite3.OperationalError, sqlite3.DatabaseError):
        return False
    # A full disk can end the transaction, and the error is then that its savepoint is gone.
    if getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR:
        return error.__context__ is not None and "savepoint" in str(cause)
    return True
