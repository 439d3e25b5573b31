"""The water that a specimen takes up: by consolidation under the head across it, and by swelling.

With a head h on one face, the diffusion equation parts into modes. Mode n follows h with the rate
cv·(nπ/L)², and when it has caught up, 2/(nπ)² of mv·γw·A·L·h more has come in, and (-1)ⁿ times as
much more has gone out. In all that is a third more in, and a sixth less out.
"""

import math
from typing import NamedTuple

from permead_sim.models.permeameter import Soil

_UNIT_WEIGHT = 9790.0
"""Of water, in N/m³."""
_MODES = 8
"""Faster ones hold 7 % of the water, and are taken to follow the head at once."""


class Uptake(NamedTuple):
    """What passes each face in a step beyond the steady flow: m³, and m³ for each m of rise."""

    inlet: float = 0.0
    inlet_per_m: float = 0.0
    outlet: float = 0.0
    outlet_per_m: float = 0.0


class Storage:
    def __init__(
        self, soil: Soil, mv: float = 0.0, swelling: float = 0.0, swelling_time: float = 86400.0
    ) -> None:
        """`mv` is in m²/N. `swelling` is in m³, and is drawn through both faces alike."""
        self._swelling, self._swelling_time = swelling, swelling_time
        capacity = mv * _UNIT_WEIGHT * soil.area * soil.length
        orders = range(1, _MODES + 1) if mv else range(0)
        self._rates = [
            soil.k20 / (mv * _UNIT_WEIGHT) * (n * math.pi / soil.length) ** 2 for n in orders
        ]
        self._inlet = [2 * capacity / (n * math.pi) ** 2 for n in orders]
        self._outlet = [(-1) ** n * each for n, each in zip(orders, self._inlet, strict=True)]
        if mv:
            self._rates.append(math.inf)
            self._inlet.append(capacity / 3 - sum(self._inlet))
            self._outlet.append(-capacity / 6 - sum(self._outlet))
        self._heads = [0.0] * len(self._rates)
        self._moves: list[tuple[float, float]] = []

    def begin(self, head: float, t: float, dt: float) -> Uptake:
        """A step from this head, whose rise is not known until `finish`."""
        time = self._swelling_time
        swollen = self._swelling * (math.exp(-t / time) - math.exp(-(t + dt) / time))
        inlet, inlet_per_m, outlet, outlet_per_m = swollen / 2, 0.0, -swollen / 2, 0.0
        self._moves = []
        for n, rate in enumerate(self._rates):
            caught_up = -math.expm1(-rate * dt)
            move, per_m = caught_up * (head - self._heads[n]), 1 - caught_up / (rate * dt)
            self._moves.append((move, per_m))
            inlet += self._inlet[n] * move
            inlet_per_m += self._inlet[n] * per_m
            outlet += self._outlet[n] * move
            outlet_per_m += self._outlet[n] * per_m
        return Uptake(inlet, inlet_per_m, outlet, outlet_per_m)

    def finish(self, rise: float) -> None:
        for n, (move, per_m) in enumerate(self._moves):
            self._heads[n] += move + per_m * rise
