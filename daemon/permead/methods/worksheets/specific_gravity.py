"""Specific gravity of the solids by pycnometer, referred to water at 20 °C."""

from collections.abc import Iterator
from statistics import fmean

from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.fields import BLANK, TEMPERATURE, ZERO_OR_MORE, Field, Order, Row
from permead.methods.worksheets.form import Form, Outcome, Sheet, spread
from permead.methods.worksheets.machine import worksheet
from permead.physics import water

_APART = 0.06
_USUAL = (2.0, 3.2)
_DENSEST = 8


def _work_out(sheet: Sheet) -> Outcome:
    gravities = [_trial(row, sheet.temperature_of(row)) for row in sheet.trials]
    return {"specific_gravity": fmean(gravities)}, list(_findings(gravities))


def _trial(row: Row, celsius: float) -> float:
    solids = row["with_soil"] - row["pycnometer"]
    displaced = solids + row["with_water"] - row["with_soil_and_water"]
    if displaced * _DENSEST <= solids:
        row.table.fail(
            "with_soil_and_water",
            f"means that {solids:g} g of soil displaced {displaced:.2f} g of water, which no soil "
            "does; check all four masses",
        )
    gravity = solids / displaced * water.density(celsius) / water.density(20)
    row.worked = {"temperature_c": celsius, "dry_soil_g": solids, "specific_gravity": gravity}
    return gravity


def _findings(gravities: list[float]) -> Iterator[Finding]:
    if spread(gravities) > _APART:
        yield Finding(
            "trial-scatter",
            "warning",
            f"The trials differ by {spread(gravities):.3f}, over {_APART}. Air left in the flask "
            "gives a low value. De-air for longer, and repeat.",
        )
    if not _USUAL[0] <= fmean(gravities) <= _USUAL[1]:
        yield Finding(
            "unusual-value",
            "warning",
            f"A specific gravity of {fmean(gravities):.2f} is outside {_USUAL[0]} to {_USUAL[1]}. "
            "Unless the soil is organic or rich in ore, check the masses and the de-airing.",
        )


_TEMPERATURE = TEMPERATURE._replace(optional=True)
FORM = Form(
    "Specific gravity",
    test=(_TEMPERATURE,),
    rows={
        "trials": (
            Field("pycnometer", "Pycnometer", "g", within=ZERO_OR_MORE),
            Field("with_soil", "With soil", "g"),
            Field("with_soil_and_water", "With soil and water", "g"),
            Field("with_water", "With water", "g"),
            _TEMPERATURE,
        )
    },
    results=("specific_gravity",),
    work_out=_work_out,
    usual={"trials": [{"temperature": BLANK}] * 2},
    orders=(
        Order("pycnometer", "with_soil", "with_soil includes the pycnometer"),
        Order("pycnometer", "with_water", "with_water includes the pycnometer"),
        Order("with_soil", "with_soil_and_water", "water was added"),
        Order("with_water", "with_soil_and_water", "soil is denser than water"),
    ),
)
METHOD = worksheet(FORM, "specific gravity", ags.specific_gravity, True)
