"""The noise of a record, which is serially correlated, and how it disturbs a slope.

Each unbroken segment is taken through the cosine transform. Its terms are independent whatever the
noise's colour, and the segment's own zero is the one term that is dropped.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from permead.signals.arrays import Floats, Ints, Mask

_BINS = (6, 96)
"""The fewest means that a segment is reduced to, and about how many the record is. Finer detail
says nothing of a slope."""
_CORNERS = {0: 0.03, 4: 0.04, 12: 0.23, 36: 0.3}
"""Noise has the spectrum 1 + strength/(corner² + f²), with f in half waves of the longest segment.
These are the corners and their chances, and the rest is white. A sensor's noise has a short memory;
a corner of 0 is a random walk, as of the weather."""
_STRENGTH, _CORNER, CHANCES = np.array(
    [(0.0, 0.0, 1 - sum(_CORNERS.values()))]
    + [
        (1.5 * 5.0**power * (1 + corner**2), corner, chance / 7)
        for corner, chance in _CORNERS.items()
        for power in range(7)
    ]
).T


class Curve(NamedTuple):
    t: Floats
    counts: Floats
    """How many each row is the mean of."""
    drive: Floats
    """∫h dt."""
    volume: Floats


class Segments:
    """Groups of intervals between readings, each made of unbroken segments."""

    def __init__(self, groups: Ints) -> None:
        """`groups` has the number of each interval's group, or -1."""
        intervals = np.flatnonzero(groups >= 0)
        is_new = np.diff(intervals, prepend=-2) > 1
        is_new[1:] |= np.diff(groups[intervals]) != 0
        firsts = intervals[is_new]
        self.sizes = np.diff(np.flatnonzero(is_new), append=len(intervals)) + 1
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.rows = np.arange(self.sizes.sum()) + np.repeat(firsts - self.starts, self.sizes)
        """The readings of each segment in turn. One may end a segment and begin the next."""
        self.group = groups[firsts]
        self.first, self.last = firsts, firsts + self.sizes - 1

    def each_row(self, values: Floats) -> Floats:
        return np.repeat(values, self.sizes)

    def sums(self, of_rows: Floats) -> Floats:
        return np.add.reduceat(of_rows, self.starts)


@dataclass(frozen=True)
class Noise:
    longest_s: float
    variances: Floats
    """Of one reading's white noise in each colour, times that colour's weight."""
    dof: float
    wander: float
    """The size of the slow part."""
    scatter: float
    """The size of all of it, in one row."""

    def variance(self, seconds: Floats) -> Floats:
        """Of the white noise that would disturb a slope over this time as much."""
        return spectra_at(self.longest_s / seconds).T @ self.variances

    def resolves(self, curve: Curve, used: Mask, columns: Sequence[Floats]) -> float:
        """The error with which this noise would give the size of the first of these terms.

        The others have a prior of one.
        """
        stacked = np.stack([*columns, curve.drive], axis=1)
        z, white, frequency, _ = transformed(curve, stacked, Segments(used - 1))
        z /= np.sqrt(white * (spectra_at(frequency).T @ self.variances))[:, None]
        z[:, -1] /= np.linalg.norm(z[:, -1])
        z = np.vstack([z, np.eye(z.shape[1])[1:-1]])
        unexplained = z[:, 0] - z[:, 1:] @ np.linalg.lstsq(z[:, 1:], z[:, 0])[0]
        return 1 / (float(np.linalg.norm(unexplained)) + 1e-9)


def spectra_at(frequency: Floats) -> Floats:
    spectra: Floats = 1 + _STRENGTH[:, None] / (_CORNER[:, None] ** 2 + frequency**2)
    return spectra


def transformed(
    curve: Curve, columns: Floats, segments: Segments
) -> tuple[Floats, Floats, Floats, float]:
    """The cosine terms of each segment, the white noise and frequency of each, and the longest."""
    weights = curve.counts[segments.rows]
    totals = segments.sums(weights)
    wanted = np.clip(np.round(_BINS[1] * totals / totals.sum()), *_BINS)
    before = np.cumsum(weights) - weights / 2 - segments.each_row(np.cumsum(totals) - totals)
    is_first = np.diff(np.floor(before * segments.each_row(wanted / totals)), prepend=-1.0) != 0
    is_first[segments.starts] = True
    is_first[segments.starts[segments.sums(is_first.astype(float)) < 2] + 1] = True
    firsts = np.flatnonzero(is_first)
    in_bin = np.add.reduceat(weights, firsts)
    means = np.add.reduceat(columns[segments.rows] * weights[:, None], firsts) / in_bin[:, None]
    offsets = np.searchsorted(firsts, segments.starts)
    counts = np.diff(offsets, append=len(firsts))
    seconds = curve.t[segments.last] - curve.t[segments.first]

    parts = []
    for count in set(counts.tolist()):
        alike = np.flatnonzero(counts == count)
        bins = offsets[alike, None] + np.arange(count)
        cosines, half_waves = _cosines(count)
        terms = (cosines @ (means[bins] - means[bins[:, :1]])).reshape(-1, columns.shape[1])
        white = np.repeat((1 / in_bin[bins]).mean(axis=1), count - 1)
        parts.append((terms, white, np.outer(seconds.max() / seconds[alike], half_waves).ravel()))
    terms, white, frequency = map(np.concatenate, zip(*parts, strict=True))
    return terms, white, frequency, float(seconds.max())


@lru_cache(maxsize=128)
def _cosines(count: int) -> tuple[Floats, Floats]:
    """The orthonormal transform without its constant, and the frequency that a walk has in each."""
    angles = np.arange(1, count) * math.pi / count
    cosines = np.cos(np.outer(angles, np.arange(count) + 0.5)) * math.sqrt(2 / count)
    return cosines, 2 * count / math.pi * np.sin(angles / 2)
