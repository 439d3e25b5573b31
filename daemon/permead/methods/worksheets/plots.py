"""The usual plots of the index tests."""

from collections.abc import Mapping, Sequence

from permead.datasheet import Axis, Plot, Series
from permead.methods.worksheets.density import saturated_density
from permead.physics.plasticity import a_line, u_line
from permead.records import Document

_WATER = Axis("Water content", "%")
_DENSITY = Axis("Dry density", "kg/m³")


def plots_of(document: Document) -> list[Plot]:
    method, trials = document["method"], [each for each in document["trials"] if each["used"]]
    if document.get("points"):
        return [grading_curve({method.capitalize(): document["points"]})]
    if method == "proctor" and document["curve"] is not None:
        return [_compaction_curve(document, trials)]
    if method == "sand-cone" and document["relative_compaction_pct"] is not None:
        return [_field_density(document["test"], trials)]
    if method == "atterberg" and document["device"]:
        return [_flow_curve(document, trials), *plasticity_chart(document)]
    return []


def grading_curve(parts: Mapping[str, Sequence[Document]]) -> Plot:
    """Several parts, coarsest first, are joined into one curve."""
    series = [
        Series(label, *_xy(points, "diameter_mm", "finer_pct"), "line-points")
        for label, points in parts.items()
        if points
    ]
    if len(series) == 2:
        coarse, fine = series
        series.append(Series("", [coarse.x[-1], fine.x[0]], [coarse.y[-1], fine.y[0]], "dashed"))
    finer = Axis("Finer", "%", covers=(0, 100))
    return Plot("Grading curve", Axis("Particle size", "mm", log=True), finer, series)


def plasticity_chart(limits: Document) -> list[Plot]:
    """Empty where the soil has no place on it."""
    liquid, index = limits.get("liquid_limit_pct"), limits.get("plasticity_index_pct")
    if liquid is None or index is None:
        return []
    right = max(80.0, 1.15 * liquid)
    at_4, at_7 = 20 + 4 / 0.73, 20 + 7 / 0.73
    series = [
        Series("CL-ML", [4, at_4, at_7, 7], [4, 4, 7, 7], "band"),
        Series("A-line: clays above, silts below", [at_4, right], [4, a_line(right)]),
        Series("U-line", [16, right], [u_line(16), u_line(right)], "dashed"),
        Series("Low or high plasticity", [50, 50], [0, u_line(50)], "dashed"),
        Series("This soil", [liquid], [index], "points"),
    ]
    return [Plot("Plasticity chart", Axis("Liquid limit", "%"), Axis("Plasticity index"), series)]


def _xy(rows: Sequence[Document], x: str, y: str) -> tuple[list[float], list[float]]:
    return [each[x] for each in rows], [each[y] for each in rows]


def _compaction_curve(document: Document, trials: list[Document]) -> Plot:
    waters, densities = _xy(trials, "water_content_pct", "dry_density_kg_m3")
    gravity, peak = document["zero_air_voids_gravity"], document["max_dry_density_kg_m3"]
    assumed = "" if document["test"]["specific_gravity"] else ", assumed"
    # Only the stretch of the line that is near the points, or it would squash them.
    wettest, ceiling = max(waters) + 1, 1.04 * max(densities)
    driest = 100 * (1000 / ceiling - 1 / gravity)
    driest = max(0.0, min(driest, wettest - 3))
    along = [driest + (wettest - driest) * n / 20 for n in range(21)]
    line = [saturated_density(each, gravity) for each in along]
    series = [
        Series("Points", waters, densities, "points"),
        Series(f"Zero air voids (Gs {gravity:.2f}{assumed})", along, line, "dashed"),
    ]
    if peak:
        series += [
            Series("Curve", *_xy(document["curve"], "water_content_pct", "dry_density_kg_m3")),
            Series("Optimum", [document["optimum_water_content_pct"]], [peak], "points"),
        ]
    return Plot("Compaction curve", _WATER, _DENSITY, series)


def _field_density(test: Document, trials: list[Document]) -> Plot:
    waters, densities = _xy(trials, "water_content_pct", "dry_density_kg_m3")
    densest, optimum = test["max_dry_density_kg_m3"], test["optimum_water_content_pct"]
    span = [*waters, optimum or waters[0]]
    ends = [max(0.0, min(span) - 2), max(span) + 2]
    series = [
        Series("Holes", waters, densities, "points"),
        Series("Maximum dry density", ends, [densest] * 2),
        Series("95 % of it", ends, [0.95 * densest] * 2, "dashed"),
    ]
    if optimum:
        series.append(Series("Optimum", [optimum], [densest], "points"))
    return Plot("Field density", _WATER, _DENSITY, series)


def _flow_curve(document: Document, trials: list[Document]) -> Plot:
    key, axis, limit_at = "blows", Axis("Blows", log=True), 25
    if document["device"] == "cone":
        key, axis, limit_at = "penetration_mm", Axis("Penetration", "mm"), 20
    series = [Series("Trials", *_xy(trials, key, "water_content_pct"), "points")]
    if document["flow_line"]:
        series.append(
            Series("Flow line", *_xy(document["flow_line"], "reading", "water_content_pct"))
        )
    if document["liquid_limit_pct"] is not None:
        series.append(Series("Liquid limit", [limit_at], [document["liquid_limit_pct"]], "points"))
    return Plot("Flow curve", axis, _WATER, series)
