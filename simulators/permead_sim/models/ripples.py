"""Supplies whose head is steady only on average. Each gives the metres that it adds at a time."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Mariotte:
    """The head sinks until a bubble breaks away, and they do not come quite evenly."""

    height: float
    period: float

    def at(self, t: float) -> float:
        bubbles = t / self.period + 0.2 * math.sin(0.77 * t / self.period)
        return self.height * (0.5 - bubbles % 1)


@dataclass(frozen=True)
class Pump:
    amplitude: float
    period: float

    def at(self, t: float) -> float:
        return self.amplitude * math.sin(math.tau * t / self.period)
