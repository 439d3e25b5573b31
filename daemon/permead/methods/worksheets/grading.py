"""Reading a grading curve: between its points on the log of size, and never beyond them."""

import math
from collections.abc import Iterable
from itertools import pairwise

from permead.methods.worksheets.results import Gradation, Point

GRAVEL_MM, FINES_MM, CLAY_MM = 4.75, 0.075, 0.002
"""The No. 4 and No. 200 sieves, which part the Unified classes, and the usual size of clay."""
SAME_SIEVE = 0.02
"""Older sieves are stamped 0.074 and 4.76 mm."""


class Curve:
    def __init__(self, points: Iterable[Point]) -> None:
        self._points = sorted((each["diameter_mm"], each["finer_pct"]) for each in points)

    def finer_than(self, size: float) -> float | None:
        for diameter, finer in self._points:
            if math.isclose(diameter, size, rel_tol=SAME_SIEVE):
                return finer
        for (small, low), (large, high) in pairwise(self._points):
            if small < size < large:
                return low + (high - low) * math.log(size / small) / math.log(large / small)
        # Beyond the points, only what must be so.
        if any(diameter < size and finer >= 100 for diameter, finer in self._points):
            return 100.0
        if any(diameter > size and finer <= 0 for diameter, finer in self._points):
            return 0.0
        return None

    def size_at(self, percent: float) -> float | None:
        if self._points and self._points[0][1] >= percent:
            return self._points[0][0] if self._points[0][1] == percent else None
        for (small, low), (large, high) in pairwise(self._points):
            if low < percent <= high:
                return small * math.pow(large / small, (percent - low) / (high - low))
        return None

    def figures(self) -> Gradation:
        d10, d30, d60 = map(self.size_at, (10, 30, 60))
        not_gravel, fines = self.finer_than(GRAVEL_MM), self.finer_than(FINES_MM)
        return {
            "d10_mm": d10,
            "d30_mm": d30,
            "d60_mm": d60,
            "cu": d60 / d10 if d10 and d60 else None,
            "cc": d30**2 / (d10 * d60) if d10 and d30 and d60 else None,
            "gravel_pct": None if not_gravel is None else 100 - not_gravel,
            "sand_pct": None if not_gravel is None or fines is None else not_gravel - fines,
            "fines_pct": fines,
        }
