"""Trials: the parts of the balance that people and standards ask for, and what each shows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permead.methods.permeability.balance import WaterBalance
from permead.methods.permeability.effects import Effect
from permead.methods.permeability.result import Reason
from permead.physics.noise import Curve, Noise
from permead.physics.uncertainty import Estimate
from permead.physics.water_balance import Fit, conductances, slopes
from permead.signals.arrays import Floats, Ints, running_total, spans_of
from permead.signals.blocks import Blocks

MISFIT = 0.2
"""Of a correction for the room or for swelling. Neither follows its formula more closely."""
_SAME_HEAD = 0.04
"""Twice what a constant head may move by, at the default limit."""


class HalfTimes(NamedTuple):
    """Lambe's check on one fall."""

    first: float
    second: float
    mismatch: Estimate
    """The second less the first, over their mean."""
    per_offset: float
    """The mismatch that one metre of error in the head's zero would make."""


class TrialEnd(NamedTuple):
    cut_short: Reason | None = None
    """Why it ended early. Its readings are sound."""
    spoiled: Reason | None = None
    """Why it must not be used."""
    in_progress: bool = False
    times: tuple[float, float, float] | None = None
    """Its start, end and duration, where the test file sets them between two readings."""


WHOLE = TrialEnd()


@dataclass(slots=True, kw_only=True)
class Trial:
    conductance: Estimate
    """Flow per unit of head, at the reference temperature, in m²/s."""
    fluidity: float
    """k at the trial's temperature over k at the reference."""
    temperature: float
    duration: float
    head: float
    """The mean."""
    soil_share: float = 1.0
    """Of that head, after the empty cell's loss."""
    start: float | None = None
    end: float | None = None
    marks: tuple[float, float] | None = None
    """The heads between which a fall was timed."""
    half_times: HalfTimes | None = None
    ending: TrialEnd = WHOLE

    @property
    def flow(self) -> float:
        return self.conductance.value * self.fluidity * self.head * self.soil_share

    @property
    def is_whole(self) -> bool:
        return not (self.ending.cut_short or self.ending.spoiled or self.ending.in_progress)

    @property
    def per_offset(self) -> float:
        """The share by which one metre of error in the head's zero moves k."""
        if self.marks is None:
            return 1 / self.head
        top, bottom = self.marks
        return (1 / bottom - 1 / top) / math.log(top / bottom)


class Split(NamedTuple):
    groups: Ints
    """The trial that each interval belongs to, counted from 0; or -1."""
    ends: list[TrialEnd]


def same_head(one: float, other: float) -> bool:
    return abs(one - other) <= _SAME_HEAD * max(one, other)


def mismatch_per_offset(top: float, bottom: float) -> float:
    return 2 * (1 / top + 1 / bottom - 2 / math.sqrt(top * bottom)) / math.log(top / bottom)


def measure(
    balance: WaterBalance, curve: Curve, split: Split, noise: Noise, temperature: Blocks
) -> list[Trial]:
    """`curve` is the balance's own, less what is known not to be flow."""
    _, starts, ends = spans_of(split.groups, curve.t)
    seconds, corrected, drive, in_soil, celsius = (
        np.bincount(split.groups + 1, each)[1:].tolist()
        for each in (
            np.diff(curve.t),
            np.diff(balance.corrected_time),
            np.diff(curve.drive) / balance.soil_shares,
            np.diff(curve.drive),
            np.diff(temperature.integral(curve.t)),
        )
    )
    times = zip(starts.tolist(), ends.tolist(), seconds, strict=True)
    found = zip(split.ends, times, conductances(curve, split.groups, noise), strict=True)
    trials = []
    for n, (ending, own, conductance) in enumerate(found):
        start, end, duration = ending.times or own
        trials.append(
            Trial(
                conductance=conductance,
                fluidity=corrected[n] / seconds[n],
                temperature=round(celsius[n] / seconds[n], 6),
                duration=duration,
                head=drive[n] / corrected[n],
                soil_share=in_soil[n] / drive[n],
                start=start,
                end=end,
                ending=ending,
            )
        )
    return trials


def split_periods(
    balance: WaterBalance,
    lasts: Sequence[TrialEnd],
    ends_of: Callable[[WaterBalance, Ints, Floats], tuple[Floats, list[TrialEnd]]],
    skipped_s: float,
    keeps_rest: bool,
) -> Split:
    """`ends_of` gets a period's intervals and its clock, and gives its whole trials. What is left
    is the period's `last`, or with `keeps_rest` joins the trial before it once the period is over.
    """
    groups, ends = np.full(len(balance.periods), -1), list[TrialEnd]()
    for period, last in enumerate(lasts):
        own = np.flatnonzero(balance.periods == period)
        clock = running_total(np.diff(balance.curve.t)[own]) - skipped_s
        if clock[-1] > 0:
            times, whole = ends_of(balance, own, clock)
            middles = (clock[1:] + clock[:-1]) / 2
            is_joined = keeps_rest and not last.in_progress
            number = np.searchsorted(times[:-1] if is_joined else times, middles)
            groups[own] = np.where(middles > 0, len(ends) + number, -1)
            ends += [*whole, last]
    return numbered(groups, ends)


def half_times(balance: WaterBalance, groups: Ints, fit: Fit[Effect]) -> list[HalfTimes | None]:
    """Lambe's check on each group, with only the room and the checks on record taken out."""
    seconds = np.diff(balance.curve.t) * (groups >= 0)
    totals = np.bincount(groups + 1, seconds)
    is_late = np.cumsum(seconds) - seconds / 2 > (np.cumsum(totals) - totals / 2)[groups + 1]
    parts = np.where(groups < 0, -1, 2 * groups + is_late)
    halves = conductances(fit.without(balance.curve, Effect.ROOM), parts, fit.noise)
    as_read = slopes(balance.curve, parts)[0].tolist()
    halves = [
        each._replace(error=math.hypot(each.error, MISFIT * (each.value - read)))
        for each, read in zip(halves, as_read, strict=True)
    ]
    _, tops, bottoms = spans_of(groups, balance.head)
    found: list[HalfTimes | None] = [None] * len(tops)
    for n, (early, late) in enumerate(zip(halves[::2], halves[1::2], strict=False)):
        is_measured = early.value > early.error and late.value > late.error
        if is_measured and tops[n] > bottoms[n] * 1.000001:
            both, total = early.value + late.value, float(totals[n + 1])
            mismatch = Estimate(
                early.value - late.value, math.hypot(early.error, late.error), late.dof
            )
            first, per_offset = total * late.value / both, mismatch_per_offset(tops[n], bottoms[n])
            found[n] = HalfTimes(first, total - first, mismatch.over(both / 2), per_offset)
    return found


def numbered(groups: Ints, ends: Sequence[TrialEnd]) -> Split:
    """Without the trials that have no interval."""
    is_kept = np.bincount(groups + 1, minlength=len(ends) + 1)[1:] > 0
    numbers = np.append(np.cumsum(is_kept) - 1, -1)
    return Split(numbers[groups], [end for end, kept in zip(ends, is_kept, strict=True) if kept])
