"""One load step's dial readings: every one at first, then means over ever longer intervals."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

_WIDTH = 0.09
"""Of an interval, over its age: 27 points for each log cycle, so under 200 for a week at 10 Hz."""
_MOST_POINTS = 400
"""Twice that. It bounds the memory where a log's times make no sense."""


class Point(NamedTuple):
    t: float
    value: float
    readings: int = 1


class ThinnedReadings:
    def __init__(self) -> None:
        self.closed: list[Point] = []
        self.origin: float | None = None
        """The time of the first reading."""
        self._ends: list[float] = []
        self._last = 0.0
        self._until = self._times = self._values = 0.0
        self._count = 0

    def add(self, t: float, value: float, readings: int = 1) -> None:
        if self.origin is None:
            self.origin = t
        elif t >= self._until and len(self.closed) < _MOST_POINTS:
            self.closed.append(self._open())
            self._ends.append(self._last)
            self._times, self._values, self._count = 0.0, 0.0, 0
        if not self._count:
            self._until = t + _WIDTH * (t - self.origin)
        self._times += (t - self.origin) * readings
        self._values += value * readings
        self._count += readings
        self._last = t

    def end_at(self, last: Point) -> None:
        """Forgets later readings, which have turned out to belong to the next load."""
        if self._last > last.t:
            kept = bisect_left(self._ends, last.t)
            del self.closed[kept:], self._ends[kept:]
            self._times, self._values, self._count, self._until = 0.0, 0.0, 0, math.inf
            self.add(*last)

    def points(self) -> list[Point]:
        return [*self.closed, self._open()] if self._count else []

    def _open(self) -> Point:
        t = (self.origin or 0.0) + self._times / self._count
        return Point(t, self._values / self._count, self._count)


@dataclass
class LoadIncrement:
    """The readings from one load to the next, as the dial showed them at its start."""

    began: float
    before: Point | None = None
    """The last reading under the load before."""
    stated: tuple[float, ...] = ()
    """Times at which the operator or the log says that the load went on."""
    is_detected: bool = False
    """Whether the dial's jump showed the load."""
    stress: float | None = None
    thinned: ThinnedReadings = field(default_factory=ThinnedReadings)
    last: Point | None = None
    offset: float = 0.0
    """Added to the dial's readings, since it was zeroed or knocked in this increment."""
    timed_until: float | None = None
    """The daemon was away then, for a time that is not known."""

    def add(self, t: float, value: float) -> None:
        self.thinned.add(t, value + self.offset)

    def end_at(self, last: Point) -> None:
        self.thinned.end_at(Point(last.t, last.value + self.offset))

    def points(self) -> list[Point]:
        return self.thinned.points()

    def movement(self) -> float:
        """Since its first reading."""
        points = self.points()
        return points[-1].value - points[0].value if points else 0.0
