"""k and its interval as they stood through a run, so that a page opened late can plot them.

This is a picture of the run, not a record: it is kept in memory and begins again at a restart.
"""

import asyncio
from typing import NamedTuple

from permead.datasheet import Axis, Plot, Series, time_unit
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import is_of
from permead.records import Document
from permead.results import Result
from permead.runner.runner import Runner

_EVERY_S = 0.5
_MOST_POINTS = 300
_MOST_RUNS = 64
_KEYS = ("elapsed_s", "k_ref_m_s", "ci95_low_m_s", "ci95_high_m_s")


class _Point(NamedTuple):
    t: float
    k: float
    low: float
    high: float


class Convergence:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._points: dict[int | None, list[_Point]] = {}
        runner.result_listeners.append(self._finish)

    async def follow(self) -> None:
        while True:
            for live in self._runner.in_progress():
                self.take(live)
            await asyncio.sleep(_EVERY_S)

    def take(self, live: Document) -> None:
        if any(live.get(key) is None for key in _KEYS):
            return
        point = _Point(*(live[key] for key in _KEYS))
        # Put back last, so that the run which has been quiet longest is the one forgotten.
        points = self._points[live["run"]] = self._points.pop(live["run"], [])
        if len(self._points) > _MOST_RUNS:
            del self._points[next(iter(self._points))]
        if points[-1:] == [point]:
            return
        # The newest point moves on until it is far enough from the one before to stay.
        spacing = (points[-1].t - points[0].t) / _MOST_POINTS if points else 0.0
        if len(points) > 2 and points[-1].t - points[-2].t <= spacing:
            points.pop()
        points.append(point)
        if len(points) > _MOST_POINTS:
            del points[1:-1:2]

    def plot(self, run_id: int) -> Plot | None:
        """It may be called from any thread."""
        points = list(self._points.get(run_id, ()))
        if len(points) < 2:
            return None
        unit, size = time_unit(points[-1].t)
        times = [each.t / size for each in points]
        # The first intervals can be a hundred times k wide, and would flatten all that follows.
        reach = 3 * (points[-1].high - points[-1].low)
        floor = min(points[-1].k - reach, *(each.k for each in points))
        ceiling = max(points[-1].k + reach, *(each.k for each in points))
        edges = [max(each.low, floor) for each in points]
        edges += [min(each.high, ceiling) for each in reversed(points)]
        series = [
            Series("95 % interval", times + times[::-1], edges, "band"),
            Series("k so far", times, [each.k for each in points]),
        ]
        return Plot("k converging", Axis("Time", unit, is_time=True), Axis("k", "m/s"), series)

    def _finish(self, result: Result) -> None:
        """The line ends on the result. One that was amended or has no k is not led up to."""
        points = self._points.pop(result["id"], None)
        if points and result["revision"] == 1 and is_of(result, PERMEABILITY):
            k, interval = result["k_ref_m_s"], result["ci95_m_s"]
            if k is not None and interval:
                self._points[result["id"]] = [*points, _Point(points[-1].t, k, *interval)]
