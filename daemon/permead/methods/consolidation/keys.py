"""The keys of an oedometer test's file. Stresses are read in kPa, and the dial in mm."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from permead.methods.specimen import SoilKeys
from permead.settings import kinds
from permead.settings.accuracy import AccuracyKeys
from permead.settings.keys import Key, Keys, Kind, either, key, optional
from permead.settings.kinds import quantities, quantity, si
from permead.settings.table import Sign, Table
from permead.settings.test_file import TestFile

MOST_STEPS, _MOST_READINGS = 200, 5000
"""Far more than a test or a typed step has. They bound the memory and the time that one takes."""
MOST_VOID_RATIO = 50
"""Above any peat's, so it was typed as a percentage."""


def _kpa(sign: Sign = "positive") -> Kind[float]:
    return si("pressure", sign).then(lambda pascals: pascals / 1000)


def _for_a_ring(usual: Key[float | None], example: str) -> Key[float | None]:
    return replace(usual, more=usual.more | {"example": example})


def _read_gravity(table: Table, name: str) -> float | None:
    """With no size it enters no figure."""
    is_used = table.has("diameter") or table.has("area")
    return (SoilKeys.specific_gravity.kind if is_used else kinds.POSITIVE).read(table, name)


def _read_list(table: Table, name: str) -> list[object]:
    values = table.raw(name)
    if not isinstance(values, list) or not 0 < len(values) <= _MOST_READINGS:
        table.fail(name, f"should be a list in square brackets, of 1 to {_MOST_READINGS} values")
    return values


def dial_reading(table: Table, name: str, value: object, division: float | None) -> float:
    """A length, or a plain number of divisions."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if value and not division:
            fix = 'write "0.25 mm", or give [test] division = "0.002 mm" for what 1 stands for'
            table.fail(name, f"{value} has no unit; {fix}")
        value = f"{value * (division or 0)} m"
    return 1000 * table.parse(name, value, "length", sign="any").value


_TIME = si("time")
# These may be plain numbers, which get their units from [test] when they are used.
_DIAL = Kind("quantity", Table.raw, ("length",))
_TIMES = Kind("list", _read_list, ("time",))
_reading_times = partial(
    optional, _TIMES, "Reading times", example=["0 min", "1 min"], plain="unit of time"
)


class _SizeKeys(Keys):
    """cv needs only the height, and a sheet of void ratios not even that."""

    diameter = optional(quantity("length"), "Diameter", example="63.5 mm", in_template=True)
    area = optional(quantity("area"), "Area", example="31.7 cm2", instead_of="diameter", rare=True)
    length = optional(
        quantity("length"), "Height", "Needed with a dial", example="20 mm", in_template=True
    )


class SpecimenKeys(SoilKeys, _SizeKeys):
    mass = _for_a_ring(SoilKeys.mass, "116.8 g")
    water_content = _for_a_ring(SoilKeys.water_content, "38.5 %")
    dry_mass = _for_a_ring(SoilKeys.dry_mass, "84.3 g")
    specific_gravity = replace(SoilKeys.specific_gravity, kind=kinds.NUMBER.read_by(_read_gravity))

    def cross_check(self) -> None:
        if self.mass or self.dry_mass:
            self.table.one_of("diameter", "area")
        if (self.diameter or self.area) and not self.length:
            self.table.missing("length")


class DeflectionKeys(Keys):
    stress = key(_kpa("not negative"), "Stress", example="100 kPa")
    deflection = key(si("length", "not negative"), "Deflection", "In all", example="0.019 mm")


class TestKeys(Keys):
    stresses = optional(
        quantities("pressure", sign="not negative"),
        "Stresses",
        "Of each step, unloading too. A live run needs them",
        example=["25 kPa", "50 kPa", "100 kPa", "200 kPa", "50 kPa"],
        in_template=True,
    )
    loads = optional(
        quantities("mass", "force", sign="not negative"),
        "Loads",
        "On the hanger. They need the diameter and the lever ratio",
        example=["1 kg", "2 kg", "4 kg"],
        instead_of="stresses",
    )
    lever_ratio = optional(
        kinds.NUMBER, "Lever ratio", "With the loads", example=10, in_template=True
    )
    step_duration = optional(_TIME, "Each step lasts", "Empty: 24 h", example="24 h")
    drainage = key(
        kinds.choice({"double": "Top and bottom", "single": "One face"}), "Drainage", "", "double"
    )
    step_end = key(
        kinds.choice({"duration": "After its duration", "primary": "With primary consolidation"}),
        "A step ends",
        default="duration",
        rare=True,
    )
    seating_stress = key(
        _kpa("not negative"), "Seating stress", default="0 kPa", example="5 kPa", rare=True
    )
    load_times = optional(
        quantities("time", sign="not negative"),
        "Times of the loads",
        "From the start. The dial's jumps then begin no step",
        example=["0 h", "24 h", "48 h"],
        rare=True,
        per_test=True,
    )
    dial = key(
        kinds.choice({"auto": "As the readings show", "up": "Up", "down": "Down"}),
        "In compression the dial counts",
        default="auto",
        rare=True,
    )
    dial_start = optional(
        _DIAL,
        "Dial before any load",
        "Empty: the first reading",
        rare=True,
        per_test=True,
        example="0.25 mm",
        plain="divisions",
    )
    rezeroed = optional(
        kinds.FLAG, "Zeroed for each step", "Empty: as the readings show", rare=True
    )
    division = optional(
        si("length"), "A division", "For plain readings", example="0.002 mm", only_with="sheet"
    )
    times = _reading_times("Of every step", only_with="sheet")
    time_unit = optional(
        kinds.TEXT, "Unit of time", "For plain times", example="min", only_with="sheet", rare=True
    )
    deflection = key(
        kinds.rows(DeflectionKeys),
        "The apparatus's deflection",
        "It is interpolated, and taken off each settlement",
        rare=True,
    )

    def cross_check(self) -> None:
        if len(self.stresses or self.loads or ()) > MOST_STEPS:
            self.fail(self.listing, f"are over the limit of {MOST_STEPS} steps")
        if any(after.value <= before.value for before, after in pairwise(self.load_times or ())):
            self.fail("load_times", "are out of order; time each load from the start of the test")
        rows = pairwise(self.deflection)
        if any(b.stress <= a.stress or b.deflection < a.deflection for a, b in rows):
            self.fail("deflection", "is out of order; list it by rising stress, each as a total")

    @property
    def listing(self) -> str:
        """The key that lists the steps."""
        return "stresses" if self.loads is None else "loads"


class StepKeys(Keys):
    void_ratio = either(
        kinds.NUMBER.where(
            lambda value: 0 < value < MOST_VOID_RATIO,
            f"between 0 and {MOST_VOID_RATIO}",
            "is {:g}; it must be more than zero, and is no percentage",
        ),
        "Void ratio",
        "At the end of the step",
    )
    settlement = optional(
        _DIAL, "Last reading", example="0.25 mm", plain="divisions", instead_of="void_ratio"
    )
    readings = optional(
        Kind("list", _read_list, ("length",)),
        "Readings",
        example=["0 mm", "0.12 mm"],
        plain="divisions",
        instead_of="void_ratio",
    )
    times = _reading_times("Empty: those of the test", rare=True)
    stress = optional(_kpa("not negative"), "Stress", "Empty: as the test lists", example="50 kPa")
    load = optional(
        quantity("mass", "force", sign="not negative"), "Load", example="2 kg", instead_of="stress"
    )
    t90 = optional(_TIME, "t90", "From a plot of your own", example="20 min", rare=True)
    t50 = optional(_TIME, "t50", "From a plot of your own", example="5 min", rare=True)


class StepPicks(Keys):
    zero_time = optional(
        si("time", "any"), "The load landed", "From the first reading. Other times count from this"
    )
    straight_from = optional(_TIME, "Early straight part from", example="0.25 min")
    straight_to = optional(_TIME, "Early straight part to", example="4 min")
    secondary_from = optional(_TIME, "Final tangent from", example="2 h")
    t90 = optional(_TIME, "t90", example="20 min")
    t50 = optional(_TIME, "t50", example="5 min")

    def cross_check(self) -> None:
        if self.straight_to and self.straight_to <= (self.straight_from or 0):
            self.fail("straight_to", "must be later than straight_from")


NO_PICKS = StepPicks(Table({}))


class Picks(Keys):
    numbered = key(kinds.named(StepPicks), "Picks of step")
    bend = optional(_kpa(), "Bend", "Casagrande's point of greatest curvature", example="100 kPa")
    virgin_from = optional(_kpa(), "Virgin line from", "It gives Cc", example="200 kPa")
    virgin_to = optional(_kpa(), "Virgin line to", example="800 kPa")

    def cross_check(self) -> None:
        self.steps: dict[int, StepPicks] = {}
        for name in (each for each in self.table.data if each.isascii() and each.isdigit()):
            if len(name) > len(str(MOST_STEPS)) or not 1 <= int(name) <= MOST_STEPS:
                self.fail(name, "is not the number of a step; count them from 1")
            self.steps[int(name)] = StepPicks(self.table.table(name))
        if self.virgin_to and self.virgin_to <= (self.virgin_from or 0):
            self.fail("virgin_to", "must be above virgin_from")


class ConsolidationFile(TestFile):
    specimen = key(kinds.table(SpecimenKeys), "Specimen")
    test = key(kinds.table(TestKeys), "Test")
    steps = key(kinds.rows(StepKeys), "Steps read by hand", only_with="sheet")
    picks = key(
        kinds.table(Picks), "Picks", "Each replaces an automatic choice", rare=True, per_test=True
    )
    accuracy = key(kinds.table(AccuracyKeys), "Accuracy", "It does not enter cv", rare=True)
