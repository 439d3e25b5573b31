"""What a consolidation test file says. Lengths are in mm and stresses in kPa, as readings are."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from permead.methods.permeability.keys import SpecimenKeys
from permead.methods.specimen import Specimen, area_of
from permead.physics.water import GRAVITY
from permead.records import Document
from permead.settings.accuracy import AccuracyKeys
from permead.settings.table import Table
from permead.units import Quantity

MOST_STEPS = 200
_DAY = 86400.0
_SPECIMEN_KEYS = (
    "diameter_m",
    "length_m",
    "area_m2",
    "dry_mass_kg",
    "water_content_pct",
    "specific_gravity",
    "bulk_density_kg_m3",
    "dry_density_kg_m3",
    "void_ratio",
)


class StepPicks(NamedTuple):
    """What an engineer chose in place of the automatic picks. Times are from the step's zero."""

    zero_time: float | None = None
    """From the step's first reading."""
    straight_from: float | None = None
    straight_to: float | None = None
    secondary_from: float | None = None
    t90: float | None = None
    t50: float | None = None


class CurvePicks(NamedTuple):
    bend: float | None = None
    virgin_from: float | None = None
    virgin_to: float | None = None


@dataclass(frozen=True)
class Plan:
    specimen: Document
    height: float | None
    void_ratio: float | None
    drainage: str
    stresses: list[float]
    seating_stress: float
    duration: float | None
    ends_with_primary: bool
    load_times: list[float]
    """Where they are given, the dial's jumps and `next` are not heeded."""
    sign: int | None
    """1 where the dial counts up as the specimen compresses."""
    dial_start: float | None
    rezeroed: bool | None
    deflections: list[tuple[float, float]]
    picks: dict[int, StepPicks]
    curve_picks: CurvePicks

    @property
    def step_duration(self) -> float:
        return self.duration or _DAY

    def stress_change(self, index: int) -> float | None:
        """As planned for the step with this index, from 0."""
        if not 0 <= index < len(self.stresses):
            return None
        return self.stresses[index] - (self.stresses[index - 1] if index else self.seating_stress)

    def deflection(self, stress: float | None) -> float:
        if stress is None or not self.deflections:
            return 0.0
        stresses, deflections = np.array(self.deflections).T
        return float(np.interp(stress, stresses, deflections))


def read_plan(file: Table, needs_height: bool = True) -> Plan:
    test, picks = file.table("test"), file.table("picks")
    specimen = _specimen(file.table("specimen"), needs_height)
    AccuracyKeys(file.table("accuracy"))
    seating = test.si("seating_stress", "pressure", "0 kPa", "not negative") / 1000
    stresses = _stresses(test, specimen["area_m2"], seating)
    dial = test.choice("dial", ("auto", "up", "down"), "auto")
    return Plan(
        specimen=specimen,
        height=specimen["length_m"] and 1000 * specimen["length_m"],
        void_ratio=specimen["void_ratio"],
        drainage=test.choice("drainage", ("double", "single"), "double"),
        stresses=stresses,
        seating_stress=seating,
        duration=test.optional_si("step_duration", "time"),
        ends_with_primary=test.choice("step_end", ("duration", "primary"), "duration") == "primary",
        load_times=_load_times(test, len(stresses)),
        sign={"auto": None, "up": 1, "down": -1}[dial],
        dial_start=dial_reading(test, "dial_start", test) if test.has("dial_start") else None,
        rezeroed=test.flag("rezeroed", False) if test.has("rezeroed") else None,
        deflections=_deflections(test, max(stresses, default=0)),
        picks={_step_number(picks, key): _step_picks(picks.table(key)) for key in _steps_of(picks)},
        curve_picks=_curve_picks(picks),
    )


def dial_reading(table: Table, key: str, test: Table, value: object = None) -> float:
    """A length, or a plain number of the [test] table's `division`."""
    value = table.raw(key) if value is None else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if value and not test.has("division"):
            fix = 'write "0.25 mm", or give [test] division = "0.002 mm" for what 1 stands for'
            table.fail(key, f"{value} has no unit; {fix}")
        value = f"{value * (test.optional_si('division', 'length') or 0)} m"
    return 1000 * table.parse(key, value, "length", sign="any").value


def stress_of_load(test: Table, load: float, kind: str, area: float | None) -> float:
    if area is None:
        test.fail("loads", "need the specimen's diameter to become stresses; add it to [specimen]")
    if not test.has("lever_ratio"):
        test.fail("lever_ratio", "is missing; add it, or 1 where the weights bear directly")
    ratio = test.number("lever_ratio")
    if not 0 < ratio <= 1000:
        test.fail("lever_ratio", f"is {ratio:g}; most levers are 9, 10 or 11 to 1")
    return load * (GRAVITY if kind == "mass" else 1) * ratio / area / 1000


def _specimen(table: Table, needs_height: bool) -> Document:
    """cv needs only the height, and a sheet of void ratios not even that."""
    if any(map(table.has, ("diameter", "area", "mass", "dry_mass"))):
        keys = SpecimenKeys(table)
        area = area_of(keys.diameter, keys.area) or Quantity(0)
        document: Document = dict(Specimen(area, keys.length, keys).row())
    else:
        has_height = needs_height or table.has("length")
        water = table.optional_si("water_content", "percentage", "not negative")
        document = dict.fromkeys(_SPECIMEN_KEYS) | {
            "length_m": table.si("length", "length") if has_height else None,
            "water_content_pct": water and 100 * water,
        }
        for key in filter(table.has, ("void_ratio", "specific_gravity")):
            document[key] = table.number(key)
            if document[key] <= 0:
                table.fail(key, f"is {document[key]:g}; it must be more than zero")
    height, voids = document["length_m"], document["void_ratio"]
    if height and not 1e-3 <= height <= 1:
        table.fail("length", f"is {1000 * height:g} mm; a specimen is some 20 mm high")
    return document | {"solids_height_m": height / (1 + voids) if height and voids else None}


def _stresses(test: Table, area: float | None, seating: float) -> list[float]:
    key = test.one_of("stresses", "loads", required=False) or "stresses"
    if test.has("lever_ratio"):
        test.number("lever_ratio")
    if isinstance(test.data.get(key), list) and len(test.data[key]) > MOST_STEPS:
        test.fail(key, f"are over the limit of {MOST_STEPS} steps")
    if key == "loads":
        loads = test.quantities(key, "mass", "force", sign="not negative")
        stresses = [stress_of_load(test, each.value, each.kind, area) for each in loads]
    else:
        given = test.quantities(key, "pressure", sign="not negative")
        stresses = [each.value / 1000 for each in given]
    if stresses and stresses[0] <= seating:
        fix = "list only the steps that follow the seating"
        test.fail(key, f"begin at {stresses[0]:g} kPa, which is no more than the seating; {fix}")
    for number, (before, after) in enumerate(pairwise(stresses), start=2):
        if before == after:
            fix = "give the whole load of each step, not what is added"
            test.fail(key, f"step {number} is the same as the one before; {fix}")
    return stresses


def _load_times(test: Table, planned: int) -> list[float]:
    times = [each.value for each in test.quantities("load_times", "time", sign="not negative")]
    if any(after <= before for before, after in pairwise(times)):
        test.fail("load_times", "are out of order; time each load from the start of the test")
    if len(times) > (planned or MOST_STEPS):
        test.fail("load_times", f"has {len(times)} times for {planned or MOST_STEPS} steps")
    return times


def _deflections(test: Table, greatest: float) -> list[tuple[float, float]]:
    rows = [
        (
            row.si("stress", "pressure", sign="not negative") / 1000,
            row.si("deflection", "length", sign="not negative") * 1000,
        )
        for row in test.tables("deflection")
    ]
    if any(after[0] <= before[0] or after[1] < before[1] for before, after in pairwise(rows)):
        test.fail("deflection", "is out of order; list it by rising stress, each as a total")
    if rows and rows[-1][0] < 0.98 * greatest:
        test.fail("deflection", f"ends at {rows[-1][0]:g} kPa; extend it to {greatest:g} kPa")
    return [(0.0, 0.0), *rows] if rows and rows[0][0] else rows


def _steps_of(picks: Table) -> list[str]:
    return [key for key in picks.data if key.isascii() and key.isdigit()]


def _step_number(picks: Table, key: str) -> int:
    if len(key) > 3 or not 1 <= int(key) <= MOST_STEPS:
        picks.fail(key, "is not the number of a step; count them from 1")
    return int(key)


def _step_picks(table: Table) -> StepPicks:
    times = {key: table.optional_si(key, "time") for key in StepPicks._fields[1:]}
    picks = StepPicks(table.optional_si("zero_time", "time", "any"), **times)
    if picks.straight_to and picks.straight_to <= (picks.straight_from or 0):
        table.fail("straight_to", "must be later than straight_from")
    return picks


def _curve_picks(table: Table) -> CurvePicks:
    given = (table.optional_si(key, "pressure") for key in CurvePicks._fields)
    picks = CurvePicks(*(each and each / 1000 for each in given))
    if picks.virgin_to and picks.virgin_to <= (picks.virgin_from or 0):
        table.fail("virgin_to", "must be above virgin_from")
    return picks
