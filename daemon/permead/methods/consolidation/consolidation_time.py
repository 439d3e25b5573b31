"""How far the step in progress has come, and when the next load may go on."""

from typing import NamedTuple

import numpy as np

from permead.methods.consolidation.constructions import PRIMARY_OVER
from permead.methods.consolidation.curve import is_creep
from permead.methods.consolidation.increments import LoadIncrement
from permead.methods.consolidation.loads import MOVING
from permead.methods.consolidation.tolerance import Tolerance
from permead.physics.terzaghi import degree, fit_curve

TANGENT_DRAWN = 3.0
"""The time factor by which the log-time construction has its final tangent."""
_FEWEST_POINTS = 8
"""Twice the four numbers that are fitted."""
_STILL_FOR, _STILL_SHARE = 600.0, 0.5
"""Seconds, or the share of a short step, before a dial that hardly moves may be called done."""
_INSTANT_JUMP, _STILL_CYCLE = 10, 0.25
"""Noise thresholds: a sand's jump, and the most that it moves in the last log cycle. Empirical."""
_LONG_OVER = 20
"""The time factor, at the least, of a curve that is all creep. Empirical."""
_SURE_WITHIN, _BENT_AT = 1.5, 0.35
"""The time scale is known to this factor, and the curve has left its straight part: 66 %."""
_MISFIT = Tolerance(share=0.03, noises=0.125)
"""Of the settlement and of the noise threshold, which is 8 standard deviations. Empirical."""


class ConsolidationTime(NamedTuple):
    scale: float | None = None
    """d²/cv in s, once the curve has bent enough to show it."""
    longest_scale: float = np.inf
    is_instant: bool = False

    def degree(self, age: float) -> float | None:
        if self.is_instant:
            return 1.0
        return float(degree(np.array(age / self.scale))) if self.scale else None

    def has_passed(self, age: float, factor: float = PRIMARY_OVER) -> bool:
        return bool(self.is_instant) or age >= factor * self.longest_scale


def consolidation_time(
    increment: LoadIncrement, threshold: float, duration: float
) -> ConsolidationTime:
    points = increment.thinned.closed
    if increment.timed_until is not None:
        points = [each for each in points if each.t <= increment.timed_until]
    zero = (increment.before.t + increment.began) / 2 if increment.before else increment.began
    points = [each for each in points if each.t > zero]
    if len(points) < _FEWEST_POINTS:
        return ConsolidationTime()
    t, y, _ = np.array(points).T
    t, y = t - zero, (y - y[0]) * (1 if y[-1] >= y[0] else -1)
    jump = abs(points[0].value - increment.before.value) if increment.before else 0.0
    has_waited = t[-1] > min(_STILL_FOR, _STILL_SHARE * duration)
    if y[-1] < MOVING * threshold:
        # A slow clay is as still at first, but it never stays so for a whole log cycle.
        late = y[-1] - np.interp(t[-1] / 10, t, y)
        is_sand = jump > _INSTANT_JUMP * threshold and late < _STILL_CYCLE * threshold
        return ConsolidationTime(is_instant=has_waited and is_sand)
    fit = fit_curve(t, y)
    if is_creep(fit) or fit.scale < t[0]:
        is_over = jump > y[-1] and fit.longest_scale < t[-1] / _LONG_OVER
        return ConsolidationTime(is_instant=has_waited and is_over)
    has_bent = fit.longest_scale < _SURE_WITHIN * fit.scale and t[-1] > _BENT_AT * fit.scale
    is_sure = has_bent and fit.misfit < _MISFIT.total(y[-1], threshold)
    return ConsolidationTime(fit.scale, fit.longest_scale) if is_sure else ConsolidationTime()
