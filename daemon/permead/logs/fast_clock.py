"""Reads a long log's times quickly: within one minute, only the seconds differ."""

import re
from collections.abc import Callable, Sequence

Clock = Callable[[Sequence[str]], float | None]
"""Takes the rows in order. None is a row with no time; ValueError, one whose time is unreadable."""

_AROUND_SECONDS = re.compile(r"([^:]*:\d\d:)([0-5]\d(?:[.,]\d+)?)(.*)")
_SECONDS = re.compile(r"[0-5]\d(?:[.,]\d+)?").fullmatch


def cached_by_minute(clock: Clock, position: int, date_position: int | None) -> Clock:
    """`clock` is asked only for the first row of each minute."""
    before: str | None = None
    after = date = ""
    first_t = first_seconds = 0.0

    def cached(row: Sequence[str]) -> float | None:
        nonlocal before, after, date, first_t, first_seconds
        cell, day = row[position], "" if date_position is None else row[date_position]
        if before and cell.startswith(before) and cell.endswith(after) and day == date:
            seconds = cell[len(before) : len(cell) - len(after)]
            if _SECONDS(seconds):
                return first_t + (float(seconds.replace(",", ".")) - first_seconds)
        t, before = clock(row), None
        if t is not None and (found := _AROUND_SECONDS.fullmatch(cell)):
            before, seconds, after = found.groups()
            date, first_t, first_seconds = day, t, float(seconds.replace(",", "."))
        return t

    return cached
