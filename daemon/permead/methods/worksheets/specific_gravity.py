"""Specific gravity of the solids by pycnometer, referred to water at 20 °C."""

from collections.abc import Iterator
from statistics import fmean
from typing import ClassVar

from permead.datasheet import Column, Fact, Layout, Report
from permead.methods.findings import Finding
from permead.methods.worksheets import ags, keys, results
from permead.methods.worksheets.data_sheet import sheet_report
from permead.methods.worksheets.method import worksheet
from permead.methods.worksheets.sheet import Sheet, rows, spread
from permead.physics import water
from permead.settings import kinds
from permead.settings.keys import key

_APART = 0.06
"""Empirical: well de-aired trials of one soil agree within this."""
_USUAL = (2.0, 3.2)
"""Of mineral soils. Lighter solids are organic, and denser ones rich in ore."""


class GravityTest(keys.TestKeys):
    temperature = keys.TEMPERATURE


class PycnometerKeys(keys.Row):
    pycnometer = key(keys.GRAMS_OR_ZERO, "Pycnometer", "Empty and dry")
    with_soil = key(keys.GRAMS, "With soil", "Oven-dry")
    with_soil_and_water = key(keys.GRAMS, "With soil and water", "De-aired, and filled to the mark")
    with_water = key(keys.GRAMS, "With water", "Filled to the mark, at the same temperature")
    temperature = keys.TEMPERATURE

    def cross_check(self) -> None:
        self.check_order("pycnometer", "with_soil", "with_soil includes the pycnometer")
        self.check_order("pycnometer", "with_water", "with_water includes the pycnometer")
        self.check_order("with_soil", "with_soil_and_water", "water was added")
        self.check_order("with_water", "with_soil_and_water", "soil is denser than water")


class GravitySheet(Sheet):
    test = key(kinds.table(GravityTest), "Test")
    trials = key(rows(PycnometerKeys), "Trials")
    figures = results.Gravity
    usual: ClassVar = {"trials": [{"temperature": keys.BLANK}] * 2}

    def work_out(self) -> tuple[results.Gravity, Iterator[Finding]]:
        gravities = [_trial(row, self.temperature_of(row)) for row in self.in_use(self.trials)]
        return {"specific_gravity": fmean(gravities)}, _findings(gravities)


def _trial(row: PycnometerKeys, celsius: float) -> float:
    solids = row.with_soil - row.pycnometer
    displaced = solids + row.with_water - row.with_soil_and_water
    if displaced * max(keys.GRAVITIES) <= solids:
        row.fail(
            "with_soil_and_water",
            f"means that {solids:g} g of soil displaced {displaced:.2f} g of water, which no soil "
            "does; check all four masses",
        )
    gravity = solids / displaced * water.density(celsius) / water.density(20)
    row.worked = results.PycnometerRow(
        temperature_c=celsius, dry_soil_g=solids, specific_gravity=gravity
    )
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


def _data_sheet(result: results.GravityResult) -> Report:
    label = "Specific gravity at 20 °C"
    worked: Layout[results.PycnometerRow] = [
        (Column("Dry soil", "g", ".2f"), lambda row: row.get("dry_soil_g")),
        (Column(label, "", ".3f"), lambda row: row.get("specific_gravity")),
    ]
    return sheet_report(result, [Fact(label, result["specific_gravity"], "", ".3f")], worked)


METHOD = worksheet(
    "Specific gravity", results.SPECIFIC_GRAVITY, GravitySheet, _data_sheet, ags.specific_gravity
)
