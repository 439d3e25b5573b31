"""Silences of a gauge that otherwise reads steadily."""

from collections.abc import Iterator, Sequence

from permead.methods.consolidation.increments import LoadIncrement
from permead.methods.consolidation.jumps import LONG_GAP
from permead.methods.findings import Finding

_GAP_RATIO = 20
"""Times the intervals on both sides. A hand's reading times grow by 4 times at most."""
_MOST_GAPS = 10
"""Only the longest are reported, so that they do not bury the other findings."""


class Gaps:
    def __init__(self) -> None:
        self.last: float | None = None
        self._intervals = (0.0, 0.0)
        self._gaps: list[tuple[float, float]] = []

    def add(self, t: float) -> None:
        if self.last is not None:
            interval, (older, old) = t - self.last, self._intervals
            # A logger that slows down for good has no gap, so this looks one reading back.
            if old > LONG_GAP and old > _GAP_RATIO * max(older, interval) and older:
                self._gaps = sorted([*self._gaps, (old, self.last - old)])[-_MOST_GAPS:]
            self._intervals = (old, interval)
        self.last = t

    def findings(self, increments: Sequence[LoadIncrement], duration: float) -> Iterator[Finding]:
        for length, began in sorted(self._gaps, key=lambda gap: gap[1]):
            if any(abs(each.began - began - length) < 1e-6 and each.stated for each in increments):
                continue
            place = place_of(began, increments)
            message = f"There are no readings for {length:.0f} s, from {place}."
            if length > duration:
                advice = " A whole step could hide in that; check the number of steps."
                yield Finding("data-gap", "warning", message + advice)
            else:
                yield Finding("data-gap", "note", message)


def place_of(t: float, increments: Sequence[LoadIncrement]) -> str:
    begun = [each.began for each in increments if each.began <= t]
    if not begun:
        return f"{t:.0f} s into the seating"
    return f"{t - begun[-1]:.0f} s into step {len(begun)}"
