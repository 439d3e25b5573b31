"""What no record can show, and no check on record rules out: how far each could move this k."""

from collections.abc import Iterator

from permead.methods.permeability.budget import TrialMeans
from permead.methods.permeability.measurement import BestEstimate
from permead.methods.permeability.model import ZERO_DRIFT
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.result import CouldBe, Unchecked
from permead.physics import water
from permead.physics.uncertainty import SIGMAS

# The largest that is usual on real rigs.
_WRONG_ZERO, _WRONG_ZERO_UP_TO_M = 0.1, 1.0
"""As a share of the head, up to this head."""
_STEADY_LEAK = 0.25
"""Of the flow through the soil."""
_EITHER_WAY = 1 / 16
"""Of the flow. Past a quarter of a steady leak, a drifting zero could as well hide a higher k."""
_WEEPING = 0.002e-6 / 3600
_EVAPORATION = 0.2e-6 / 3600
"""m³/s from a standpipe's joints, and from an open beaker."""
_COMPLIANCE = 1e-6
"""m³ for each metre of head, in soft tubes and trapped air."""
_STONES_AND_HOSE = ((3e5, 0.2), (5e3, 0.3))
"""For each: the m of head that it takes for each m³/s, and the largest share of the head. A cell
that took more would have been found too tight for the soil."""
_TAP_COLDER, _NIGHT_COLDER = 6.0, 3.0
"""K by which water from the tap, and a room that is read only by day, differ from the reading."""
_WARMS_UP_S = 7200.0
"""Water that takes longer than this to fill the specimen has the room's temperature."""


def unchecked(plan: Plan, estimate: BestEstimate, means: TrialMeans) -> Iterator[Unchecked]:
    unseen = SIGMAS * estimate.unseen_zero  # a larger zero or leak would have shown as a bend
    if not plan.has_zero_check:
        advice = "Read the head at no flow, or test at a second head."
        effect = _WRONG_ZERO / max(1.0, means.head / _WRONG_ZERO_UP_TO_M)
        yield _row("zero", min(effect, unseen), CouldBe.EITHER, advice)
    if plan.loss is None and "blank" not in plan.units and not estimate.ends:
        advice = "Watch the standpipe or the beaker with the specimen's valve shut."
        if plan.standpipe:
            slow = (_WEEPING + ZERO_DRIFT * plan.water_per_head) / means.flow
            side = CouldBe.EITHER if slow > _EITHER_WAY else CouldBe.LOWER
            yield _row("leak", min(max(_STEADY_LEAK, slow), unseen), side, advice)
        elif "inflow" not in plan.units:
            yield _row("leak", _EVAPORATION / means.flow, CouldBe.HIGHER, advice)
    if plan.standpipe and plan.apparatus.compliance is None and not estimate.ends:
        advice = "For soft tubes and air: shut the valve, add a known volume and read the rise."
        yield _row("compliance", _COMPLIANCE / plan.standpipe.area.value, CouldBe.HIGHER, advice)
    if not (plan.has_tappings or plan.apparatus.empty_cell or plan.plates):
        share = sum(min(most, each * means.flow / means.head) for each, most in _STONES_AND_HOSE)
        advice = "Run the cell with no specimen, at two or three flows."
        if plan.collection and "head_lower" in plan.units:
            advice += " Or, if the heads are read in the soil, give tapping_distance."
        yield _row("empty-cell", share / (1 - share), CouldBe.HIGHER, advice)
    if not plan.apparatus.thermometer_in_flow:
        volume = plan.specimen.area.value * plan.specimen.length.value
        is_quick = volume < _WARMS_UP_S * means.flow
        kelvin = _TAP_COLDER if is_quick else _NIGHT_COLDER * (not estimate.is_temperature_logged)
        advice = "Log a thermometer in the flow, and set thermometer_in_flow under [apparatus]."
        effect = (1 + water.per_kelvin(means.celsius)) ** kelvin - 1
        yield _row(
            "water-temperature", effect, CouldBe.HIGHER if is_quick else CouldBe.EITHER, advice
        )


def _row(check: str, effect: float, side: CouldBe, advice: str) -> Unchecked:
    return {"check": check, "effect_pct": 100 * effect, "could_be": side.value, "advice": advice}
