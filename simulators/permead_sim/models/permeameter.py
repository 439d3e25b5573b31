"""Darcy flow through a specimen, under a constant or a falling head, with an operator. SI units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from permead_sim.models import water


@dataclass
class Soil:
    k20: float
    diameter: float = 0.1016
    length: float = 0.1164
    celsius: float = 20.0
    warming: Callable[[float], float] = lambda t: 0.0
    """Kelvin above `celsius` at a time."""
    ageing: Callable[[float], float] = lambda t: 1.0
    """The factor on k at a time: clogging, swelling or piping."""
    inertia: float = 0.0
    """Forchheimer's term in s/m: the gradient is (1 + inertia · v) · v/k."""

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    def temperature(self, t: float) -> float:
        return self.celsius + self.warming(t)

    def flow(self, head: float, t: float) -> float:
        k = self.k20 * self.ageing(t) / water.viscosity_over_20(self.temperature(t))
        darcy = k * head / self.length
        return self.area * 2 * darcy / (1 + math.sqrt(1 + 4 * self.inertia * abs(darcy)))


@dataclass
class ConstantHeadRig:
    """The operator opens the valve, moves the tank through the heads and empties the beaker."""

    soil: Soil
    heads: Sequence[float] = (0.05,)
    hold_for: float = math.inf
    """How long the tank stays at each head, before the next or the first again."""
    opens_at: float = 0.0
    settling: float = 0.5
    """The time constant with which the head follows the tank."""
    drip: float = 0.0
    """The volume of one drop. With 0 the water runs in a stream."""
    beaker: float = math.inf
    """The volume at which the beaker is emptied."""
    shut: Callable[[float], bool] = lambda t: False
    """Whether the outlet valve is shut at a time."""
    t: float = field(default=0.0, init=False)
    head: float = field(default=0.0, init=False)
    flow: float = field(default=0.0, init=False)
    volume: float = field(default=0.0, init=False)
    """All that has passed the specimen."""
    _collected: float = field(default=0.0, init=False)

    def advance(self, t: float) -> None:
        while self.t < t:
            target = self._tank()
            moving = abs(self.head - target) > 1e-9
            end = min(t, self.t + self.settling / 8) if moving else t
            before = self.head
            self.head = target + (before - target) * math.exp((self.t - end) / self.settling)
            middle = (self.t + end) / 2
            passing = 0.0 if self.shut(middle) else 1.0
            passed = passing * self.soil.flow((before + self.head) / 2, middle) * (end - self.t)
            self.volume += passed
            self._collected += passed * 1000 * water.density(self.soil.temperature(middle))
            self.flow = passing * self.soil.flow(self.head, end)
            self.t = end
        if self._collected > 1e6 * self.beaker:
            self._collected = 0.0

    @property
    def grams(self) -> float:
        """The water that is in the beaker."""
        drop = 1e6 * self.drip
        return math.floor(self._collected / drop) * drop if drop else self._collected

    def _tank(self) -> float:
        if self.t < self.opens_at:
            return 0.0
        return self.heads[int((self.t - self.opens_at) / self.hold_for) % len(self.heads)]


@dataclass
class FallingHeadRig:
    """The operator fills the standpipe, waits, opens the valve, and refills when it runs low."""

    soil: Soil
    standpipe_area: float = 1.83e-4
    top: float = 1.6
    bottom: float = 0.4
    fill_for: float = 1.0
    hold_for: float = 1.0
    leak: float = 0.0
    """m³/s that leave the standpipe without passing the soil, while the valve is open."""
    shut: Callable[[float], bool] = lambda t: False
    t: float = field(default=0.0, init=False)
    head: float = field(default=0.0, init=False)
    falls: int = field(default=0, init=False)
    """How many have reached the bottom."""
    _filling_since: float = field(default=0.0, init=False)
    _filling_from: float = field(default=0.0, init=False)

    def advance(self, t: float) -> None:
        while self.t < t:
            opens_at = self._filling_since + self.fill_for + self.hold_for
            if self.t < opens_at:
                self.t = min(t, opens_at)
                filled = min(1.0, (self.t - self._filling_since) / self.fill_for)
                self.head = self._filling_from + filled * (self.top - self._filling_from)
                continue
            speed = self._speed(self.head, self.t)
            end = min(t, self.t + 0.01 * self.head / speed) if speed else t
            half = (end - self.t) / 2
            self.head -= 2 * half * self._speed(self.head - half * speed, self.t + half)
            self.t = end
            if self.head <= self.bottom:
                self.falls += 1
                self._filling_since, self._filling_from = self.t, self.head

    def _speed(self, head: float, t: float) -> float:
        if self.shut(t):
            return 0.0
        return (self.soil.flow(head, t) + self.leak) / self.standpipe_area
