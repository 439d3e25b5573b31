"""The constant-head test: how a collection is cut into trials, and what the operator sees."""

from dataclasses import replace
from functools import partial

import numpy as np

from permead.methods.machine import Finished, Machine, Source
from permead.methods.method import Method
from permead.methods.permeability import collection
from permead.methods.permeability.ags import ags_group
from permead.methods.permeability.balance import LEAST_HEAD, Balance
from permead.methods.permeability.collection import HEAD_MOVED
from permead.methods.permeability.data_sheet import data_sheet
from permead.methods.permeability.evidence import Answer, Evidence
from permead.methods.permeability.keys import ConstantHeadFile, ConstantHeadKeys
from permead.methods.permeability.look import Look
from permead.methods.permeability.phases import CONSTANT_HEAD, Seen
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.permeability.run import Run
from permead.methods.permeability.sheets import constant_head_sheet
from permead.methods.permeability.trial import ENDED, Cut, Cuts, Trial, cut_periods
from permead.physics.water_balance import Fit
from permead.signals.arrays import Floats, Ints, Mask, running_total

_SETTLED_AFTER_S = 1.0
"""What the operator is shown as settling, where the test file does not say."""


class ConstantHead(Look):
    transitions = CONSTANT_HEAD
    least_trial_s = 10.0
    """A shorter trial cannot show a k that falls by 5 % a minute."""

    @property
    def _keys(self) -> ConstantHeadKeys:
        assert self.plan.collection is not None
        return self.plan.collection

    def read_balance(self) -> Balance | None:
        return collection.collection_balance(self.conditions)

    def cut_trials(self, balance: Balance) -> Cuts:
        def last(ending: str | None) -> Cut:
            if ending is None and not self.record.has_ended:
                return Cut(in_progress=True)
            if self.is_adaptive and not self.record.is_live:
                return Cut()
            is_spoiled = ending == HEAD_MOVED and self.plan.is_fixed
            return Cut(spoiled=ending) if is_spoiled else Cut(cut_short=ending or ENDED)

        ends = self.sure_ends if self.is_adaptive else self._fixed_ends
        lasts = [last(each) for each in balance.endings]
        return cut_periods(balance, lasts, ends, self._keys.steady_for, self.is_adaptive)

    def _fixed_ends(self, balance: Balance, own: Ints, clock: Floats) -> tuple[Floats, list[Cut]]:
        keys, t = self._keys, balance.curve.t
        water = np.maximum.accumulate(running_total(np.diff(balance.curve.volume)[own]))
        measure = clock if keys.collect_for else water - np.interp(0, clock, water)
        sizes = measure / (keys.collect_for or keys.collect_volume or 1.0) + 1e-9
        if sizes[-1] > len(own) / 2:  # readings this far apart time their own trials
            ends = clock[1:][(np.diff(np.floor(sizes)) > 0) & (sizes[1:] >= 1)]
            return ends, [Cut()] * len(ends)
        edges = np.append(0.0, np.interp(np.arange(1, int(sizes[-1]) + 1), sizes, clock))
        interval = np.searchsorted(clock, edges, side="right").clip(1, len(own)) - 1
        times = (t[own][interval] + edges - clock[interval]).tolist()
        spans = zip(times, times[1:], np.diff(edges).round(6).clip(1e-6).tolist(), strict=False)
        return edges[1:], [Cut(times=span) for span in spans]

    def fixed_length(self, balance: Balance, trial: Trial) -> float:
        return self._keys.collect_for or (self._keys.collect_volume or np.inf) / trial.flow

    def situation(self) -> list[Seen]:
        balance = self.balance
        if balance is None or balance.head[-1] <= LEAST_HEAD:
            is_negative = balance is not None and bool(balance.head[-1] < -LEAST_HEAD)
            return [Seen.NO_HEAD] + [Seen.NEGATIVE_HEAD] * is_negative
        if not self.is_flowing or balance.endings[-1] not in (None, HEAD_MOVED):
            return [Seen.NO_FLOW]
        held = balance.passed(balance.periods == len(balance.endings) - 1)[2]
        is_steady = held >= (self._keys.steady_for or _SETTLED_AFTER_S) and not balance.endings[-1]
        return [Seen.FLOW, Seen.STEADY if is_steady else Seen.NEW_HEAD]

    def completed(self, answer: Answer, balance: Balance, used: Mask, fit: Fit) -> Answer:
        error, limit = collection.shared_errors(self.conditions, balance.curve.t[1:][used])
        own = answer.random["fit"]
        return replace(
            answer,
            random=answer.random | {"fit": own._replace(error=max(own.error, error))},
            limits=answer.limits | {"resolution": limit},
            wander=collection.head_wander(balance),
        )

    def evidence(self) -> Evidence:
        return replace(super().evidence(), idle_loss=collection.idle_loss(self.conditions))


def _build(file: ConstantHeadFile, source: Source | None) -> Machine:
    plan = Plan(file, source)
    return (
        Run(plan, source, ConstantHead)
        if source
        else Finished(constant_head_sheet(plan, file.trials))
    )


METHOD = Method(
    title="Constant head",
    family=PERMEABILITY,
    keys=ConstantHeadFile,
    build=_build,
    data_sheet=data_sheet,
    ags=partial(ags_group, cell="CHP"),
    roles=("outflow", "inflow"),
    apparatus_checks=("zero", "beaker-leak", "empty-cell"),
    analysis_version=2,
)
