"""The errors of k that all trials share, so that more trials do not shrink them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from permead.methods.permeability.plan import Plan, metres
from permead.physics import water
from permead.settings.accuracy import Accuracy
from permead.units import Quantity

# Limits that are assumed where none is stated: a caliper, a rule, and ordinary instruments.
_DIAMETER = 0.0001
_LENGTH = 0.0005
_STANDPIPE = 0.01
_PLATE = 0.1
_PRESSURE = 0.01
_LOSS = 0.2
_COMPLIANCE = 0.1
_EMPTY_CELL = 0.05
_ASSUMED = {
    "head": Accuracy(0.0, 0.001, "length"),
    "temperature": Accuracy(0.0, 0.5, "temperature"),
    "balance": Accuracy(0.001, 0.0, ""),
    "meter": Accuracy(0.01, 0.0, ""),
}
_VISCOSITY = 1e-4
"""For each kelvin from the reference: how far published viscosities disagree."""
_PAST_THE_CHECK = 0.25
"""Of the empty cell's loss, for each doubling of the flow beyond those at which it was checked."""


class Limit(NamedTuple):
    source: str
    share: float
    """Of k; rectangular."""
    assumed: bool
    advice: str


class TrialMeans(NamedTuple):
    """The trials' means."""

    head: float
    flow: float
    duration: float
    celsius: float
    zero_effect: float
    """What an error of the zero at its limit does to k, as a share."""
    soil_share: float
    """Of the head, after the plates or the empty cell."""
    temperature_limit: float | None


def _head_accuracies(plan: Plan) -> dict[str, Accuracy]:
    stated = {role: each for role, each in plan.accuracy.items() if role.startswith("head")}
    return stated or {"head": _ASSUMED["head"]}


def _stated_zero_limit(plan: Plan) -> float | None:
    """The widest that is stated, since they all speak of the one zero."""
    offset, zero = plan.test.head_offset, plan.apparatus.zero
    typed = plan.collection.head if plan.collection else None
    limits = [each.limit for each in (zero, typed) if each]
    if offset.limit is not None:
        limits.append(metres(offset._replace(value=offset.limit), 20))
    if accuracies := [each for role, each in plan.accuracy.items() if role.startswith("head")]:
        limits.append(
            sum(metres(Quantity(each.offset, None, each.kind), 20) for each in accuracies)
        )
    return max((each for each in limits if each is not None), default=None)


def head_zero_limit(plan: Plan) -> float:
    stated = _stated_zero_limit(plan)
    return _ASSUMED["head"].offset if stated is None else max(stated, 1e-9)


def systematic(plan: Plan, means: TrialMeans) -> list[Limit]:
    measured = [
        *_of_head(plan, means),
        *(_of_standpipe(plan) if plan.standpipe else _of_meter(plan, means)),
        _of_temperature(plan, means),
    ]
    if plan.loss and plan.corrects_loss and "blank" not in plan.units:
        name = "leak" if plan.loss is plan.apparatus.leak else "evaporation"
        limit = _LOSS * abs(plan.loss.value) if plan.loss.limit is None else plan.loss.limit
        advice = "Cover the beaker, tighten the joints, or check the loss for longer."
        measured.append(Limit(name, limit / means.flow, plan.loss.limit is None, advice))
    if timer := plan.accuracy.get("time"):
        limit = timer.gain + timer.offset / means.duration
        measured.append(Limit("time", limit, False, "Time a longer trial."))
    away = _VISCOSITY * abs(means.celsius - plan.reference)
    measured.append(Limit("viscosity", away, True, "Test nearer to the reference temperature."))
    # An error of the whole cell's resistance is all the soil's.
    limits = [each._replace(share=each.share / means.soil_share) for each in measured]
    area, advice = plan.specimen.area, "Measure the {} more closely."
    limits += [
        _stated(
            "diameter", area, 2 * _DIAMETER / plan.specimen.diameter, advice.format("diameter")
        ),
        _stated("length", plan.path, _LENGTH / plan.path.value, advice.format("length")),
    ]
    in_series = 1 / means.soil_share - 1
    limits += [each._replace(share=each.share * in_series) for each in _of_cell(plan, means)]
    return [each for each in limits if each.share > 0]


def _stated(source: str, quantity: Quantity, assumed: float, advice: str) -> Limit:
    if quantity.limit is None:
        return Limit(source, assumed, True, advice)
    return Limit(source, quantity.limit / quantity.value if quantity.value else 0.0, False, advice)


def _of_head(plan: Plan, means: TrialMeans) -> Iterator[Limit]:
    advice = "Zero the head channel at no flow, or use a larger head."
    effect = means.zero_effect * means.soil_share
    yield Limit("head zero", effect, _stated_zero_limit(plan) is None, advice)
    # A fall depends on ratios of heads alone, so a gain cancels.
    for role, accuracy in _head_accuracies(plan).items() if plan.collection else ():
        yield Limit(f"{role} gain", accuracy.gain, False, "Calibrate the head channel.")
    pressure = plan.test.applied_pressure
    limit = _stated("applied pressure", pressure, _PRESSURE, "Use a finer pressure gauge.")
    yield limit._replace(share=limit.share * water.head_of(pressure.value, 20) / means.head)


def _of_standpipe(plan: Plan) -> Iterator[Limit]:
    assert plan.standpipe is not None
    advice = "Find the standpipe's area by weighing the water that it holds."
    pipe, tailwater = plan.standpipe.area, plan.standpipe.tailwater
    compliance = plan.apparatus.compliance or Quantity(0.0)
    # Each counts by its share of the area that the flow is worked out with.
    per_area = plan.water_per_head / plan.inlet_area**2
    limit = _stated("standpipe", pipe, _STANDPIPE, advice)
    yield limit._replace(share=limit.share * pipe.value * per_area)
    is_assumed = compliance.limit is None
    own = _COMPLIANCE * compliance.value if compliance.limit is None else compliance.limit
    yield Limit("compliance", own * per_area, is_assumed, "Use stiff tubes, and flush out the air.")
    if tailwater:
        limit = _stated("tailwater", tailwater, _STANDPIPE, advice)
        yield limit._replace(share=limit.share * plan.water_per_head / tailwater.value)


def _of_meter(plan: Plan, means: TrialMeans) -> Iterator[Limit]:
    role = "inflow" if "inflow" in plan.units and "outflow" not in plan.units else "outflow"
    stated = plan.accuracy.get(role) or plan.accuracy.get("volume")
    accuracy = stated or _ASSUMED["balance" if plan.units.get(role) == "g" else "meter"]
    yield Limit(f"{role} gain", accuracy.gain, not stated, f"Calibrate what measures the {role}.")
    offset = accuracy.offset / water.NOMINAL_DENSITY if accuracy.kind == "mass" else accuracy.offset
    share = offset / means.flow / (1.0 if accuracy.kind == "flow" else means.duration)
    yield Limit(f"{role} offset", share, False, "Collect more water in each trial.")


def _of_temperature(plan: Plan, means: TrialMeans) -> Limit:
    accuracy = plan.accuracy.get("temperature")
    stated = [accuracy and accuracy.offset, means.temperature_limit]
    kelvin = max((each for each in stated if each is not None), default=None)
    limit = _ASSUMED["temperature"].offset if kelvin is None else kelvin
    advice = "Use a calibrated thermometer in the flow."
    return Limit("temperature", limit * water.per_kelvin(means.celsius), kelvin is None, advice)


def _of_cell(plan: Plan, means: TrialMeans) -> Iterator[Limit]:
    """As shares of the resistance that is in series with the soil."""
    if plan.plates and plan.test.plate_conductivity and plan.test.plate_thickness:
        advice = "Run the plates with no soil, to find their k."
        limit = _stated("plates", plan.test.plate_conductivity, _PLATE, advice)
        thickness = _stated("plates", plan.test.plate_thickness, 0.0, advice)
        yield limit._replace(share=math.hypot(limit.share, thickness.share))
    elif plan.empty_cell:
        pairs = plan.apparatus.empty_cell
        head, flow = min(pairs, key=lambda pair: abs(math.log(pair[1].value / means.flow)))
        advice = "Check the empty cell at flows like the test's, or measure the head at tappings."
        limit = _stated("empty cell", head, _EMPTY_CELL, advice)
        flows = [each.value for _, each in pairs]
        beyond = max(
            1.0, means.flow / max(flows), min(flows) / means.flow if len(flows) == 1 else 1
        )
        share = math.hypot(limit.share, _stated("", flow, 0.0, "").share)
        yield limit._replace(share=share + _PAST_THE_CHECK * math.log2(beyond))
