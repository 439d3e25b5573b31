"""Sedimentation with a 152H hydrometer, whose scale is grams of soil in a litre."""

import math
from collections.abc import Iterator
from itertools import pairwise

from permead import units
from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.fields import BLANK, SPECIFIC_GRAVITY, TEMPERATURE, Field, Row
from permead.methods.worksheets.form import Form, Outcome, Sheet, numbered, spread
from permead.methods.worksheets.grading import CLAY_MM, Curve
from permead.methods.worksheets.machine import worksheet
from permead.physics import water
from permead.settings.table import Table

_SCALE_GRAVITY = 2.65
_SCALE_BUOYANCY = (_SCALE_GRAVITY - 1) / _SCALE_GRAVITY
"""By how much a gram of soil in a litre raises the density, in kg/m³."""
_GLASS_EXPANSION = 2.5e-5
_DIVISION = 1.0
_MOST_SWING_C = 2
_USUAL_MINUTES = (1, 2, 4, 8, 15, 30, 60, 240, 1440)


def _work_out(sheet: Sheet) -> Outcome:
    rows = sorted(sheet.trials, key=lambda row: row["time"])
    for earlier, later in pairwise(rows):
        if earlier["time"] == later["time"]:
            later.table.fail("time", f"is that of number {earlier.number} too; check its unit")
    if all(0.99 < row["reading"] < 1.04 and row["reading"] != 1 for row in rows):
        rows[0].table.fail(
            "reading", "looks like a 151H's specific gravity; only a 152H, in g/L, is worked out"
        )
    for row in rows:
        _reading(row, sheet.test, sheet.temperature_of(row))
    points = [{key: row.worked[key] for key in ("diameter_mm", "finer_pct")} for row in rows]
    findings = [*_assumptions(sheet.test, rows), *_doubts(sheet.test, rows)]
    return {"points": points, "clay_pct": Curve(points).finer_than(CLAY_MM)}, findings


def _reading(row: Row, test: Row, celsius: float) -> None:
    gravity = test.get("specific_gravity") or _SCALE_GRAVITY
    depth_cm = 16.3 - 0.1641 * (row["reading"] + (test.get("meniscus_correction") or 0.0))
    speed = depth_cm / 100 / (60 * row["time"])
    buoyant = (gravity * water.NOMINAL_DENSITY - water.density(celsius)) * water.GRAVITY
    corrected = row["reading"] - _zero(row, test, celsius)
    suspended = corrected * _SCALE_BUOYANCY * gravity / (gravity - 1) / test["dry_mass"]
    row.worked = {
        "temperature_c": celsius,
        "corrected_reading": corrected,
        "depth_cm": depth_cm,
        "diameter_mm": 1000 * math.sqrt(18 * water.viscosity(celsius) * speed / buoyant),
        "finer_pct": max(0.0, suspended) * (test.get("passing_200") or 100.0),
    }


def _zero(row: Row, test: Row, celsius: float) -> float:
    """What the hydrometer would read with no soil. The meniscus is in both readings."""
    if "zero_correction" in row.values:
        return row["zero_correction"]
    zero, read_at = test.get("zero_correction") or 0.0, test.get("zero_temperature")
    if read_at is None:
        return zero
    swell = 1 + _GLASS_EXPANSION * (celsius - read_at)
    return zero + (water.density(celsius) * swell - water.density(read_at)) / _SCALE_BUOYANCY


def _assumptions(test: Row, rows: list[Row]) -> Iterator[Finding]:
    if test.get("specific_gravity") is None:
        yield Finding("assumed", "note", f"specific_gravity is taken as {_SCALE_GRAVITY}.")
    if test.get("passing_200") is None:
        yield Finding(
            "assumed",
            "warning",
            "With no passing_200, the percentages are of the specimen and not of the whole soil. "
            'Give it, as "100 %" if nothing was sieved off.',
        )
    shared = [row for row in rows if row.get("zero_correction") is None]
    if shared and test.get("zero_correction") is None:
        yield Finding(
            "assumed",
            "warning",
            "With no zero_correction, the dispersant counts as clay. Give the reading in water "
            "and dispersant alone.",
        )
    if shared and test.get("zero_temperature") is None:
        temperatures = [row.worked["temperature_c"] for row in shared]
        if spread([*temperatures, 20]) > _MOST_SWING_C:
            yield Finding(
                "zero-temperature",
                "note",
                "zero_correction is taken to hold at the temperature of every reading, and moves "
                "by about 0.3 for each degree. If it was read at another, give zero_temperature.",
            )


def _doubts(test: Row, rows: list[Row]) -> Iterator[Finding]:
    def corrected(row: Row) -> float:
        return float(row.worked["corrected_reading"])

    if rising := [b for a, b in pairwise(rows) if corrected(b) > corrected(a) + _DIVISION]:
        yield Finding(
            "reading-rises",
            "warning",
            f"The reading rises at {numbered(rising)}, though soil only settles. Check the "
            "readings and their times.",
        )
    most = 1.05 * (test.get("passing_200") or 100.0)
    if odd := [
        row for row in rows if row.worked["finer_pct"] > most or corrected(row) < -_DIVISION
    ]:
        yield Finding(
            "out-of-range",
            "warning",
            f"At {numbered(odd)}, the soil in suspension is more than was put in, or less than "
            "none. Check dry_mass and zero_correction.",
        )


def _read_passing(table: Table, key: str) -> float:
    """With no unit, up to 1 is a fraction: nobody runs a hydrometer on 1 % of fines."""
    try:
        plain = units.parse_number(table.text(key).strip())
    except ValueError:
        return round(100 * table.si(key, "percentage"), 9)
    return 100 * plain if plain <= 1 else plain


_ZERO = Field("zero_correction", "Zero correction", optional=True, within=(-10, 20))
_TEMPERATURE = TEMPERATURE._replace(optional=True)
FORM = Form(
    "Hydrometer analysis",
    test=(
        Field("dry_mass", "Dry mass", "g"),
        SPECIFIC_GRAVITY,
        Field("passing_200", "Passing No. 200", "%", True, (0.1, 100), read=_read_passing),
        _ZERO,
        _TEMPERATURE._replace(key="zero_temperature", label="Zero read at"),
        Field("meniscus_correction", "Meniscus correction", optional=True, within=(0, 3)),
        _TEMPERATURE,
    ),
    rows={
        "trials": (
            Field("time", "Time", "min"),
            Field("reading", "Reading", within=(-5, 65)),
            _TEMPERATURE,
            _ZERO,
        )
    },
    results=("points", "clay_pct"),
    work_out=_work_out,
    usual={
        "test": [{"zero_correction": BLANK, "meniscus_correction": BLANK}],
        "trials": [{"time": f"{each} min", "temperature": BLANK} for each in _USUAL_MINUTES],
    },
)
METHOD = worksheet(FORM, "sedimentation", ags.grading, True)
