"""Proctor compaction. The peak is that of the parabola through the highest point and the two
beside it."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.density import ASSUMED_GRAVITY, dry_density, saturation_findings
from permead.methods.worksheets.fields import SPECIFIC_GRAVITY, WATER_CONTENT, ZERO_OR_MORE, Field
from permead.methods.worksheets.form import Form, Outcome, Sheet
from permead.methods.worksheets.machine import worksheet
from permead.records import Document

_SAME_WATER = 0.4
"""Points closer than this, in points of water content, are repeats and are averaged."""
_DIP = 0.01
_OVERSHOOT = 0.02


class _Point(NamedTuple):
    water: float
    density: float


def _work_out(sheet: Sheet) -> Outcome:
    test, gravity = sheet.test, sheet.test.get("specific_gravity")
    for row in sheet.trials:
        soil = row["mass"] - test["mould_mass"]
        if soil <= 0:
            row.table.fail(
                "mass",
                f"is {row['mass']:g} g, no more than mould_mass ({test['mould_mass']:g} g); "
                "give the mass of the soil with the mould",
            )
        dry_density(row, "mass", soil, test["mould_volume"], "mould_mass and mould_volume")
    points = _merged(
        [_Point(row["water_content"], row.worked["dry_density_kg_m3"]) for row in sheet.trials]
    )
    results: Document = {"zero_air_voids_gravity": gravity or ASSUMED_GRAVITY, "curve": []}
    findings = list(saturation_findings(sheet.trials, gravity))
    top = max(range(1, len(points) - 1), key=lambda n: points[n].density, default=0)
    around = points[top - 1 : top + 2]
    if not top or around[1].density < max(each.density for each in points) or _bend(around) >= 0:
        return results, [*findings, _no_peak(points)]

    dry, middle, wet = around
    optimum = (dry.water + middle.water - _slope(dry, middle) / _bend(around)) / 2
    peak = _parabola(around, optimum)
    arc = [_parabola(around, dry.water + (wet.water - dry.water) * n / 24) for n in range(25)]
    curve = [*points[: top - 1], *arc, *points[top + 2 :]]
    results |= {
        "max_dry_density_kg_m3": peak.density,
        "optimum_water_content_pct": peak.water,
        "curve": [{"water_content_pct": w, "dry_density_kg_m3": density} for w, density in curve],
    }
    return results, [*findings, *_shape_findings(points, top, peak)]


def _merged(points: list[_Point]) -> list[_Point]:
    groups: list[list[_Point]] = []
    for point in sorted(points):
        if groups and point.water - groups[-1][0].water < _SAME_WATER:
            groups[-1].append(point)
        else:
            groups.append([point])
    return [_Point(*map(fmean, zip(*group, strict=True))) for group in groups]


def _slope(first: _Point, second: _Point) -> float:
    return (second.density - first.density) / (second.water - first.water)


def _bend(three: list[_Point]) -> float:
    dry, middle, wet = three
    return (_slope(middle, wet) - _slope(dry, middle)) / (wet.water - dry.water)


def _parabola(three: list[_Point], water: float) -> _Point:
    dry, middle, _ = three
    rise = _slope(dry, middle) + _bend(three) * (water - middle.water)
    return _Point(water, dry.density + (water - dry.water) * rise)


def _no_peak(points: list[_Point]) -> Finding:
    advice = "A curve needs three water contents or more. Compact more points."
    if len(points) >= 3:
        side = "wetter" if points[-1].density > points[0].density else "drier"
        advice = f"No point is denser than the one at the end. Compact a {side} point."
    return Finding(
        "no-peak", "error", f"The curve has no peak inside its points, so no optimum. {advice}"
    )


def _shape_findings(points: list[_Point], top: int, peak: _Point) -> Iterator[Finding]:
    densities = [each.density for each in points]
    dips = [
        each
        for n, each in enumerate(points[1:-1], start=1)
        if each.density < (1 - _DIP) * min(max(densities[:n]), max(densities[n + 1 :]))
    ]
    if dips:
        yield Finding(
            "irregular-curve",
            "warning",
            f"The curve dips at {dips[0].water:.1f} % and rises again. A point may be misweighed. "
            "Check it, or compact another there.",
        )
    if peak.density > (1 + _OVERSHOOT) * densities[top]:
        yield Finding(
            "peak-between-points",
            "warning",
            f"The peak is {peak.density / densities[top] - 1:.1%} above the densest point, as the "
            f"points are uneven or far apart. Compact one near {peak.water:.1f} %.",
        )
    drier = sum(each.water < peak.water for each in points)
    if min(drier, len(points) - drier) < 2:
        side = "drier" if drier < 2 else "wetter"
        yield Finding(
            "few-points", "note", f"Only one point is {side} than the optimum; two are usual."
        )


FORM = Form(
    "Proctor compaction",
    test=(
        Field("mould_volume", "Volume of the mould", "cm³"),
        Field("mould_mass", "Mass of the mould", "g", within=ZERO_OR_MORE),
        SPECIFIC_GRAVITY,
    ),
    rows={"trials": (Field("mass", "Mould and soil", "g"), *WATER_CONTENT)},
    results=(
        "max_dry_density_kg_m3",
        "optimum_water_content_pct",
        "zero_air_voids_gravity",
        "curve",
    ),
    work_out=_work_out,
    usual={"trials": [{}] * 5},
)
METHOD = worksheet(FORM, "compaction", ags.proctor, False)
