"""Levels and rates, with limits that allow for serial correlation and for coarse displays."""

import math
from typing import NamedTuple

import numpy as np

from permead.methods.apparatus.readings import Series
from permead.physics.uncertainty import student
from permead.signals.arrays import MEDIAN_OF_NORMAL, Floats

FEWEST_READINGS = 8
"""Two for each quarter of a window, and twice the terms of the largest fit."""
_NOISE_ALLOWANCE = 4.0
"""The range of four means is under 3.6 of their standard deviations 95 % of the time.
The spike filter makes neighbours alike, so a mean is worth half as many readings."""
_MOST_NOISE_M = 0.01
"""Among a few readings a jump passes for noise, and no head's noise moves its mean this far."""
_STAIRCASE = 1.5
"""A display that steps once, half way through, tilts a line by 1.5 steps over its length."""
_MOST_CORRELATION, _LEAST_DOF = 0.95, 2.0
"""Past either, one slow wave in the residuals would leave a limit too wide to be of use."""


class Measured(NamedTuple):
    value: float
    limit: float


class Level(NamedTuple):
    value: float
    limit: float
    movement: float
    """Between the quarters of the window, beyond what noise and the display's step explain."""


def level_of(series: Series, step: float) -> Level:
    _, values = series.means()
    spread = float(np.ptp([each.mean() for each in np.array_split(values, 4)]))
    # Second differences see no drift, and their median sees no jump. Neighbours share readings
    # through the spike filter, so every other one is taken.
    noise = float(np.median(np.abs(np.diff(values[::2], 2)))) / (MEDIAN_OF_NORMAL * math.sqrt(6))
    explained = min(_NOISE_ALLOWANCE * noise / math.sqrt(len(values) / 8), _MOST_NOISE_M) + step
    return Level(float(values.mean()), spread + step / 2, max(0.0, spread - explained))


def regress(t: Floats, values: Floats, *nuisances: Floats) -> tuple[float, Measured]:
    """The value at the mean time where each nuisance is zero, and the rate with its 95 % limit."""
    span = float(np.ptp(t))
    design = np.column_stack([np.ones(len(t)), (t - t.mean()) / span, *nuisances])
    solver = np.linalg.pinv(design)
    terms = solver @ values
    residuals = values - design @ terms
    count, squares = len(t), float(residuals @ residuals)
    spare = count - design.shape[1]
    # Residuals that follow one another count as fewer. A fit hides some of that correlation.
    seen = float(residuals[1:] @ residuals[:-1]) / squares if squares else 0.0
    correlation = min(max(seen + (design.shape[1] + 3 * seen) / count, 0.0), _MOST_CORRELATION)
    worth = (1 - correlation) / (1 + correlation)
    error = math.sqrt(squares / spare / worth * float(solver[1] @ solver[1]))
    limit = student(max(_LEAST_DOF, spare * worth)) * error
    return float(terms[0]), Measured(float(terms[1]) / span, limit / span)


def smooth_rates(t: Floats, values: Floats, width: float) -> Floats:
    """The slope at each time, of a parabola through the values within a `width` or two of it.

    Plain differences of a stepping display are mostly noise, and a fit would then ignore them.
    """
    width = max(width, float(np.diff(t).max()))
    apart = (t - t[:, None]) / width
    weights = np.exp(-(apart**2) / 4)
    designs = np.stack([weights, weights * apart, weights * apart**2], axis=2)
    rates: Floats = (np.linalg.pinv(designs)[:, 1] * weights) @ values / width
    return rates


def rate_of(series: Series, step: float, *nuisances: Floats) -> Measured:
    _, rate = regress(*series.means(), *nuisances)
    return Measured(rate.value, math.hypot(rate.limit, _STAIRCASE * step / series.span))
