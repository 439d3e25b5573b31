"""The usual plots of the index tests. Each gives none where there is nothing to draw."""

from collections.abc import Sequence

from permead.datasheet import Axis, Plot, Series
from permead.methods.worksheets import results
from permead.methods.worksheets.density import saturated_density
from permead.physics.plasticity import CONE_MM, CUP_BLOWS, a_line, u_line

_WATER = Axis("Water content", "%")
_DENSITY = Axis("Dry density", "kg/m³")


def grading_curve(
    sieved: list[results.Point] | None = None, settled: list[results.Point] | None = None
) -> list[Plot]:
    series = [
        Series(label, [p["diameter_mm"] for p in own], [p["finer_pct"] for p in own], "line-points")
        for label, own in (("Sieve", sieved), ("Hydrometer", settled))
        if own
    ]
    if sieved and settled:
        coarse, fine = series
        series.append(Series("", [coarse.x[-1], fine.x[0]], [coarse.y[-1], fine.y[0]], "dashed"))
    size, finer = Axis("Particle size", "mm", log=True), Axis("Finer", "%", covers=(0, 100))
    return [Plot("Grading curve", size, finer, series)] if series else []


def plasticity_chart(limits: results.Limits) -> list[Plot]:
    liquid, index = limits["liquid_limit_pct"], limits["plasticity_index_pct"]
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


def _xy(rows: Sequence[results.DensityRow]) -> tuple[list[float], list[float]]:
    """Of those that were worked out."""
    used = [each for each in rows if "dry_density_kg_m3" in each]
    return _waters(used), [row["dry_density_kg_m3"] for row in used]


def _waters(used: Sequence[results.CanRow]) -> list[float]:
    return [water for row in used if (water := row["water_content_pct"]) is not None]


def compaction_curve(result: results.CompactionResult) -> list[Plot]:
    gravity, curve = result["zero_air_voids_gravity"], result["curve"]
    if gravity is None or curve is None:
        return []
    waters, densities = _xy(result["trials"])
    assumed = "" if result["test"]["specific_gravity"] else ", assumed"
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
    peak, optimum = result["max_dry_density_kg_m3"], result["optimum_water_content_pct"]
    if peak and optimum is not None:
        series += [Series("Curve", *_xy(curve)), Series("Optimum", [optimum], [peak], "points")]
    return [Plot("Compaction curve", _WATER, _DENSITY, series)]


def field_density(result: results.FieldDensityResult) -> list[Plot]:
    test, (waters, densities) = result["test"], _xy(result["trials"])
    densest, optimum = test["max_dry_density_kg_m3"], test["optimum_water_content_pct"]
    if densest is None or result["relative_compaction_pct"] is None:
        return []
    span = [*waters, optimum or waters[0]]
    ends = [max(0.0, min(span) - 2), max(span) + 2]
    series = [
        Series("Holes", waters, densities, "points"),
        Series("Maximum dry density", ends, [densest] * 2),
        Series("95 % of it", ends, [0.95 * densest] * 2, "dashed"),
    ]
    if optimum:
        series.append(Series("Optimum", [optimum], [densest], "points"))
    return [Plot("Field density", _WATER, _DENSITY, series)]


def flow_curve(result: results.PlasticityResult) -> list[Plot]:
    if not result["device"]:
        return []
    axis, limit_at = Axis("Blows", log=True), CUP_BLOWS
    if result["device"] == "cone":
        axis, limit_at = Axis("Penetration", "mm"), CONE_MM
    trials = [each for each in result["trials"] if each["used"]]
    readings = [each["blows"] or each["penetration_mm"] for each in trials]
    series = [Series("Trials", readings, _waters(trials), "points")]
    if line := result["flow_line"]:
        waters = _waters(line)
        series.append(Series("Flow line", [each["reading"] for each in line], waters))
    if result["liquid_limit_pct"] is not None:
        series.append(Series("Liquid limit", [limit_at], [result["liquid_limit_pct"]], "points"))
    return [Plot("Flow curve", axis, _WATER, series)]
