"""One step's settlement against the time since its load, with how far the readings scatter."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from permead.methods.consolidation.track import Point
from permead.physics.terzaghi import Array, Fit

_SMOOTHING = 0.12
"""In ln t. Readings further apart than a hand takes them are left as they are."""


class Readings(NamedTuple):
    points: tuple[Point, ...]
    """mm of compression since the load before, on the test's clock."""
    told: tuple[float, ...]
    """When the load is said to have gone on."""
    resolution: float
    is_whole: bool = True
    """False where later readings are left out, since their times are not known."""


@dataclass(frozen=True)
class Curve:
    t: Array
    y: Array
    fit: Fit

    def at(self, t: Array) -> Array:
        """Through the readings, and between them in the shape of the theory: a French curve."""
        return np.asarray(self.fit.at(t) + np.interp(np.log(t), np.log(self.t), self._residuals))

    @cached_property
    def _residuals(self) -> Array:
        x = np.log(self.t)
        weights = np.exp(-0.5 * ((x[:, None] - x) / _SMOOTHING) ** 2)
        return np.asarray(weights @ (self.y - self.fit.at(self.t)) / weights.sum(axis=1))

    def gap_around(self, t: float) -> float:
        """The ratio of the times of the readings on either side."""
        after = int(np.searchsorted(self.t, t))
        return float(self.t[after] / self.t[after - 1]) if 0 < after < len(self.t) else np.inf


def scatter(curve: Curve, counts: Array) -> Array:
    """The standard deviation of each point, from how it stands out from its two neighbours."""
    off = curve.y - curve.fit.at(curve.t)
    kinks = np.abs(off[1:-1] - (off[:-2] + off[2:]) / 2) / np.sqrt(1.5)
    is_single = counts[1:-1] <= 4
    single = _typical(kinks[is_single] * np.sqrt(counts[1:-1][is_single]))
    # The fit takes up a share of the scatter, which matters on a sheet of few readings.
    spent = np.sqrt(len(off) / max(1, len(off) - 4))
    return np.asarray(np.maximum(spent * single / np.sqrt(counts), _typical(kinks[~is_single])))


def _typical(sizes: Array) -> float:
    """A root mean square that one wild value does not spoil."""
    if not len(sizes):
        return 0.0
    return float(np.sqrt(np.mean(np.minimum(sizes, 3 * np.percentile(sizes, 70)) ** 2)))


def misread(y: Array, resolution: float) -> list[int]:
    """Readings far outside their neighbours, which agree with the readings beyond them."""
    if len(y) < 5:
        return []
    middle = np.median([y[:-2], y[1:-1], y[2:]], axis=0)
    usual = -float(np.sort(np.diff(y))[2 + len(y) // 50])
    limit = max(0.03 * float(np.ptp(middle)), 3 * resolution, 4 * usual)
    found: list[int] = []
    kept = list(range(len(y)))
    for _ in range(1 + len(y) // 10):
        values = y[kept]
        backward = np.maximum(0, -np.diff(values))
        worst = int(backward.argmax())
        if backward[worst] <= limit:
            break
        # Of the two readings that disagree, the wrong one is that without which all is in order.
        options = [each for each in (worst, worst + 1) if 0 < each < len(kept) - 1]
        options = [each for each in options if values[each + 1] - values[each - 1] > -limit / 2]
        if not options:
            break
        wrong = max(options, key=lambda i: abs(2 * values[i] - values[i - 1] - values[i + 1]))
        found.append(kept.pop(wrong))
    return found
