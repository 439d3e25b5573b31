"""What a technician does to a rig, and when it is read."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from permead_sim.models.rig import Rig
from permead_sim.models.room import DAY, HOUR


class Wait(NamedTuple):
    """For so long, or until the level is down to `lowest`."""

    seconds: float = math.inf
    lowest: float = -math.inf


@dataclass
class Tank:
    """Opens the valve, and moves the tank through the heads."""

    heads: Sequence[float]
    opens_at: float = 0.0
    hold_for: float = math.inf
    move_for: float = 2.0
    has_tappings: bool = False
    """Between tappings there is no head until water flows."""

    def work(self, rig: Rig, draw: random.Random) -> Iterator[Wait]:
        rig.level = 0.0 if self.has_tappings else self.heads[0]
        yield Wait(self.opens_at)
        rig.is_open = True
        for head in self.heads:
            if head != rig.level:
                yield from _move(rig, head, self.move_for)
            yield Wait(self.hold_for)
        yield Wait()


@dataclass
class Refills:
    """Lets the level fall to `bottom`, and fills to about `top` again."""

    top: float
    bottom: float
    fill_for: float
    pause: float = 0.0
    """About how long the valve is shut before and after a fall. With 0 it stays open."""
    falls: int = 1000

    def work(self, rig: Rig, draw: random.Random) -> Iterator[Wait]:
        rig.level = self.top
        for fall in range(self.falls):
            if fall:
                yield from _move(rig, self.top * draw.uniform(0.97, 1), self.fill_for)
            yield Wait(self.pause * draw.uniform(0.5, 1.5))
            rig.is_open = True
            yield Wait(lowest=self.bottom)
            rig.is_open = not self.pause
            yield Wait(self.pause * draw.uniform(0.5, 1.5))


def _move(rig: Rig, level: float, seconds: float) -> Iterator[Wait]:
    rig.filling = (level - rig.level) / seconds
    yield Wait(seconds)
    rig.filling = 0.0


class OperatedRig:
    """A rig with its operator at work."""

    def __init__(self, rig: Rig, work: Iterator[Wait]) -> None:
        self.rig, self._work = rig, work
        self.is_finished = False
        self._next_action()

    def advance(self, t: float) -> None:
        rig = self.rig
        while rig.t < t:
            rig.advance(min(t, self._until), self._lowest)
            if rig.t >= self._until or rig.level <= self._lowest:
                self._next_action()

    def _next_action(self) -> None:
        wait = next(self._work, None)
        self.is_finished = wait is None
        seconds, self._lowest = wait or Wait()
        self._until = self.rig.t + seconds


def logged(
    operated: OperatedRig, interval: float, jitter: float, draw: random.Random
) -> Iterator[float]:
    """Brings the rig to each reading, and gives the time that the logger stamps on it."""
    for n in itertools.count():
        operated.advance(n * interval)
        if operated.is_finished:
            return
        yield n * interval + (draw.gauss(0, jitter) if jitter and n else 0.0)


@dataclass
class ManualReadings:
    """Reads the rig twice on weekdays, and tops it up if the level is below `bottom`."""

    top: float
    bottom: float = -math.inf
    notes_before: bool = True
    """Whether the level is written down before a top-up as well as after it."""

    def times(self, rig: Rig, draw: random.Random) -> Iterator[float]:
        """Brings the rig to each reading."""
        rig.level, rig.is_open = self.top, True
        yield 0.0
        for day, hour in ((day, hour) for day in itertools.count() for hour in (9.0, 16.5)):
            t = day * DAY + (hour + draw.uniform(-0.5, 0.5)) * HOUR - rig.room.clock(0)
            if day % 7 >= 5 or t < HOUR:
                continue
            rig.advance(t)
            if rig.level < self.bottom:
                if self.notes_before:
                    yield t
                    rig.advance(t + draw.uniform(60, 180))
                rig.level = self.top * draw.uniform(0.94, 1)
                rig.supplied = rig.discharged = 0.0  # burettes are set back as well
            yield rig.t
