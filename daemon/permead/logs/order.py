"""Puts a log's entries on one clock that starts near zero and never runs backwards."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice

from permead.logs.omissions import Omissions
from permead.logs.sheets import Sheet
from permead.records import Entry, Frame, Rows

Numbered = tuple[int, Entry | Rows]
"""With the number of its line. Rows never come first, and each is later than all before it."""

_EPOCH_TIMES = 1e9
_FEW_ROWS = 50
_REPEAT = "Left out, as the clock is too coarse to tell its time from its neighbour's"


def in_order(entries: Iterable[Numbered], sheet: Sheet, has_steps: bool) -> Iterator[Numbered]:
    """With `has_steps`, each new stress may be timed from its own zero."""
    last, shift, stress = -math.inf, 0.0, None
    for line, entry in entries:
        if isinstance(entry, Rows):
            last = float(entry.t[-1]) + shift
            yield line, entry._replace(t=entry.t + shift) if shift else entry
            continue
        if last == -math.inf and entry.t > _EPOCH_TIMES:
            shift = -entry.t
        if has_steps and isinstance(entry, Frame):
            before, stress = stress, entry.values.get("stress", stress)
            if entry.t + shift < last and stress != before:
                shift = last
        if shift:
            entry = entry._replace(t=entry.t + shift)
        if entry.t < last:
            sheet.fail(
                line,
                f"time runs backwards, by {last - entry.t:.6g} s; correct the row or sort the "
                "rows; give tests that each start from zero a file each, and a clock that "
                "passes a night its dates; an oedometer's steps may if a column gives the stress",
            )
        last = entry.t
        yield line, entry


def without_repeats(
    entries: Iterator[Numbered], sheet: Sheet, omissions: Omissions
) -> Iterator[Numbered]:
    """Of readings that show one time, only the first was taken near that time.

    Even that is not so at the start: the log may have begun late in its first minute.
    """
    start = list(islice(entries, 2))
    last: float | None = None
    seen: Mapping[str, float] = {}
    rereads: list[int] = []
    if len(start) == 2 and _is_reread(start[0][1], start[1][1]):
        line, first = start.pop(0)
        assert isinstance(first, Frame)
        last, seen = first
        omissions.add(_REPEAT, line)
    count = 0
    for each in chain(start, entries):
        entry = each[1]
        count += 1
        if isinstance(entry, Rows):
            count += len(entry.t) - 1
            last, seen = next(entry.part(-1).frames())
        elif isinstance(entry, Frame):
            if entry.t != last:
                last, seen = entry
            elif seen.keys().isdisjoint(entry.values):
                seen = {**seen, **entry.values}
            elif entry.values.items() <= seen.items():
                omissions.add("Left out, as it repeats the row before", each[0])
                continue
            else:
                omissions.add(_REPEAT, each[0])
                rereads += [each[0]] * (count < _FEW_ROWS)
                continue
        yield each
    # Each time may then be off by most of an interval, and a few such errors can lie on a line.
    if count < _FEW_ROWS and len(rereads) > count / 13:
        sheet.fail(
            rereads[0],
            "its time is that of the row before, so the times are too coarse for so few rows; "
            "save them with their seconds, or type separate trials as [[trials]] in the test file",
        )


def _is_reread(first: Entry | Rows, second: Entry | Rows) -> bool:
    return (
        isinstance(first, Frame)
        and isinstance(second, Frame)
        and first.t == second.t
        and any(first.values.get(role, value) != value for role, value in second.values.items())
    )
