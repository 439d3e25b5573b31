"""The errors of k that all trials share, so that more trials do not shrink them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from permead.methods.permeability.effects import Effect
from permead.methods.permeability.plan import Plan, metres
from permead.physics import water
from permead.settings.accuracy import Accuracy
from permead.units import Quantity

# Limits that are assumed where none is stated: a caliper, a rule, and ordinary instruments.
_DIAMETER, _LENGTH, _HEAD_ZERO = 0.0001, 0.0005, 0.001
"""m."""
_THERMOMETER = 0.5
"""K."""
_BALANCE, _METER, _PRESSURE, _STANDPIPE = 0.001, 0.01, 0.01, 0.01
_PLATE, _LOSS, _COMPLIANCE, _EMPTY_CELL = 0.1, 0.2, 0.1, 0.05
"""As shares."""
_VISCOSITY = 1e-4
"""For each kelvin from the reference: how far published viscosities disagree."""
_PAST_THE_CHECK = 0.25
"""Of the empty cell's loss, for each doubling of the flow beyond those at which it was checked."""


class Limit(NamedTuple):
    source: Effect
    share: float
    """Of k; rectangular."""
    assumed: bool = False


class TrialMeans(NamedTuple):
    head: float
    flow: float
    duration: float
    celsius: float
    zero_effect: float
    """What an error of the zero at its limit does to k, as a share."""
    soil_share: float
    """Of the head, after the plates or the empty cell."""
    temperature_limit: float | None


def _stated_zero_limit(plan: Plan) -> float | None:
    """The widest that is stated, since they all speak of the one zero."""
    offset, zero = plan.test.head_offset, plan.apparatus.zero
    typed = plan.collection.head if plan.collection else None
    limits = [each.limit for each in (zero, typed) if each]
    if offset.limit is not None:
        limits.append(metres(offset._replace(value=offset.limit), 20))
    if stated := plan.head_accuracy.values():
        limits.append(sum(metres(Quantity(each.offset, None, each.kind), 20) for each in stated))
    return max((each for each in limits if each is not None), default=None)


def head_zero_limit(plan: Plan) -> float:
    stated = _stated_zero_limit(plan)
    return _HEAD_ZERO if stated is None else max(stated, 1e-9)


def systematic(plan: Plan, means: TrialMeans) -> list[Limit]:
    measured = [
        *_of_head(plan, means),
        *(_of_standpipe(plan) if plan.standpipe else _of_meter(plan, means)),
        _of_temperature(plan, means),
    ]
    if plan.loss and plan.corrects_loss and "blank" not in plan.units:
        name = Effect.LEAK if plan.loss is plan.apparatus.leak else Effect.EVAPORATION
        limit = _LOSS * abs(plan.loss.value) if plan.loss.limit is None else plan.loss.limit
        measured.append(Limit(name, limit / means.flow, plan.loss.limit is None))
    if timer := plan.accuracy.get("time"):
        measured.append(Limit(Effect.TIME, timer.gain + timer.offset / means.duration))
    measured.append(Limit(Effect.VISCOSITY, _VISCOSITY * abs(means.celsius - plan.reference)))
    # An error of the whole cell's resistance is all the soil's.
    limits = [each._replace(share=each.share / means.soil_share) for each in measured]
    limits += [
        _stated(Effect.DIAMETER, plan.specimen.area, 2 * _DIAMETER / plan.specimen.diameter),
        _stated(Effect.LENGTH, plan.path, _LENGTH / plan.path.value),
    ]
    in_series = 1 / means.soil_share - 1
    limits += [each._replace(share=each.share * in_series) for each in _of_cell(plan, means)]
    return [each for each in limits if each.share > 0]


def _stated(source: Effect, quantity: Quantity, assumed: float) -> Limit:
    if quantity.limit is None:
        return Limit(source, assumed, True)
    return Limit(source, quantity.limit / quantity.value if quantity.value else 0.0)


def _of_head(plan: Plan, means: TrialMeans) -> Iterator[Limit]:
    effect = means.zero_effect * means.soil_share
    yield Limit(Effect.HEAD_ZERO, effect, _stated_zero_limit(plan) is None)
    # A fall depends on ratios of heads alone, so a gain cancels.
    for role, accuracy in plan.head_accuracy.items() if plan.collection else ():
        yield Limit(Effect(f"{role} gain"), accuracy.gain)
    pressure = plan.test.applied_pressure
    limit = _stated(Effect.PRESSURE, pressure, _PRESSURE)
    yield limit._replace(share=limit.share * water.head_of(pressure.value, 20) / means.head)


def _of_standpipe(plan: Plan) -> Iterator[Limit]:
    assert plan.standpipe is not None
    pipe, tailwater, compliance = plan.standpipe.area, plan.standpipe.tailwater, plan.compliance
    # Each counts by its share of the area that the flow is worked out with.
    per_area = plan.water_per_head / plan.inlet_area**2
    limit = _stated(Effect.STANDPIPE, pipe, _STANDPIPE)
    yield limit._replace(share=limit.share * pipe.value * per_area)
    own = _COMPLIANCE * compliance.value if compliance.limit is None else compliance.limit
    yield Limit(Effect.COMPLIANCE, own * per_area, compliance.limit is None)
    if tailwater:
        limit = _stated(Effect.TAILWATER, tailwater, _STANDPIPE)
        yield limit._replace(share=limit.share * plan.water_per_head / tailwater.value)


def _of_meter(plan: Plan, means: TrialMeans) -> Iterator[Limit]:
    role = "inflow" if "inflow" in plan.units and "outflow" not in plan.units else "outflow"
    stated = plan.accuracy.get(role) or plan.accuracy.get("volume")
    accuracy = stated or Accuracy(_BALANCE if plan.units.get(role) == "g" else _METER, 0.0, "")
    yield Limit(Effect(f"{role} gain"), accuracy.gain, not stated)
    offset = accuracy.offset / water.NOMINAL_DENSITY if accuracy.kind == "mass" else accuracy.offset
    share = offset / means.flow / (1.0 if accuracy.kind == "flow" else means.duration)
    yield Limit(Effect(f"{role} offset"), share)


def _of_temperature(plan: Plan, means: TrialMeans) -> Limit:
    accuracy = plan.accuracy.get("temperature")
    stated = [accuracy and accuracy.offset, means.temperature_limit]
    kelvin = max((each for each in stated if each is not None), default=None)
    limit = _THERMOMETER if kelvin is None else kelvin
    return Limit(Effect.TEMPERATURE, limit * water.per_kelvin(means.celsius), kelvin is None)


def _of_cell(plan: Plan, means: TrialMeans) -> Iterator[Limit]:
    """As shares of the resistance that is in series with the soil."""
    if plan.plates and plan.test.plate_conductivity and plan.test.plate_thickness:
        limit = _stated(Effect.PLATES, plan.test.plate_conductivity, _PLATE)
        thickness = _stated(Effect.PLATES, plan.test.plate_thickness, 0.0)
        yield limit._replace(share=math.hypot(limit.share, thickness.share))
    elif plan.empty_cell:
        pairs = plan.apparatus.empty_cell
        head, flow = min(pairs, key=lambda pair: abs(math.log(pair[1].value / means.flow)))
        limit = _stated(Effect.EMPTY_CELL, head, _EMPTY_CELL)
        flows = [each.value for _, each in pairs]
        below = min(flows) / means.flow if len(flows) == 1 else 1
        beyond = max(1.0, means.flow / max(flows), below)
        share = math.hypot(limit.share, _stated(Effect.EMPTY_CELL, flow, 0.0).share)
        yield limit._replace(share=share + _PAST_THE_CHECK * math.log2(beyond))
