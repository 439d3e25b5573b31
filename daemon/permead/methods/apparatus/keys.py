"""What a check's test file says, in SI, and whether the rig or the log can do that check."""

from collections.abc import Mapping
from dataclasses import dataclass

from permead.errors import InputError
from permead.methods.apparatus.phases import Procedure
from permead.methods.machine import Source
from permead.methods.specimen import read_area
from permead.physics import water
from permead.settings.accuracy import read_accuracy
from permead.settings.apparatus import CHECKS, overlaid, read_apparatus
from permead.settings.table import Table
from permead.units import Quantity

ASSUMED_LIMIT = 0.01
"""Of a standpipe's area or a syringe's volume that has no ±: good laboratory glass."""
RISE_M = (0.05, 10.0)
"""A smaller rise cannot be read to 1 %, and no standpipe holds a greater one."""
TOTALS = ("g", "mL")
"""The units of an outflow channel that gives what has been collected, and not a rate."""
_DURATIONS = {
    Procedure.ZERO: ("steady_for", "30 s"),
    Procedure.STANDPIPE_LEAK: ("duration", "24 h"),  # a whole cycle of the room's temperature
    Procedure.BEAKER_LEAK: ("duration", "1 h"),
    Procedure.COMPLIANCE: ("steady_for", "10 s"),
    Procedure.EMPTY_CELL_FLOWS: ("steady_for", "20 s"),
}
_TAPPINGS = (
    "a head that is measured between tappings in the soil leaves the stones and hoses out, so it "
    "needs no empty-cell check"
)


@dataclass(frozen=True)
class Plan:
    procedure: str
    units: Mapping[str, str]
    is_live: bool
    duration: float
    """Of one window of readings: how long a level is to hold, or a leak is watched."""
    standpipe: Quantity
    volume: Quantity
    flows: int
    celsius: float | None
    zero: Quantity
    compliance: Quantity
    head_gain: float
    outflow_gain: float


def head_roles(roles: Mapping[str, str]) -> tuple[str, ...]:
    """The role that gives the head, and any that is taken off it. Air presses on both tappings."""
    if "head" in roles:
        return ("head", "barometer") if "barometer" in roles else ("head",)
    return ("head_upper", "head_lower") if {"head_upper", "head_lower"} <= roles.keys() else ()


def procedures_for(units: Mapping[str, str]) -> list[Procedure]:
    """Those that a rig has the channels for."""
    has_head = bool(head_roles(units))
    possible = {
        Procedure.BEAKER_LEAK: units.get("outflow") in TOTALS,
        Procedure.EMPTY_CELL_FLOWS: has_head and "outflow" in units,
    }
    return [each for each in Procedure if possible.get(each, has_head)]


def read_plan(file: Table, source: Source | None) -> Plan:
    test = file.table("test")
    check = test.choice("check", CHECKS)
    if source is None:
        fix = "name a rig or give a log; a value measured by hand is typed under [apparatus]"
        file.fail("rig", f"is missing, and a check needs readings: {fix}")
    has_standpipe = check != "zero" and test.has("standpipe_diameter") | test.has("standpipe_area")
    procedure = _procedure(check, has_standpipe, test, source)
    nothing = Quantity(0.0, 0.0)
    standpipe = volume = nothing
    if has_standpipe or check == "compliance":
        standpipe = _with_limit(read_area(test, "standpipe_diameter", "standpipe_area"))
    if check == "compliance":
        volume = _read_volume(test, standpipe.value)
    read_apparatus(file.table("apparatus"))
    known = read_apparatus(Table(overlaid(source.apparatus, file.table("apparatus").data)))
    if check == "empty-cell":
        _require_whole_cell(file, source)
        if known.zero is None:
            fix = 'do the zero check first, or type one under [apparatus], as zero = "0 ± 1 mm"'
            raise InputError(f"{source.name} has no zero on record, and the loss is small; {fix}")
    accuracy = read_accuracy(Table(source.accuracy)) | read_accuracy(file.table("accuracy"))
    gains = {role: each.gain for role, each in accuracy.items()}
    key, default = _DURATIONS.get(procedure, (None, None))
    has_flows = procedure is Procedure.EMPTY_CELL_FLOWS
    return Plan(
        procedure=procedure.value,
        units=dict(source.units),
        is_live=source.is_rig,
        duration=test.si(key, "time", default) if key else 0.0,
        standpipe=standpipe,
        volume=volume,
        flows=test.integer("flows", 3, low=2, high=6) if has_flows else 0,
        celsius=_read_temperature(test, source) if check == "empty-cell" else None,
        zero=known.zero or nothing,
        compliance=known.compliance or nothing,
        head_gain=gains.get("head", gains.get("head_upper", 0.0)),
        outflow_gain=gains.get("outflow", 0.0),
    )


def _procedure(check: str, has_standpipe: bool, test: Table, source: Source) -> Procedure:
    """A standpipe's size says that it is the standpipe which is watched, and not the outflow."""
    by_vessel = {
        "leak": (Procedure.BEAKER_LEAK, Procedure.STANDPIPE_LEAK),
        "empty-cell": (Procedure.EMPTY_CELL_FLOWS, Procedure.EMPTY_CELL_FALL),
    }
    procedure = by_vessel[check][has_standpipe] if check in by_vessel else Procedure(check)
    if procedure not in procedures_for(source.units):
        _refuse(procedure, check, test, source)
    return procedure


def _refuse(procedure: Procedure, check: str, test: Table, source: Source) -> None:
    if head_roles(source.units):
        wanted = "outflow" if check == "empty-cell" else "beaker on a balance"
        fix = "so the check is of its standpipe: give that, or standpipe_area"
        test.fail("standpipe_diameter", f"is missing; {source.name} has no {wanted}, {fix}")
    if procedure is Procedure.BEAKER_LEAK:
        source.lacks("head and no outflow to watch for a leak", "head [cm]")
    source.lacks(f"head (or head_upper and head_lower) for the {check} check", "head [cm]")


def _require_whole_cell(file: Table, source: Source) -> None:
    if "specimen" in file.data and file.table("specimen").has("tapping_distance"):
        file.table("specimen").fail("tapping_distance", _TAPPINGS)
    if file.table("test").flag("tappings", "head_upper" in head_roles(source.units)):
        fix = "If head_upper and head_lower are outside the stones, say so with tappings = false"
        raise InputError(f"{source.name} has tappings: {_TAPPINGS}. {fix}", "test.tappings")


def _with_limit(size: Quantity) -> Quantity:
    return size._replace(limit=ASSUMED_LIMIT * size.value) if size.limit is None else size


def _read_volume(test: Table, area: float) -> Quantity:
    added = test.quantity("volume", "volume", "mass")
    scale = 1 / water.density(20) if added.kind == "mass" else 1.0
    volume = Quantity(added.value * scale, added.limit and added.limit * scale, "volume")
    if not RISE_M[0] <= (rise := volume.value / area) <= RISE_M[1]:
        fix = f"about {0.5e6 * area:.2g} mL would raise it by 50 cm"
        test.fail("volume", f"would raise this standpipe's level by {100 * rise:.3g} cm; {fix}")
    return _with_limit(volume)


def _read_temperature(test: Table, source: Source) -> float | None:
    if not test.has("temperature"):
        if "temperature" in source.units:
            return None
        test.fail("temperature", f"is missing, and {source.name} reads none; give the water's")
    celsius = test.si("temperature", "temperature", sign="any")
    if not water.COLDEST <= celsius <= water.HOTTEST:
        test.fail("temperature", f"is {celsius:.1f} °C; give the water's, from 0 to 60 °C")
    return celsius
