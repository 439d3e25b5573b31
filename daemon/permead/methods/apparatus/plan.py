"""Which procedure a check follows, and whether the rig or the log can do it."""

from collections.abc import Mapping

from permead.errors import InputError
from permead.methods.apparatus.keys import CheckFile, CheckKeys
from permead.methods.apparatus.phases import Procedure
from permead.methods.machine import Source, head_roles
from permead.methods.specimen import area_of
from permead.physics import water
from permead.settings.keys import keys_of
from permead.settings.table import suggest
from permead.units import Quantity

ASSUMED_LIMIT = 0.01
"""Of a standpipe's area or a syringe's volume that has no ±: good laboratory glass."""
RISE_M = (0.05, 10.0)
"""A smaller rise cannot be read to 1 %, and no standpipe holds a greater one."""
TOTALS = ("g", "mL")
"""The units of an outflow channel that gives what has been collected, and not a rate."""
_USUAL_WINDOW_S = {
    Procedure.ZERO: 30.0,
    Procedure.STANDPIPE_LEAK: 86400.0,  # a whole cycle of the room's temperature
    Procedure.BEAKER_LEAK: 3600.0,
    Procedure.COMPLIANCE: 10.0,
    Procedure.EMPTY_CELL_FLOWS: 20.0,
}
"""Where the file gives none. Empirical: some dozens of readings, and a leak that shows."""
_TAPPINGS = (
    "a head that is measured between tappings in the soil leaves the stones and hoses out, so it "
    "needs no empty-cell check"
)


class Plan:
    def __init__(self, file: CheckFile, source: Source | None) -> None:
        test, check, nothing = file.test, file.test.check, Quantity(0.0, 0.0)
        if source is None:
            fix = "name a rig or give a log; a value measured by hand is typed under [apparatus]"
            file.fail("rig", f"is missing, and a check needs readings: {fix}")
        self.test, self.units, self.is_live = test, dict(source.units), source.is_rig
        area = area_of(test.standpipe_diameter, test.standpipe_area)
        procedure = self.procedure = _procedure(check, area is not None, test, source)
        declared = keys_of(CheckKeys).items()
        used = [name for name, each in declared if procedure in each.more.get("only_in", Procedure)]
        for name in sorted(test.given().keys() - used):
            test.fail(name, f"is not a key that is used here; {suggest(name, used)}")
        self.duration = test.duration or test.steady_for or _USUAL_WINDOW_S.get(procedure, 0.0)
        """Of one window of readings: how long a level is to hold, or a leak is watched."""
        self.standpipe = _with_limit(area) if area else nothing
        self.volume = _volume(test, area) if check == "compliance" else nothing
        known = source.apparatus_with(file.apparatus)
        self.zero, self.compliance = known.zero or nothing, known.compliance or nothing
        if check == "empty-cell":
            _check_empty_cell(file, source, known.zero is not None)
        gains = {role: each.gain for role, each in source.accuracy_with(file.accuracy).items()}
        self.head_gain = gains.get("head", gains.get("head_upper", 0.0))
        self.outflow_gain = gains.get("outflow", 0.0)


def procedures_for(units: Mapping[str, str]) -> list[Procedure]:
    """Those that a rig has the channels for."""
    has_head = bool(head_roles(units))
    possible = {
        Procedure.BEAKER_LEAK: units.get("outflow") in TOTALS,
        Procedure.EMPTY_CELL_FLOWS: has_head and "outflow" in units,
    }
    return [each for each in Procedure if possible.get(each, has_head)]


def _procedure(check: str, has_standpipe: bool, test: CheckKeys, source: Source) -> Procedure:
    """A standpipe's size says that it is the standpipe which is watched, and not the outflow."""
    by_vessel = {
        "leak": (Procedure.BEAKER_LEAK, Procedure.STANDPIPE_LEAK),
        "empty-cell": (Procedure.EMPTY_CELL_FLOWS, Procedure.EMPTY_CELL_FALL),
    }
    procedure = by_vessel[check][has_standpipe] if check in by_vessel else Procedure(check)
    if procedure not in procedures_for(source.units):
        _refuse(procedure, check, test, source)
    return procedure


def _refuse(procedure: Procedure, check: str, test: CheckKeys, source: Source) -> None:
    if head_roles(source.units):
        wanted = "outflow" if check == "empty-cell" else "beaker on a balance"
        fix = "so the check is of its standpipe: give that, or standpipe_area"
        test.fail("standpipe_diameter", f"is missing; {source.name} has no {wanted}, {fix}")
    if procedure is Procedure.BEAKER_LEAK:
        source.lacks("head and no outflow to watch for a leak", "head [cm]")
    source.lacks(f"head (or head_upper and head_lower) for the {check} check", "head [cm]")


def _check_empty_cell(file: CheckFile, source: Source, has_zero: bool) -> None:
    if "specimen" in file.table.data and file.table.table("specimen").has("tapping_distance"):
        file.table.table("specimen").fail("tapping_distance", _TAPPINGS)
    has_two_heads = "head_upper" in head_roles(source.units)
    if has_two_heads if file.test.tappings is None else file.test.tappings:
        fix = "If head_upper and head_lower are outside the stones, say so with tappings = false"
        raise InputError(f"{source.name} has tappings: {_TAPPINGS}. {fix}", "test.tappings")
    if not has_zero:
        fix = 'do the zero check first, or type one under [apparatus], as zero = "0 ± 1 mm"'
        raise InputError(f"{source.name} has no zero on record, and the loss is small; {fix}")
    if file.test.temperature is None and "temperature" not in source.units:
        file.test.fail("temperature", f"is missing, and {source.name} reads none; give the water's")


def _with_limit(size: Quantity) -> Quantity:
    return size._replace(limit=ASSUMED_LIMIT * size.value) if size.limit is None else size


def _volume(test: CheckKeys, standpipe: Quantity | None) -> Quantity:
    area = (standpipe or test.table.missing("standpipe_diameter", "standpipe_area")).value
    added = test.volume or test.table.missing("volume")
    volume = added.times(1 / water.density(20) if added.kind == "mass" else 1.0, "volume")
    if not RISE_M[0] <= (rise := volume.value / area) <= RISE_M[1]:
        fix = f"about {0.5e6 * area:.2g} mL would raise it by 50 cm"
        test.fail("volume", f"would raise this standpipe's level by {100 * rise:.3g} cm; {fix}")
    return _with_limit(volume)
