"""The falling-head test: how falls are cut into trials, and what the operator sees."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from permead.methods.machine import Finished, Machine, Source
from permead.methods.method import Method
from permead.methods.permeability.ags import ags_group
from permead.methods.permeability.balance import Balance
from permead.methods.permeability.data_sheet import data_sheet
from permead.methods.permeability.evidence import Answer
from permead.methods.permeability.keys import FallingHeadFile
from permead.methods.permeability.look import Look
from permead.methods.permeability.phases import FALLING_HEAD, Seen
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.permeability.run import Run
from permead.methods.permeability.sheets import falling_head_sheet
from permead.methods.permeability.standpipe import standpipe_balance
from permead.methods.permeability.terms import DAY, Model
from permead.methods.permeability.trial import (
    ENDED,
    Cut,
    Cuts,
    Trial,
    cut_periods,
    half_times,
    numbered,
)
from permead.physics.noise import Curve
from permead.physics.water_balance import Fit
from permead.signals.arrays import Mask, spans_of

_EMPTY = 0.01
"""m. Below it a standpipe has no head to fall."""
_FAR_ENOUGH = 0.25
"""Of the first head. A live run with no end mark asks for a refill here."""
_LEAST_TRIAL_S = 60.0
_LEAST_FALL = 0.1
"""A slow fall is cut into trials of at least a minute, and of this share of the head or a day."""
_AMPLE = 0.3
"""With no end mark, a fall by this share of its head is a whole trial. With one, half the way."""
_ZERO_SHOWN = 0.01
"""As a share of the head: how well a first fall must show its zero and any leak before it ends."""
_PATIENCE = ((3, 0.25), (14, 0.0))
"""After these days and this share of its head it ends all the same, and lists what is unchecked."""


class FallingHead(Look):
    transitions = FALLING_HEAD

    @property
    def is_adaptive(self) -> bool:
        return self.record.is_live and not self.plan.is_fixed

    @property
    def least_trial_s(self) -> float:  # type: ignore[override]
        assert self.overall is not None
        tenth = -math.log1p(-_LEAST_FALL) * self.plan.water_per_head / self.overall.value
        return max(_LEAST_TRIAL_S, min(tenth, DAY))

    def read_balance(self) -> Balance | None:
        return standpipe_balance(self.conditions)

    def cut_trials(self, balance: Balance) -> Cuts:
        (start, end), lasts = self.conditions.marks, [Cut()] * len(balance.endings)
        interruptions = [reason for _, reason in self.record.breaks]
        for fall, top, bottom in zip(*spans_of(balance.periods, balance.head), strict=True):
            ending, timed_from = balance.endings[fall], min(top, start)
            meant = ((start if start < math.inf else top) - end) / 2 if end else _AMPLE * timed_from
            is_spent = self.is_adaptive and bottom <= _FAR_ENOUGH * top
            if ending is None and not (self.record.has_ended or is_spent):
                lasts[fall] = Cut(in_progress=True)
            elif timed_from - bottom < meant or ending in interruptions:
                lasts[fall] = Cut(cut_short=ending or ENDED)
        if self.is_adaptive:
            return cut_periods(balance, lasts, self.sure_ends, 0.0, True)
        return numbered(balance.periods, lasts)

    def measure(self, balance: Balance, curve: Curve, cuts: Cuts, fit: Fit) -> list[Trial]:
        """With the marks, the time between them, and the two halves of that time."""
        trials, (start, end) = super().measure(balance, curve, cuts, fit), self.conditions.marks
        _, tops, bottoms = spans_of(cuts.groups, balance.head)
        halves = half_times(balance, cuts.groups, fit)
        spans = zip(trials, tops.tolist(), bottoms.tolist(), halves, strict=True)
        for trial, top, bottom, half in spans:
            rate = trial.flow / trial.head / self.plan.water_per_head
            if bottom >= top * (1 - 1e-9):  # the room has hidden the fall
                bottom = top * math.exp(-min(rate * trial.duration, 1) - 1e-9)
            trial.marks, marks = (top, bottom), (min(top, start), max(bottom, end))
            if marks != trial.marks and marks[0] > marks[1] * (1 + 1e-9):
                trial.marks, trial.duration = marks, math.log(marks[0] / marks[1]) / rate
            if half:
                first = trial.duration * half.first / (half.first + half.second)
                trial.half_times = half._replace(first=first, second=trial.duration - first)
        return trials

    def completed(self, answer: Answer, balance: Balance, used: Mask, fit: Fit) -> Answer:
        assert self.cuts is not None
        # A fall is checked in one piece, however it was cut, and whatever part of it was used.
        is_checked = np.isin(balance.periods, balance.periods[used]) & (self.cuts.groups >= 0)
        falls = numbered(np.where(is_checked, balance.periods, -1), [Cut()] * len(balance.endings))
        halves = half_times(balance, falls.groups, fit)
        return replace(answer, half_times=[each for each in halves if each])

    def _lowest(self, balance: Balance) -> float:
        """The head at which the standpipe is to be refilled."""
        tops = spans_of(balance.periods, balance.head)[1]
        return self.conditions.marks[1] or max([_EMPTY, *_FAR_ENOUGH * tops[-1:]])

    def fixed_length(self, balance: Balance, trial: Trial) -> float:
        to_go = math.log(max(1.0, balance.head[-1] / self._lowest(balance)))
        return trial.duration + to_go * self.plan.water_per_head * trial.head / trial.flow

    def situation(self) -> list[Seen]:
        balance = self.balance
        if balance is None or balance.head[-1] <= self._lowest(balance):
            return [Seen.LOW]
        return [Seen.FALL if self.trials and balance.endings[-1] is None else Seen.FULL]

    def obstacle(self, balance: Balance, whole: list[Trial]) -> Seen | None:
        plan, obstacle = self.plan, super().obstacle(balance, whole)
        is_checked = plan.has_zero_check and plan.loss
        if obstacle or is_checked or not self.is_adaptive or balance.endings != [None]:
            return obstacle
        seconds, fallen = balance.passed(balance.used)[2], 1 - balance.head[-1] / balance.head.max()
        if any(seconds > days * DAY and fallen > share for days, share in _PATIENCE):
            return None
        model = Model(self.conditions, balance, balance.used, self.survey)
        return Seen.TOO_SHORT_A_FALL if model.zero_error > _ZERO_SHOWN else None


def _build(file: FallingHeadFile, source: Source | None) -> Machine:
    plan = Plan(file, source)
    return (
        Run(plan, source, FallingHead)
        if source
        else Finished(falling_head_sheet(plan, file.trials))
    )


METHOD = Method(
    title="Falling head",
    family=PERMEABILITY,
    keys=FallingHeadFile,
    build=_build,
    data_sheet=data_sheet,
    ags=partial(ags_group, cell="FHP"),
    roles=("head", "head_upper"),
    apparatus_checks=("zero", "standpipe-leak", "compliance", "empty-cell"),
    analysis_version=2,
)
