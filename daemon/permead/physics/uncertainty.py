"""Combining errors into a 95 % interval, after the GUM."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permead.signals.arrays import Floats

SIGMAS = 3
"""Standard deviations that noise hardly ever reaches."""
_Z = {0.95: 1.959964, 0.997: 2.967738}
_FEW = {0.95: (12.706, 4.303, 3.182), 0.997: (212.2, 18.216, 8.891)}
_FREQUENCIES = (np.arange(400) + 0.5) * 0.1


class Estimate(NamedTuple):
    value: float
    error: float
    """One standard deviation."""
    dof: float = math.inf

    def margin(self, confidence: float = 0.95) -> float:
        return student(self.dof, confidence) * self.error

    def over(self, divisor: float) -> "Estimate":
        return Estimate(self.value / divisor, self.error / divisor, self.dof)

    def exceeds(self, limit: float, explained: float = 0.0) -> bool:
        """Whether it is beyond a limit, and beyond what noise and a known cause could make."""
        return abs(self.value) > max(limit, explained + self.margin(0.997))


def student(dof: float, confidence: float = 0.95) -> float:
    """The two-sided quantile of Student's t, by its series in 1/dof."""
    if dof < 3:
        one, two, three = _FEW[confidence]
        if dof < 2:
            return float(one * (two / one) ** max(0.0, dof - 1))
        return float(two * (three / two) ** (dof - 2))
    z = _Z[confidence]
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term * (1 / dof) ** power for power, term in enumerate(terms, start=1))


def added(errors: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The error and degrees of freedom of a sum, from those of its parts (Welch–Satterthwaite)."""
    variance = sum(error**2 for error, _ in errors)
    spread = sum((error**2 / variance) ** 2 / dof for error, dof in errors) if variance else 0.0
    return math.sqrt(variance), 1 / spread if spread else math.inf


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    n = len(estimates)
    error, dof = added([(each.error / n, each.dof) for each in estimates])
    return Estimate(sum(each.value for each in estimates) / n, error, dof)


def trend(series: Sequence[Estimate]) -> Estimate:
    """The change of the logarithm from the first to the last, along their straight line."""
    n = len(series)
    if n < 2:
        return Estimate(0.0, 0.0)
    levers = [(rank - (n - 1) / 2) * 12 / (n * (n + 1)) for rank in range(n)]
    pairs = list(zip(levers, series, strict=True))
    errors = [(lever * each.error / each.value, each.dof) for lever, each in pairs]
    return Estimate(sum(lever * math.log(each.value) for lever, each in pairs), *added(errors))


def half_width(random: Sequence[tuple[float, float]], limits: Sequence[float]) -> float:
    """The 95 % half-width of random errors, with their dof, plus rectangular limits.

    Twice the standard deviation would cover every case where one limit dominates, so the
    distributions are convolved, through their characteristic functions.
    """
    total, dof = added([*random, *((limit / math.sqrt(3), math.inf) for limit in limits)])
    if not total:
        return 0.0
    w = _FREQUENCIES
    normal = sum(error**2 for error, _ in random) / total**2
    shape = np.exp(-0.5 * (normal + 0.002) * w**2)
    for limit in limits:
        shape *= np.sinc(limit / total * w / math.pi)
    shape *= 0.2 / math.pi
    width = 1.6
    for _ in range(5):
        width -= float(shape @ (np.sin(width * w) / w) - 0.95) / float(shape @ np.cos(width * w))
    return width * total * student(dof) / _Z[0.95]


def half_width_of_mixture(weights: Floats, means: Floats, spreads: Floats) -> float:
    """How far from zero 95 % of a weighted sum of normal distributions lies."""
    matters = weights > 1e-4 * weights.max()
    weights, means, spreads = weights[matters], np.abs(means[matters]), spreads[matters] + 1e-300
    reach = means + _Z[0.95] * spreads
    widths = np.geomspace(0.8 * reach.min(), 1.01 * reach.max(), 40)
    z = np.clip((widths[:, None] + np.array([[[1.0]], [[-1.0]]]) * means) / spreads, -8, 8)
    # The normal integral by Page's approximation, which is good to 0.0002.
    inside = np.tanh(0.7988 * z * (1 + 0.04417 * z**2)).mean(axis=0) @ weights / weights.sum()
    return float(np.interp(0.95, inside, widths))
