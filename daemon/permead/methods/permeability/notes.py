"""Findings about the record and the apparatus, rather than about k itself."""

from collections.abc import Iterator, Sequence

import numpy as np

from permead.methods.findings import Finding
from permead.methods.permeability.balance import Balance
from permead.methods.permeability.conditions import Conditions
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.trial import Trial
from permead.signals.arrays import overlapping, runs_of
from permead.signals.flow import SEEPING

_GRADIENTS = ((1e-5, 0.5), (1e-6, 2.0), (1e-7, 5.0), (1e-8, 10.0), (1e-9, 20.0), (0.0, 30.0))
"""The highest gradient advised for a k above each value. The first is for a constant head alone."""
_CYLINDERS = ((0.0095, 0.076, 0.114), (0.019, 0.152, 0.229))
_COARSE_SHARE = 0.35
_PARTICLES_ACROSS = 12
"""ASTM D2434's largest particle, and the least diameter under and over that share of coarse
grains. Beyond its table, a cylinder is so many particles across."""
_BLIND_S = 1800.0
"""A room can change by a kelvin, and so k by 2.4 %, while a thermometer is silent for this long."""
_MANY_REFUSED = 0.1
"""Of a thermometer's readings. More is a faulty probe, whose other readings are in doubt too."""
_UNEXPLAINED = 0.15
"""Of the time or the water. What is kept must explain the record, and this much is no accident."""


def record_notes(conditions: Conditions, balance: Balance | None, has_k: bool) -> Iterator[Finding]:
    record = conditions.record
    yield from _gaps(conditions, balance)
    if refused := record.refused_temperatures:
        share = refused / (refused + record.channels["temperature"].count)
        yield Finding(
            "temperature-out-of-range",
            "warning" if share > _MANY_REFUSED else "note",
            f"The thermometer read {record.last_refused_temperature:.1f} °C, outside 0 to 60 °C, "
            f"in {share:.1%} of its readings; those were left out. Check the probe and its unit.",
        )
    if record.timed_out:
        yield Finding(
            "time-limit",
            "warning" if record.is_live else "note",
            "The run reached max_duration before it had all its trials with a settled k. Run for "
            "longer, or raise the head.",
        )
    if balance is None or not has_k:
        return
    is_falling = conditions.plan.standpipe is not None
    emptied = balance.flow.resets + len(record.tares.get("outflow", ()))
    if emptied and not is_falling:
        yield Finding(
            "beaker-emptied",
            "note",
            f"The running total was emptied, tared or reset {_times(emptied)}. Those moments were "
            "skipped, and k is not affected.",
        )
    # A fall that ends at a shut valve is the usual way; one that goes on after it is not.
    _, stops = runs_of(balance.flow.pauses)
    resumes = np.append(balance.used, False)[stops]
    if count := int((resumes | (not is_falling)).sum()):
        yield Finding(
            "flow-stopped",
            "note",
            f"The flow stopped {_times(count)} under a head, most likely at a shut valve. That "
            "time is not in k. If nobody shut one, look for an air lock.",
        )
    yield from _unexplained(balance)


def _unexplained(balance: Balance) -> Iterator[Finding]:
    flow, (water, _, seconds) = balance.flow, balance.passed(balance.used)
    # Past a fall's lower mark, nothing was meant to count.
    is_within = np.append(False, balance.used[:-1])
    starts, stops = runs_of(flow.slowed | flow.odd)
    follows = is_within[starts] | is_within[np.maximum(starts - 1, 0)]
    near = follows | np.append(balance.used, False)[stops]
    t = balance.curve.t
    left_out = overlapping(t, t[starts[near]], t[stops[near]])
    slow_water, _, slow_seconds = balance.passed(left_out & flow.slowed)
    gains = np.diff(balance.curve.volume) > 0
    odd_water, _, odd_seconds = balance.passed(left_out & flow.odd & gains)
    is_seeping = slow_water * seconds > SEEPING * water * slow_seconds
    if is_seeping and slow_seconds > _UNEXPLAINED * seconds:
        rate = slow_water / slow_seconds * seconds / water
        yield Finding(
            "k-drifting",
            "warning",
            f"For {slow_seconds:.0f} s the flow was only {rate:.0%} of the rest, and that time is "
            "not in k. The specimen may have clogged or trapped gas, or a shut valve leaks.",
        )
    elif abs(odd_water) > 2 * _UNEXPLAINED * water and odd_seconds > 2 * _UNEXPLAINED * seconds:
        yield Finding(
            "unexplained",
            "warning",
            f"For {odd_seconds:.0f} s the readings do not follow the flow of the rest, and that "
            "time is not in k. Look for a top-up that was not noted, a misreading, or air.",
        )


def _gaps(conditions: Conditions, balance: Balance | None) -> Iterator[Finding]:
    restarts = conditions.record.restarts
    if balance and "temperature" in conditions.gaps:
        begins, ends = conditions.gaps["temperature"]
        t, last = balance.curve.t, conditions.blocks["temperature"].last[-1:]
        if len(last) and conditions.record.channels["temperature"].count > len(t) / 4:
            begins, ends = np.append(begins, last), np.append(ends, t[-1])
        is_long = ends - begins > _BLIND_S
        # Where the flow was not read either, the gap says nothing of the thermometer.
        blind = overlapping(t, begins[is_long], ends[is_long]) & (np.diff(t) < _BLIND_S)
        if balance.passed(blind & balance.used)[2] > _BLIND_S:
            yield Finding(
                "data-gap",
                "warning",
                "The thermometer was silent for over 30 minutes of a trial, so its last reading "
                "stood in; each kelvin that it missed is 2.4 % of k. Check its cable.",
            )
            return
    gaps = [
        (float((ends - begins).max()), float(begins[(ends - begins).argmax()]), role)
        for role, (begins, ends) in conditions.gaps.items()
        if len(begins)
    ]
    if gaps or restarts:
        seconds, at, _ = max(gaps, default=(0.0, 0.0, ""))
        roles = [role for length, began, role in gaps if at - length < began < at + seconds]
        what = f"No {' or '.join(roles)} was read for {seconds:.0f} s from {at:.0f} s"
        why = "The daemon was restarted" if restarts else "Check that instrument and its cable"
        yield Finding(
            "data-gap",
            "note",
            f"{what if gaps else 'Readings are missing'}. k is from the water that was seen to "
            f"pass on either side. {why}.",
        )


def apparatus_notes(
    plan: Plan, used: Sequence[Trial], temperatures: tuple[float, float], k: float
) -> Iterator[Finding]:
    low, high = temperatures
    if high - low > plan.limits.temperature_swing:
        yield Finding(
            "temperature-swing",
            "note",
            f"The water ranged from {low:.1f} to {high:.1f} °C. Viscosity is corrected reading by "
            "reading, but a swing can release air. Keep the rig away from sun and draughts.",
        )
    advised = _GRADIENTS if plan.collection else _GRADIENTS[1:]
    limit = (
        plan.limits.gradient
        or plan.preset.max_gradient
        or next(i for least, i in advised if k > least)
    )
    highest = max(trial.marks[0] if trial.marks else trial.head for trial in used)
    gradient = highest / plan.path.value
    if gradient > limit * (1 + 1e-6):
        yield Finding(
            "gradient-high",
            "note",
            f"The gradient reached {gradient:.3g}, where up to {limit:g} is advised for this "
            "soil. A high one can move fines or compress the specimen. Check k at a lower head.",
        )
    if (
        plan.soil.largest_particle
        and plan.specimen.diameter < (least := _least_diameter(plan)) * 0.999
    ):
        yield Finding(
            "cylinder-too-small",
            "note",
            f"The specimen is {1000 * plan.specimen.diameter:.0f} mm across, and particles of "
            f"{1000 * plan.soil.largest_particle:.3g} mm need {1000 * least:.0f} mm. Water "
            "can bypass along the wall. Use a wider cylinder.",
        )
    fines = plan.soil.fines
    if plan.collection and fines is not None and fines > plan.limits.fines:
        yield Finding(
            "too-many-fines",
            "note",
            f"The soil has {plan.soil.fines:.0%} fines, and a constant head suits up to "
            f"{plan.limits.fines:.0%}. Fines can migrate and flow is slow. Consider a falling "
            "head.",
        )


def _least_diameter(plan: Plan) -> float:
    particle = plan.soil.largest_particle or 0.0
    for largest, fine, coarse in _CYLINDERS:
        if particle <= largest * 1.005:
            return coarse if (plan.soil.coarse_share or 0.0) > _COARSE_SHARE else fine
    return _PARTICLES_ACROSS * particle


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")
