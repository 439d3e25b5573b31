"""Sedimentation with a 152H hydrometer, whose scale is grams of soil in a litre."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar

from permead import units
from permead.datasheet import Column, Fact, Layout, Report
from permead.methods.findings import Finding
from permead.methods.worksheets import ags, keys, plots, results
from permead.methods.worksheets.data_sheet import sheet_report
from permead.methods.worksheets.grading import CLAY_MM, Curve
from permead.methods.worksheets.method import worksheet
from permead.methods.worksheets.sheet import Sheet, numbered, rows, spread
from permead.physics import water
from permead.settings import kinds
from permead.settings.keys import Kind, key, optional
from permead.settings.table import Table

_SCALE_GRAVITY = 2.65
"""That of the soil for which a 152H is graduated."""
_SCALE_BUOYANCY = (_SCALE_GRAVITY - 1) / _SCALE_GRAVITY
"""By how much a gram of soil in a litre raises the density, in kg/m³."""
_DEPTH_AT_ZERO_CM, _CM_A_DIVISION = 16.3, 0.1641
"""The effective depth of a 152H's bulb, and how far it rises for each division."""
_GLASS_EXPANSION = 2.5e-5
"""Of the bulb's volume, for each degree: three times that of soda glass along a line."""
_READINGS = (-5, 65)
"""A 152H's scale runs from -5 to 60, and a little more can be guessed."""
_READINGS_OF_151H = (0.99, 1.04)
"""That hydrometer's scale is of specific gravity."""
_ZERO_CORRECTIONS = (-10, 20)
"""Empirical: the usual 5 g of dispersant in a litre reads about 5."""
_MENISCI = (0, 3)
"""Empirical: a meniscus is about one division high."""
_PASSING_PCT = (0.1, 100)
"""With fewer fines there is nothing to settle."""
_DIVISION = 1.0
"""Of the scale. A reading may be off by this much."""
_MOST_SWING_C = 2
"""The zero moves by 0.3 for each degree, so by over half a division beyond this."""
_MOST_SUSPENDED = 1.05
"""Of the soil that was put in. Empirical: a division or two in 50."""
_USUAL_TIMES = "1 min, 2 min, 4 min, 8 min, 15 min, 30 min, 60 min, 240 min, 1440 min"


def _read_passing(table: Table, name: str) -> float:
    """With no unit, up to 1 is a fraction: nobody runs a hydrometer on 1 % of fines."""
    try:
        plain = units.parse_number(table.text(name).strip())
    except ValueError:
        return round(100 * table.si(name, "percentage"), 9)
    return 100 * plain if plain <= 1 else plain


class HydrometerTest(keys.TestKeys):
    dry_mass = key(keys.GRAMS, "Dry mass", "Of the soil in the litre", or_under="specimen")
    specific_gravity = keys.GRAVITY
    passing_200 = optional(
        keys.limited(Kind("text", _read_passing, ("percentage",), unit="%"), _PASSING_PCT),
        "Passing No. 200",
        "The share of the whole soil that the specimen stands for",
        from_sample=True,
    )
    zero_correction = optional(
        keys.limited(kinds.NUMBER, _ZERO_CORRECTIONS),
        "Zero correction",
        "Read in dispersant and water",
    )
    zero_temperature = optional(keys.CELSIUS, "Zero read at", "If not at that of the test")
    meniscus_correction = optional(keys.limited(kinds.NUMBER, _MENISCI), "Meniscus correction")
    temperature = keys.TEMPERATURE


class ReadingKeys(keys.Row):
    time = key(keys.measured("min"), "Time", "Since the soil began to settle")
    reading = key(keys.limited(kinds.NUMBER, _READINGS), "Reading", "Of a 152H, in g/L")
    temperature = keys.TEMPERATURE
    zero_correction = HydrometerTest.zero_correction
    worked: results.ReadingRow


class HydrometerSheet(Sheet):
    test = key(kinds.table(HydrometerTest), "Test")
    trials = key(rows(ReadingKeys), "Readings")
    figures = results.Sedimentation
    usual: ClassVar = {
        "test": [{"zero_correction": keys.BLANK, "meniscus_correction": keys.BLANK}],
        "trials": [{"time": each, "temperature": keys.BLANK} for each in _USUAL_TIMES.split(", ")],
    }

    def work_out(self) -> tuple[results.Sedimentation, list[Finding]]:
        test, readings = self.test, sorted(self.in_use(self.trials), key=lambda row: row.time)
        for earlier, later in pairwise(readings):
            if earlier.time == later.time:
                later.fail("time", f"is that of number {earlier.number} too; check its unit")
        low, high = _READINGS_OF_151H
        if all(low < row.reading < high and row.reading != 1 for row in readings):
            problem = "looks like a 151H's specific gravity; only a 152H, in g/L, is worked out"
            readings[0].fail("reading", problem)
        points = [_point(row, test, self.temperature_of(row)) for row in readings]
        findings = [*_assumptions(test, readings), *_doubts(test, readings)]
        return {"points": points, "clay_pct": Curve(points).finer_than(CLAY_MM)}, findings


def _point(row: ReadingKeys, test: HydrometerTest, celsius: float) -> results.Point:
    """By Stokes' law."""
    gravity = test.specific_gravity or _SCALE_GRAVITY
    depth_cm = _DEPTH_AT_ZERO_CM - _CM_A_DIVISION * (row.reading + (test.meniscus_correction or 0))
    speed = depth_cm / 100 / (60 * row.time)
    buoyant = (gravity * water.NOMINAL_DENSITY - water.density(celsius)) * water.GRAVITY
    corrected = row.reading - _zero(row, test, celsius)
    suspended = corrected * _SCALE_BUOYANCY * gravity / (gravity - 1) / test.dry_mass
    point: results.Point = {
        "diameter_mm": 1000 * math.sqrt(18 * water.viscosity(celsius) * speed / buoyant),
        "finer_pct": max(0.0, suspended) * (test.passing_200 or 100.0),
    }
    row.worked = {
        "temperature_c": celsius,
        "corrected_reading": corrected,
        "depth_cm": depth_cm,
        **point,
    }
    return point


def _zero(row: ReadingKeys, test: HydrometerTest, celsius: float) -> float:
    """What the hydrometer would read with no soil. The meniscus is in both readings."""
    if row.zero_correction is not None:
        return row.zero_correction
    zero, read_at = test.zero_correction or 0.0, test.zero_temperature
    if read_at is None:
        return zero
    swell = 1 + _GLASS_EXPANSION * (celsius - read_at)
    return zero + (water.density(celsius) * swell - water.density(read_at)) / _SCALE_BUOYANCY


def _assumptions(test: HydrometerTest, readings: list[ReadingKeys]) -> Iterator[Finding]:
    if test.specific_gravity is None:
        yield Finding("assumed", "note", f"specific_gravity is taken as {_SCALE_GRAVITY}.")
    if test.passing_200 is None:
        yield Finding(
            "assumed",
            "warning",
            "With no passing_200, the percentages are of the specimen and not of the whole soil. "
            'Give it, as "100 %" if nothing was sieved off.',
        )
    shared = [row for row in readings if row.zero_correction is None]
    if shared and test.zero_correction is None:
        yield Finding(
            "assumed",
            "warning",
            "With no zero_correction, the dispersant counts as clay. Give the reading in water "
            "and dispersant alone.",
        )
    if shared and test.zero_temperature is None:
        temperatures = [row.worked["temperature_c"] for row in shared]
        if spread([*temperatures, 20]) > _MOST_SWING_C:
            yield Finding(
                "zero-temperature",
                "note",
                "zero_correction is taken to hold at the temperature of every reading, and moves "
                "by about 0.3 for each degree. If it was read at another, give zero_temperature.",
            )


def _doubts(test: HydrometerTest, readings: list[ReadingKeys]) -> Iterator[Finding]:
    def corrected(row: ReadingKeys) -> float:
        return row.worked["corrected_reading"]

    if rising := [b for a, b in pairwise(readings) if corrected(b) > corrected(a) + _DIVISION]:
        yield Finding(
            "reading-rises",
            "warning",
            f"The reading rises at {numbered(rising)}, though soil only settles. Check the "
            "readings and their times.",
        )
    most = _MOST_SUSPENDED * (test.passing_200 or 100.0)
    if odd := [
        row for row in readings if row.worked["finer_pct"] > most or corrected(row) < -_DIVISION
    ]:
        yield Finding(
            "out-of-range",
            "warning",
            f"At {numbered(odd)}, the soil in suspension is more than was put in, or less than "
            "none. Check dry_mass and zero_correction.",
        )


def _data_sheet(result: results.SedimentationResult) -> Report:
    worked: Layout[results.ReadingRow] = [
        (Column("Corrected", "", ".1f"), lambda row: row.get("corrected_reading")),
        (Column("Depth", "cm", ".2f"), lambda row: row.get("depth_cm")),
        (Column("Diameter", "mm", ".4f"), lambda row: row.get("diameter_mm")),
        (Column("Finer", "%", ".1f"), lambda row: row.get("finer_pct")),
    ]
    clay, points = Fact("Clay, under 0.002 mm", result["clay_pct"], "%", ".1f"), result["points"]
    return sheet_report(result, [clay], worked, plots.grading_curve(settled=points), points)


METHOD = worksheet(
    "Hydrometer analysis", results.SEDIMENTATION, HydrometerSheet, _data_sheet, ags.sedimentation
)
