"""Density in the field by sand cone. Each trial is one hole."""

from collections.abc import Iterator
from statistics import fmean

from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.density import POSSIBLE_DENSITY, dry_density, saturation_findings
from permead.methods.worksheets.fields import (
    SPECIFIC_GRAVITY,
    WATER_CONTENT,
    ZERO_OR_MORE,
    Field,
    Order,
    Row,
)
from permead.methods.worksheets.form import Form, Outcome, Sheet, numbered
from permead.methods.worksheets.machine import worksheet

_RESULTS = (
    "dry_density_kg_m3",
    "water_content_pct",
    "relative_compaction_pct",
    "water_from_optimum_pct",
)
_MOST_COMPACTION = 105


def _work_out(sheet: Sheet) -> Outcome:
    for row in sheet.trials:
        _hole(row, sheet.test)
    holes = [row.document() for row in sheet.trials]
    means = {
        key: fmean(hole[key] for hole in holes) for key in _RESULTS if holes[0][key] is not None
    }
    return means, list(_findings(sheet))


def _hole(row: Row, test: Row) -> None:
    poured = row["before"] - row["after"]
    if poured <= test["cone_sand"]:
        row.table.fail(
            "after",
            f"means that {poured:g} g of sand ran out, no more than fills the cone "
            f"({test['cone_sand']:g} g); check before, after and cone_sand",
        )
    volume = 1000 * (poured - test["cone_sand"]) / test["sand_density"]
    dry = dry_density(row, "soil", row["soil"], volume, "before, after and cone_sand")
    densest, optimum = test.get("max_dry_density"), test.get("optimum_water_content")
    row.worked |= {
        "volume_cm3": volume,
        "relative_compaction_pct": 100 * dry / densest if densest else None,
        "water_from_optimum_pct": row["water_content"] - optimum if optimum else None,
    }


def _findings(sheet: Sheet) -> Iterator[Finding]:
    yield from saturation_findings(sheet.trials, sheet.test.get("specific_gravity"))
    if sheet.test.get("max_dry_density") is None:
        yield Finding(
            "no-reference", "note", "With no max_dry_density there is no relative compaction."
        )
    elif over := [
        row for row in sheet.trials if row.worked["relative_compaction_pct"] > _MOST_COMPACTION
    ]:
        yield Finding(
            "compaction-high",
            "warning",
            f"The compaction of {numbered(over)} is over {_MOST_COMPACTION} %. The Proctor curve "
            "may be of another soil, or the hole squeezed in or held a stone. Dig another.",
        )


FORM = Form(
    "Field density by sand cone",
    test=(
        Field("sand_density", "Density of the sand", "kg/m³", within=(800, 2500)),
        Field("cone_sand", "Sand in the cone", "g", within=ZERO_OR_MORE),
        Field("max_dry_density", "Maximum dry density", "kg/m³", True, POSSIBLE_DENSITY),
        Field("optimum_water_content", "Optimum water content", "%", optional=True),
        SPECIFIC_GRAVITY,
    ),
    rows={
        "trials": (
            Field("before", "Jar before", "g"),
            Field("after", "Jar after", "g", within=ZERO_OR_MORE),
            Field("soil", "Wet soil", "g"),
            *WATER_CONTENT,
        )
    },
    results=_RESULTS,
    work_out=_work_out,
    usual={"trials": [{}]},
    orders=(Order("after", "before", "sand runs out of the jar"),),
)
METHOD = worksheet(FORM, "field density", ags.sand_cone, False)
