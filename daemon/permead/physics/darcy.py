"""Darcy's law, q = k·A·h/L: k from a flow under a head, and the losses in series with the soil."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permead.signals.arrays import Floats, Mask


def conductivity(
    conductance: float, area: float, length: float, plates: float = 0.0
) -> float | None:
    """Darcy's law: k from the `conductance` q/h. `plates` is their thickness over their own k.

    None where the plates alone would pass less water than was measured.
    """
    resistance = area / conductance - plates
    return length / resistance if resistance > 0 else None


def mean_head_of_fall(top: float, bottom: float) -> float:
    """With this head, Darcy's law gives the textbook's k = (a·L/A)·ln(h₁/h₂)/t."""
    return (top - bottom) / math.log(top / bottom)


def effective_standpipe(standpipe_area: float, tailwater_area: float | None) -> float:
    """The area that gives flow from the change in head, when the tailwater rises too."""
    return 1 / (1 / standpipe_area + 1 / tailwater_area) if tailwater_area else standpipe_area


def drainage_class(k: float) -> str:
    """After Terzaghi and Peck."""
    return "good" if k > 1e-6 else "poor" if k >= 1e-9 else "practically impervious"


class HeadLoss(NamedTuple):
    """What stones and hose take of the head: a·q + b·q²."""

    viscous: float
    inertial: float

    @classmethod
    def through(cls, pairs: Sequence[tuple[float, float]]) -> "HeadLoss":
        """By least squares on (head, flow), with neither part negative. One flow gives only a."""
        q2, q3, q4 = (sum(q**power for _, q in pairs) for power in (2, 3, 4))
        hq, hq2 = (sum(h * q**power for h, q in pairs) for power in (1, 2))
        determinant = q2 * q4 - q3**2
        if determinant <= 1e-3 * q2 * q4 or q2 * hq2 <= q3 * hq:
            return cls(hq / q2, 0.0)
        if q4 * hq <= q3 * hq2:
            return cls(0.0, hq2 / q4)
        return cls((q4 * hq - q3 * hq2) / determinant, (q2 * hq2 - q3 * hq) / determinant)

    def at_fluidity(self, fluidity: float) -> "HeadLoss":
        return self._replace(viscous=self.viscous / fluidity)

    def at(self, flow: float) -> float:
        return self.viscous * flow + self.inertial * flow**2

    def soil_shares(
        self, seconds: Floats, corrected: Floats, drives: Floats, used: Mask, water: float
    ) -> Floats:
        """The soil's share of the head in each interval, if the `used` ones pass this water.

        `corrected` is their time weighted by fluidity, and `drives` is that times the head. All
        are 0 where the apparatus alone would pass less.
        """
        inertial = 4 * self.inertial * np.maximum(drives, 0.0) * corrected / seconds**2

        def shares(soil: float) -> Floats:
            # From the root of  h = (soil + a)·q/fluidity + b·q².
            return 2 * soil / (soil + self.viscous + np.sqrt((soil + self.viscous) ** 2 + inertial))

        low, high = 0.0, float(drives @ used) / water
        for _ in range(20):
            middle = (low + high) / 2
            passes_more = (drives * shares(middle)) @ used > water * middle
            low, high = (middle, high) if passes_more else (low, middle)
        return shares(high) * (low > 0)
