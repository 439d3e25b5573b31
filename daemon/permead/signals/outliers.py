"""Misread or mistyped values. Among few readings, one of them would pass for the soil."""

import math

import numpy as np

from permead.signals.arrays import Floats

_WINDOW = 7
"""Readings: the one in question, and enough beside it to show a line and its scatter."""
_LEAST_OUTLIER = 0.02
"""As a share of the scale. A wrong last digit is less, and does no harm."""
_MOST_SCATTER = 0.04
"""Of the scale. Neighbours that agree less well show no line to be far from."""
_CLEAR = 8
"""Times the others' largest scatter. Their few residuals understate the noise."""
_UNEVEN = 1.5
"""The longest interval over the shortest. With less, amounts and a shut valve look alike."""
_LIKE_RATES, _UNLIKE_RATES = 0.15, 0.25
"""Shares by which the rates from hand readings of one flow may differ, and surely do not."""


def misread(t: Floats, values: Floats, rows: range, scale: float | None) -> list[int]:
    """Which of these rows lie far off the line of their neighbours.

    The values rise. `scale` is what an error is a share of; None takes the rise of the neighbours.
    """
    found = {}
    for row in rows:
        first = max(0, min(row - _WINDOW // 2, len(t) - _WINDOW))
        others = [each for each in range(first, min(first + _WINDOW, len(t))) if each != row]
        step = {0: values[1] - values[0], len(t) - 1: values[-1] - values[-2]}.get(row, 1.0)
        size = scale or values[others[-1]] - values[others[0]]
        if step <= 0 or size <= 0:
            continue  # a wait, a filling or an emptying
        if clearness := _clearness(t[others] - t[row], (values[others] - values[row]) / size):
            found[row] = clearness
    return [
        row
        for row, clearness in found.items()
        if clearness == max(each for at, each in found.items() if abs(at - row) < _WINDOW)
    ]


def stray(values: Floats, least: float) -> list[int]:
    """The one value that lies far from all the rest, and by more than `least`, if there is one."""
    off = np.abs(values - np.median(values))
    *_, second, worst = np.argsort(off).tolist()
    return [worst] if off[worst] > least + _CLEAR / 2 * off[second] else []


def _clearness(x: Floats, y: Floats) -> float:
    """How many times their own scatter the line of these points misses (0, 0) by, or 0."""
    x = x / np.ptp(x)
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    miss = float(y.mean() - slope * x.mean())
    spread = max(float(np.abs(y - slope * x - miss).max()), _LEAST_OUTLIER / 20)  # never 0
    leverage = 1 / len(x) + x.mean() ** 2 / (centred @ centred)
    clearness = abs(miss) / spread / math.sqrt(1 + leverage)
    if clearness < _CLEAR or abs(miss) < _LEAST_OUTLIER or spread > _MOST_SCATTER:
        return 0.0
    is_on_bend = abs(np.linalg.lstsq(np.vander(x, 3), y)[0][2]) < abs(miss) / 2
    return 0.0 if is_on_bend else clearness


def are_amounts(t: Floats, values: Floats) -> bool:
    """Whether each value is the amount since the row before, and no running total.

    Only uneven intervals can show it: with even ones, it looks like a shut valve.
    """
    intervals = np.diff(t)
    if len(t) < 4 or (values[1:] <= 0).any() or intervals.max() < _UNEVEN * intervals.min():
        return False
    as_amounts, as_total = values[1:] / intervals, np.diff(values) / intervals
    spread = float(np.ptp(as_amounts) / as_amounts.mean())
    is_no_total = np.ptp(as_total) > (_UNLIKE_RATES + 3 * spread) * as_amounts.mean()
    return spread < _LIKE_RATES and bool(is_no_total)
