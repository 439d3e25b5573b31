"""Small operations on arrays that the other modules share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

MEDIAN_OF_NORMAL = 0.6745
"""The median of |x| for a unit normal distribution."""


def quantile(values: Floats, share: float) -> float:
    """One of the values, or 0 if there are none. NumPy's own is ten times slower on a few."""
    if not len(values):
        return 0.0
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def median(values: Floats) -> float:
    return quantile(values, 0.5)


def deviation(residuals: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return median(np.abs(residuals)) / MEDIAN_OF_NORMAL


def scatter(values: Floats) -> float:
    """The noise of single readings, from how each differs from its two neighbours."""
    return deviation(np.diff(values, 2)) / 6**0.5 if len(values) > 2 else 0.0


def running_median(values: Floats, reach: int) -> Floats:
    """Of each value with `reach` on either side. At an end, the window stays inside."""
    width = 2 * reach + 1
    if len(values) <= width:
        return np.full(len(values), median(values))
    windows = np.stack([values[n : len(values) - width + n + 1] for n in range(width)], axis=1)
    windows.sort(axis=1)
    return np.take(windows[:, reach], np.arange(len(values)) - reach, mode="clip")


def running_total(steps: Floats | Mask) -> Floats:
    """From 0, so it has one more value than there are steps."""
    return np.concatenate([[0.0], np.cumsum(steps)])


def runs_of(mask: Mask) -> tuple[Ints, Ints]:
    """Where each run of true values starts, and one past where it ends."""
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def sums_over(values: Floats | Mask, starts: Ints, stops: Ints) -> Floats:
    total = running_total(values)
    return total[stops] - total[starts]


def mask_of(length: int, starts: Ints, stops: Ints) -> Mask:
    """True from each start up to its stop. They may overlap, and reach past the ends."""
    opened = np.bincount(np.clip(starts, 0, length), minlength=length + 1)
    closed = np.bincount(np.clip(stops, 0, length), minlength=length + 1)
    return np.cumsum(opened - closed)[:length] > 0


def overlapping(t: Floats, begins: Floats, ends: Floats) -> Mask:
    """For each interval between the times `t`, whether it reaches into one of these spans."""
    first = np.searchsorted(t, begins, side="right") - 1
    return mask_of(max(0, len(t) - 1), first, np.maximum(np.searchsorted(t, ends), first + 1))


def lagged(t: Floats, values: Floats, time_constant: float) -> Floats:
    """What follows the values with a first-order lag, from the same start."""
    steps = np.maximum(np.diff(t) / time_constant, 1e-9)
    decays, gains = np.exp(-steps), np.diff(values) * -np.expm1(-steps) / steps
    behind = [0.0]
    for decay, gain in zip(decays.tolist(), gains.tolist(), strict=True):
        behind.append(behind[-1] * decay + gain)
    return values - np.array(behind, dtype=np.float64)


def spans_of(groups: Ints, values: Floats) -> tuple[Ints, Floats, Floats]:
    """The groups that have intervals, and the value at the start and at the end of each."""
    intervals = np.flatnonzero(groups >= 0)
    is_first = np.diff(groups[intervals], prepend=-1) != 0
    firsts, lasts = intervals[is_first], intervals[np.roll(is_first, -1)]
    return groups[firsts], values[firsts], values[lasts + 1]


def logarithmic_means(values: Floats, least: float) -> Floats:
    """Of each interval: exact for a decay, however seldom it is read. 0 from `least` down."""
    positive = np.maximum(values, least / 1000)
    logs = np.log(positive[1:] / positive[:-1]) + 1e-12
    means = positive[:-1] * np.expm1(logs) / logs
    return np.where((values[:-1] > least) & (values[1:] > 0), means, 0.0)
