"""Finds where a signal that is set by hand, such as a tank's head, stood steady at a level."""

import math

import numpy as np

from permead.signals.arrays import Floats, Ints, median, quantile, running_median, scatter
from permead.signals.blocks import Blocks

_LAGS_IN_RECORD = 32
"""Ripple is judged over this share of the record: longer than a bubble, shorter than a level."""
_RIPPLE_WIDTH = 5
"""Times the usual change over that lag. It holds a saw-tooth, a pump's pulse or normal noise."""
_DRIFT_MARGIN = 3
"""A change up to this many times the record's usual drift is that drift, and no new level."""
_PASSING, _CREEP = 0.1, 0.25
"""A signal was only on its way if it moves on within this share of the longest level's time, and
crept meanwhile by this share of what a level may move by."""
_PARTS, _REAL_CHANGE = 10, 0.05
"""No sensor's noise moves the mean of one of so many parts of its readings by this share."""
_WANDERING = 25
"""Noise with a memory of 15 readings moves their mean this much more than neighbours suggest."""
_FEW_READINGS = 8
"""Among fewer, a single odd one may be a level of its own."""
DIVISIONS = 2.5
"""A display that hovers may move by two divisions with nothing happening."""


def find_steady_levels(
    blocks: Blocks, times: Floats, share: float, least: float, lowest: float
) -> tuple[Blocks, Ints]:
    """The blocks without their spikes, and the level of each interval between `times`, or -1.

    A level holds within a `share` of its mean, or within `least`, or within its own ripple. It is
    above `lowest`. `_length_of_level` is that test, and `_steps` sets its tolerance.
    """
    blocks, starts = _steps(blocks, share, least)
    lasts = np.append(starts[1:], len(blocks.t)) - 1
    begins, ends, values = blocks.first[starts], blocks.last[lasts], blocks.value
    means = np.add.reduceat(values, starts) / (lasts - starts + 1)
    held = (ends - begins) * (means > lowest)
    has_moved = np.abs(values[lasts] - values[starts]) > _CREEP * share * means
    is_held = (held > 0) & ~(has_moved & (held < _PASSING * held.max()))
    # Two channels are not read at the very same moments.
    slack = 2 * (ends[-1] - begins[0]) / blocks.counts.sum()
    begins[0], ends[-1] = begins[0] - slack, ends[-1] + slack
    level = np.searchsorted(begins, times[:-1], side="right") - 1
    return blocks, np.where((level >= 0) & is_held[level] & (times[1:] <= ends[level]), level, -1)


def _steps(blocks: Blocks, share: float, least: float) -> tuple[Blocks, Ints]:
    t, values = blocks.t, blocks.value
    lag = max(1, len(t) // _LAGS_IN_RECORD)
    changes = values[lag:] - values[:-lag]
    drift = abs(median(changes / (t[lag:] - t[:-lag])))
    # Several lags, since one could be the ripple's own period.
    ripple = max(
        median(np.abs(values[n:] - values[:-n])) for n in {1, 1 + lag // 3, lag} if n < len(t)
    )
    tolerance = np.maximum(share * np.abs(values), max(least, _RIPPLE_WIDTH * ripple))
    if len(t) >= _FEW_READINGS:
        smooth = running_median(values, 1)
        is_alone = np.abs(np.roll(values, 1) - np.roll(values, -1)) < tolerance
        is_alone[[0, -1]] = False
        values = np.where(is_alone & (np.abs(values - smooth) > tolerance), smooth, values)

    edges = [0]
    while edges[-1] < len(t):
        edges.append(edges[-1] + _length_of_level(values[edges[-1] :], tolerance[edges[-1] :]))
    times, means = (np.add.reduceat(each, edges[:-1]) / np.diff(edges) for each in (t, values))
    is_step = np.abs(np.diff(means)) > _DRIFT_MARGIN * drift * np.diff(times)
    return blocks._replace(value=values), np.array(edges[:-1])[np.append(True, is_step)]


def _length_of_level(values: Floats, tolerance: Floats) -> int:
    """The test of steadiness: each value is within the tolerance of the mean of those before."""
    means = np.cumsum(values) / np.arange(1, len(values) + 1)
    leaves = np.abs(values[1:] - means[:-1]) > tolerance[1:]
    return 1 + int(leaves.argmax()) if leaves.any() else len(values)


def error_of_mean(values: Floats) -> float:
    """From the means of parts, which holds for noise that wanders. 0 where they really differ."""
    means = np.array([part.mean() for part in np.array_split(values, min(len(values), _PARTS))])
    if len(means) < 3 or np.ptp(means) > _REAL_CHANGE * abs(means.mean()):
        return 0.0
    of_parts = float(np.diff(means).std()) / math.sqrt(2 * len(means))
    return min(of_parts, _WANDERING * scatter(values) / math.sqrt(len(values)))


def unresolved(values: Floats, division: float, coarsest: float) -> float:
    """The limit of error in the mean of a display that dwells on one value, or on two or three.

    One that has never moved is judged by its last digit, up to the `coarsest`.
    """
    spread = quantile(values, 0.9) - quantile(values, 0.1)
    digits = (coarsest / 10**power for power in range(3) if coarsest)
    is_round = (step for step in digits if abs(math.remainder(median(values), step)) < 1e-9 * step)
    division = division or (0.0 if spread else next(is_round, 0.0))
    return division / 2 if spread < division / 2 else division / 4 * (spread < DIVISIONS * division)
