"""A falling head's balance: the volume is what left the standpipe, under its own head."""

import math

import numpy as np

from permead.methods.findings import Finding
from permead.methods.permeability.balance import HEAD_BY_EYE, Balance, with_checks, with_other_end
from permead.methods.permeability.conditions import HEAD_ROLES, Conditions
from permead.methods.permeability.terms import storage_of
from permead.physics.noise import Curve
from permead.signals.arrays import Floats, Ints, logarithmic_means, median, running_total, spans_of
from permead.signals.flow import Flow, Total, find_flow, periods_of
from permead.signals.lag import JITTER_S, lag_error

_DIVISION = 0.001
"""m, of a standpipe's scale."""
_LEAST_REFILL = 0.02
"""Of the head. Nobody tops up by less."""
_FLOOR = 0.1
"""With no end mark, the share of the first head below which its zero matters more than the soil."""


def standpipe_balance(conditions: Conditions) -> Balance:
    plan, area = conditions.plan, conditions.plan.water_per_head
    assert plan.standpipe is not None
    uptake = storage_of(plan) / area
    blocks = conditions.proofread_fall(uptake)
    t, head, corrected_time = blocks.t, blocks.value, conditions.corrected_time(blocks.t)
    unknown = conditions.unread(t, {*HEAD_ROLES, "barometer"})
    noise, (rate, reach) = conditions.noise(conditions.main_role), conditions.room()

    def flow_of(head: Floats) -> tuple[Floats, Flow]:
        drive = running_total(logarithmic_means(head, _DIVISION) * np.diff(corrected_time))
        least = (2 * _DIVISION, max(_LEAST_REFILL * median(head), 2 * _DIVISION))
        total = Total(t, -head, drive, noise, *least, rate / area, reach / area, False)
        return drive, find_flow(total, unknown, uptake * float(head.max()))

    (drive, flow), known = flow_of(head), {}
    if (lag := lag_error(t, head, flow.jumped | unknown, flow.tolerance)) is not None:
        head, lagging = head - lag, drive
        drive, flow = flow_of(head)
        rate_of_fall = (np.diff(head) @ flow.steady) / -(np.diff(drive) @ flow.steady + 1e-30)
        known["sensor lag"] = -area * (lag + rate_of_fall * (lagging - drive))
    volume = area * (conditions.pressure_head(t) - head - flow.spikes)
    known["compliance"] = volume * (plan.standpipe.area.value / plan.inlet_area - 1)
    known["leak"] = (plan.loss.value if plan.loss else 0.0) * (t - t[0]) * area / plan.inlet_area
    speed = median(-(np.diff(head) / np.diff(t))[flow.steady])
    balance = Balance(
        Curve(t, blocks.readings, drive, volume - known["leak"]),
        corrected_time,
        head,
        flow,
        *_falls(conditions, t, head, flow),
        assumed_noise=area * math.hypot(HEAD_BY_EYE, 1.5 * JITTER_S * speed),
        unseen=area * _DIVISION,
        known=known,
    )
    return with_checks(conditions, with_other_end(conditions, balance, "outflow"))


def _falls(
    conditions: Conditions, t: Floats, head: Floats, flow: Flow
) -> tuple[Ints, list[str | None]]:
    """A fall goes on past a shut valve or a gap, and ends at its lower mark or a refill."""
    steady, refilled = np.flatnonzero(flow.steady), flow.jumped.copy()
    if not len(steady):
        return periods_of(flow.steady, {})
    refilled[: steady[-1]] = False
    refilled[steady[:-1] + 1] = head[steady[1:]] - head[steady[:-1] + 1] > flow.tolerance / 2
    causes = {"the standpipe was refilled": refilled, **conditions.breaks(t)}
    falls, endings = periods_of(flow.steady, causes)
    fall, (_, tops, _) = falls[steady], spans_of(falls, head)
    # By the lowest head so far in each fall, so that a mark is passed once, whatever the noise.
    apart = 2 * float(np.ptp(head)) * fall
    before, after = (np.minimum.accumulate(head[steady + n] - apart) + apart for n in (0, 1))
    start, end = conditions.marks
    floor = end or _FLOOR * tops[fall]
    is_timed = (before > floor * (1 + 1e-9)) & (after < start * (1 - 1e-9))
    if not is_timed.any() and (conditions.record.has_ended or fall[-1] > 0):
        message = (
            f"The head moved between {100 * head.min():.4g} and {100 * head.max():.4g} cm, and "
            "never between the marks, so k is from all of each fall. Check head_start and "
            "head_end, and their unit."
        )
        conditions.findings.append(Finding("marks-missed", "warning", message))
        conditions.marks, is_timed = (math.inf, 0.0), before > _FLOOR * tops[fall]
    falls[steady[~is_timed]] = -1
    if flow.pauses[steady[-1] :].any():
        endings[-1] = "the head stopped falling"
    elif (after <= floor * (1 + 1e-9))[-1]:
        endings[-1] = endings[-1] or "it passed its mark"
    return falls, endings
