"""Which trials k is taken from, and whether they agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from permead.methods.permeability.budget import head_zero_limit
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.result import Reason
from permead.methods.permeability.trial import Trial, same_head
from permead.physics.uncertainty import SIGMAS, Estimate, added, trend

_MOST_DOF_OF_LIMITS = 5
"""The most trials that their own errors are worth, against the scatter that is seen."""
_WIDEST_MARGIN = 0.25
"""A head whose k is known no better than this share cannot show whether Darcy's law holds."""
_UNREPEATED = 0.02
"""The scatter that is assumed between typed trials, where none was repeated."""
_STRAIGHT_WITHIN = 0.5
"""Of the limit. The curve bends gradually, so its straight part ends well before the limit."""


@dataclass(frozen=True)
class Selection:
    reasons: list[Reason | None]
    """For each trial, why it is left out."""
    levels: list[list[int]]
    """The sound trials at each head, lowest first, with those from before k settled."""
    straight: int
    """How many of those heads obey Darcy's law."""
    departure: float = 0.0
    """Of the apparent k at the highest head from that at the lowest."""

    @property
    def used(self) -> list[int]:
        return [number for number, reason in enumerate(self.reasons) if reason is None]


def select(plan: Plan, trials: Sequence[Trial], is_adaptive: bool = False) -> Selection:
    """Trials that are adaptive last until they are sure, and may have begun before k settled."""
    reasons = [
        Reason.EXCLUDED if number in plan.test.exclude_trials else trial.ending.spoiled
        for number, trial in enumerate(trials, start=1)
    ]
    sound = [number for number, reason in enumerate(reasons) if reason is None]
    # A file that fixes the trials gets those, while it has any.
    if plan.is_fixed and any(trials[number].is_whole for number in sound):
        for number in sound:
            ending = trials[number].ending
            reasons[number] = Reason.IN_PROGRESS if ending.in_progress else ending.cut_short
    levels = by_head(plan, trials, [number for number in sound if reasons[number] is None])
    uncertain = [each for each in levels if _is_uncertain([trials[number] for number in each])]
    for level in uncertain if len(uncertain) < len(levels) else ():
        levels.remove(level)
        for number in level:
            reasons[number] = Reason.TOO_LITTLE_WATER
    settled = []
    for level in levels:
        early = _unsettled(plan, [trials[number] for number in level]) if is_adaptive else 0
        for number in level[:early]:
            reasons[number] = Reason.UNSETTLED
        settled.append([trials[number] for number in level[early:]])
    straight, departure = _straight_part(plan, settled)
    for number in (number for level in levels[straight:] for number in level):
        reasons[number] = Reason.NOT_LAMINAR
    return Selection(reasons, levels, straight, departure)


def by_head(plan: Plan, trials: Sequence[Trial], numbers: Sequence[int]) -> list[list[int]]:
    """Lowest first. All falls are one group, and so is a collection under a head that drifts."""
    levels: list[list[int]] = []
    for number in numbers:
        trial = trials[number]
        for level in reversed(levels):
            last = trials[level[-1]]
            goes_on = trial.start is not None and last.end == trial.start
            if plan.standpipe or goes_on or same_head(last.head, trial.head):
                level.append(number)
                break
        else:
            levels.append([number])
    return sorted(levels, key=lambda level: trials[level[0]].head)


def weights_of(trials: Sequence[Trial]) -> list[float]:
    """Typed trials count alike, as on paper. A measured one counts by the water that it saw."""
    weights = [1.0 if each.start is None else each.head * each.duration for each in trials]
    total = sum(weights)
    return [weight / total for weight in weights]


def pooled(trials: Sequence[Trial]) -> tuple[Estimate, Estimate]:
    """The mean conductance with the error that the trials give it, and the excess from scatter."""
    pairs = list(zip(weights_of(trials), (trial.conductance for trial in trials), strict=True))
    mean = sum(weight * each.value for weight, each in pairs)
    error, dof = added([(weight * each.error, each.dof) for weight, each in pairs])
    n = len(trials)
    if n == 1:
        return Estimate(mean, error, dof), Estimate(0.0, 0.0)
    seen = sum((weight * (each.value - mean)) ** 2 for weight, each in pairs) * n / (n - 1)
    if seen > error**2 * (1 + SIGMAS * math.sqrt(2 / (n - 1))):
        # Scatter that the errors do not explain is real, and only the trials can say how large.
        return Estimate(mean, error, dof), Estimate(0.0, math.sqrt(seen - error**2), n - 1)
    if trials[0].start is not None:
        return Estimate(mean, error, dof), Estimate(0.0, 0.0)
    trust = min(dof, _MOST_DOF_OF_LIMITS)
    both = (trust * error**2 + (n - 1) * seen) / (trust + n - 1)
    excess, dof = math.sqrt(max(0.0, both - error**2)), dof + n - 1
    return Estimate(mean, min(error, math.sqrt(both)), dof), Estimate(0.0, excess, dof)


def is_trending(plan: Plan, trials: Sequence[Trial], limit: float) -> bool:
    """Beyond a limit, the noise, and what an error of the zero makes where the heads differ."""
    from_zero = head_zero_limit(plan) * abs(trials[0].per_offset - trials[-1].per_offset)
    change = trend([trial.conductance for trial in trials])
    # At 95 % and not 99.7 %: going on for another trial costs less than a false warning.
    return abs(change.value) > max(limit, from_zero + change.margin())


def _is_uncertain(level: Sequence[Trial]) -> bool:
    mean = pooled(level)[0]
    return level[0].start is not None and mean.margin() > _WIDEST_MARGIN * mean.value


def _unsettled(plan: Plan, level: list[Trial]) -> int:
    """How many early trials came before k stopped trending. 0 if it never did."""
    counts, target = range(len(level) - plan.repeats + 1), plan.test.target_uncertainty
    return next((n for n in counts if not is_trending(plan, level[n:], target)), 0)


def _straight_part(plan: Plan, levels: list[list[Trial]]) -> tuple[int, float]:
    if len(levels) < 2:
        return len(levels), 0.0
    unrepeated = levels[0][0].start is None and all(len(level) == 1 for level in levels)
    means = []
    for level in levels:
        mean, scatter = pooled(level)
        error = math.hypot(mean.error, scatter.error, _UNREPEATED * unrepeated * mean.value)
        means.append(Estimate(mean.value, error / mean.value, mean.dof))

    def departs(number: int, limit: float) -> bool:
        lowest, this = means[0], means[number]
        low, high = (fmean(trial.per_offset for trial in levels[each]) for each in (0, number))
        difference = Estimate(this.value / lowest.value - 1, *added([lowest[1:], this[1:]]))
        return difference.exceeds(limit, head_zero_limit(plan) * (low - high))

    higher, departure = range(1, len(levels)), means[-1].value / means[0].value - 1
    if not any(departs(number, plan.limits.non_darcy) for number in higher):
        return len(levels), departure
    straight = next(n for n in higher if departs(n, _STRAIGHT_WITHIN * plan.limits.non_darcy))
    return straight, departure
