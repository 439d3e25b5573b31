"""A constant head's balance: the volume is what a balance or a meter saw, under the head."""

import math
from dataclasses import replace

import numpy as np

from permead.methods.permeability.balance import (
    DIVISIONS,
    HEAD_BY_EYE,
    LEAST_HEAD,
    Balance,
    flow_of,
    metered,
    with_checks,
    with_other_end,
)
from permead.methods.permeability.conditions import HEAD_ROLES, SHORT_LOG, Conditions
from permead.physics.noise import Curve
from permead.physics.uncertainty import Estimate
from permead.physics.water_balance import fit_balance
from permead.signals.arrays import Floats, Mask, median, running_total
from permead.signals.blocks import Blocks
from permead.signals.flow import ends_of_bursts, periods_of
from permead.signals.levels import error_of_mean, find_levels, unresolved

HEAD_MOVED = "the head moved"
_VOLUME_BY_EYE = 0.003
"""Of the water: the scatter of readings that are too few to show their own."""
_DIGIT = 1e-8
_DROP = 5e-8
"""m³: the last digit of a balance, and a drop that hangs."""
_METER_DIGIT = 1e-8
"""m³/s: the last digit of a flow meter."""
_MANY_BURSTS = 100
"""With so many, a siphon's steps are under 1 % of the water, and are left to average out."""
_WEATHER_S = 3600.0
"""The air's pressure moves by a few millimetres of water an hour, so it spares a shorter test."""


def collection_balance(conditions: Conditions) -> Balance | None:
    total = conditions.proofread_total(metered(conditions, conditions.main_role))
    if len(total.t) < 2:
        return None
    balance = _balance_of(conditions, total, np.zeros(len(total.t) - 1, dtype=bool))
    flow = balance.flow
    ends = ends_of_bursts(total.t, total.value, flow)
    if 2 < len(ends) < _MANY_BURSTS:
        # Only just after a burst has the beaker all the water that has passed the specimen.
        t, is_broken = total.first[ends], np.diff(running_total(~flow.steady)[ends]) > 0
        balance = _balance_of(conditions, Blocks.of(t, total.value[ends]), is_broken)
        late = flow.burst * median(np.diff(total.t)) / median(np.diff(t)) / math.sqrt(12)
        flow = balance.flow._replace(resets=flow.resets)
        balance = replace(balance, flow=flow, assumed_noise=math.hypot(balance.assumed_noise, late))
    if conditions.main_role == "outflow":
        balance = with_other_end(conditions, balance, "inflow")
    return with_checks(conditions, balance)


def _balance_of(conditions: Conditions, total: Blocks, unknown: Mask) -> Balance:
    role, t = conditions.main_role, total.t
    least = max(LEAST_HEAD / 2, DIVISIONS * conditions.head_division())
    share = conditions.plan.limits.head_movement
    head, levels = find_levels(conditions.head, t, share, least, LEAST_HEAD)
    # The head's own blocks are integrated in corrected time, whenever each channel was read.
    times = conditions.corrected_time(np.concatenate([t, head.first, head.last]))
    corrected_time, first, last = np.split(times, [len(t), len(t) + len(head.t)])
    driving = head._replace(value=head.value * (head.value > LEAST_HEAD), first=first, last=last)
    drive, lost = driving.integral(corrected_time), _loss_rate(conditions) * (t - t[0])
    total = total._replace(value=total.value + lost)
    unknown = unknown | (levels < 0) | conditions.unread(t, {*HEAD_ROLES, "barometer"})
    flow = flow_of(conditions, role, total, drive, unknown)
    # A collection goes on through an emptied beaker, but not past a new head or a stop.
    causes = {"the flow stopped": flow.pauses, HEAD_MOVED: levels < 0, **conditions.breaks(t)}
    return Balance(
        Curve(t, total.readings, drive, total.value - flow.spikes),
        corrected_time,
        head.at(t),
        flow,
        *periods_of(flow.steady, causes),
        assumed_noise=_VOLUME_BY_EYE * abs(float(np.diff(total.value) @ flow.steady)) + _DIGIT / 10,
        unseen=_METER_DIGIT * float(t[-1] - t[0]) if conditions.is_rate(role) else _DIGIT + _DROP,
        known={"evaporation" if role == "outflow" else "leak": -lost},
    )


def _loss_rate(conditions: Conditions) -> float:
    """What has to be added to the total, as the beaker or the supply lost it."""
    plan = conditions.plan
    if not plan.corrects_loss:
        return 0.0
    if conditions.main_role == "inflow":
        return -plan.apparatus.leak.value if plan.apparatus.leak else 0.0
    loss = (idle_loss(conditions) if "blank" in conditions.units else None) or plan.loss
    return loss.value if loss else 0.0


def idle_loss(conditions: Conditions) -> Estimate | None:
    """Of a blank, or else of the beaker itself while there was no head. In m³/s."""
    role = "blank" if "blank" in conditions.units else "outflow"
    if role not in conditions.units or conditions.is_rate(role) or not len(conditions.head.t):
        return None
    total = conditions.volume(role)
    total = total._replace(value=-total.value)
    is_idle = (conditions.head.at(total.t) <= LEAST_HEAD) | (role == "blank")
    if is_idle.sum() < (2 if role == "blank" else SHORT_LOG):
        return None
    steady = flow_of(conditions, role, total, total.t, ~(is_idle[1:] & is_idle[:-1])).steady
    curve = Curve(total.t, total.readings, total.t, total.value)
    return fit_balance(curve, steady, _DIGIT, []).conductance if steady.any() else None


def shared_errors(conditions: Conditions, t: Floats) -> tuple[float, float]:
    """What no total can show, as shares of k: the error of the mean head between the first and
    the last of these times, and the limit of error from a display that dwells on one value.
    """
    head, role = conditions.head.between(t[0], t[-1]), conditions.main_role
    error, limit, readings = 0.0, 0.0, float(head.readings.sum())
    if conditions.is_head_read and readings:
        error = (
            HEAD_BY_EYE / math.sqrt(readings) if readings < SHORT_LOG else error_of_mean(head.value)
        )
        limit = unresolved(head.value, conditions.head_division(), LEAST_HEAD) * (
            readings >= SHORT_LOG
        )
        mean = max(float(head.value.mean()), LEAST_HEAD)
        error, limit = error / mean, limit / mean
    if conditions.is_rate(role):
        flows = 1e-6 * conditions.blocks[role].between(t[0], t[-1]).value
        usual = abs(float(flows.mean())) + 1e-30
        limit += unresolved(flows, conditions.division(role), 0) / usual
    return error, limit


def head_wander(balance: Balance) -> float:
    """Of a head that the flow does not follow, as an absolute transducer shows it."""
    used = balance.used & (balance.head[1:] > median(balance.head) / 2)
    if balance.passed(used)[2] < _WEATHER_S:
        return 0.0
    heads, flows = (balance.in_parts(each, used, 16) for each in balance.curve[2:])
    is_followed = 2 * flows.std() > (flows / heads).std() * heads.mean()
    return 0.0 if is_followed else float(heads.std())
