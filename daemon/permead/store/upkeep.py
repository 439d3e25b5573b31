"""While the daemon runs: watches the free space, checks the file, and prunes old readings."""

import asyncio
import logging
import sqlite3
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from permead.errors import PermeadError
from permead.settings.store import StoreSettings
from permead.store import files
from permead.store.clock import TICKS_PER_SECOND
from permead.store.database import SUSPECT_NAME
from permead.store.files import StoreError
from permead.store.retention import prune
from permead.store.writer import Writer

log = logging.getLogger(__name__)

_MEASURE_EVERY_S = 2.0
_PRUNE_EVERY_S = 600.0
_BYTES_A_READING = 30
_WARN_AHEAD_S = 3 * 86400.0
"""Long enough to be seen after a weekend."""


async def maintain(writer: Writer, settings: StoreSettings) -> None:
    await asyncio.gather(_watch(writer, settings), _prune(writer, settings), _check_all(writer))


async def _watch(writer: Writer, settings: StoreSettings) -> None:
    condition, path = writer.condition, writer.path
    began, identity = writer.clock.now(), await asyncio.to_thread(path.stat)
    while True:
        # In a thread, since a disk that has stalled blocks even these.
        free, size, inode = await asyncio.to_thread(_measure, path)
        condition.free_bytes, condition.size_bytes = free, size
        if inode != identity.st_ino:
            problem = f"{path} was moved or deleted while in use, so new readings may be lost"
            condition.report("file", "damaged", f"{problem}; put it back, and restart the daemon.")
        if free is not None:
            seconds = (writer.clock.now() - began) / TICKS_PER_SECOND
            rate = _BYTES_A_READING * condition.stored / max(seconds, 60)
            # It must get clearly better to be called well again, or the warning would flicker.
            needed = max(1e6 * settings.warn_below_mb, rate * _WARN_AHEAD_S)
            if free < needed * (1.1 if condition.state == "low" else 1):
                condition.report("space", "low", _low(path, free, rate))
            else:
                condition.report("space", "ok", "The disk has enough room again.")
        await asyncio.sleep(_MEASURE_EVERY_S)


def _measure(path: Path) -> tuple[int | None, int, int | None]:
    size, inode = 0, None
    with suppress(OSError):
        status = path.stat()
        size, inode = status.st_size, status.st_ino
        size += Path(f"{path}-wal").stat().st_size
    return files.free_bytes(path.parent), size, inode


def _low(path: Path, free: int, rate: float) -> str:
    hours = free / rate / 3600 if rate else float("inf")
    lasts = f", enough for about {hours:.0f} h" if 1 <= hours < 1000 else ""
    return (
        f"The disk that holds {path.parent} has {free / 1e6:.0f} MB free{lasts}; "
        "free some space, or set [store] expire_idle_after."
    )


async def _prune(writer: Writer, settings: StoreSettings) -> None:
    slot = round(settings.thin_idle_to * TICKS_PER_SECOND)
    rules = [(settings.expire_idle_after, None), (settings.thin_idle_after, slot)]
    ages = {slot: age for age, slot in rules if age is not None}
    reached = dict.fromkeys(ages, 0)
    while ages:
        for each, age in ages.items():
            last = writer.committed_tick - round(age * TICKS_PER_SECOND)
            while reached[each] < last:
                step = partial(prune, first=reached[each], last=last, slot=each)
                try:
                    reached[each] = await writer.change(step, "the removal of idle readings")
                except StoreError:  # it is in the log, and is tried again in the next round
                    break
        await asyncio.sleep(min(_PRUNE_EVERY_S, *ages.values()))


async def _check_all(writer: Writer) -> None:
    """A large file is checked here, since acquisition could not wait for it at the start."""
    if writer.was_checked:
        return
    connection = await asyncio.to_thread(files.connect, writer.path, "mode=ro")

    def check() -> None:
        with closing(connection):
            files.check(connection, writer.path)

    try:
        await asyncio.to_thread(check)
    except PermeadError as error:
        with suppress(OSError):
            await asyncio.to_thread(writer.path.with_name(SUSPECT_NAME).touch)
        found = str(error).replace(", and is left untouched;", "; stop the daemon,")
        writer.condition.report("file", "damaged", f"{found}.")
    finally:
        with suppress(sqlite3.ProgrammingError):  # it has ended already
            connection.interrupt()
