"""The groups of the index tests."""

import math

from permead.datasheet import scaled
from permead.methods.ags import Group, Row, fixed, stated
from permead.methods.worksheets import results
from permead.methods.worksheets.grading import Curve
from permead.physics import water

_COBBLES_MM, _GRAVEL_MM, _SAND_MM, _SILT_MM = 63, 2, 0.063, 0.002
"""The smallest of each fraction in AGS, which are not the ASTM sizes."""


def water_content(result: results.WaterContent) -> Group:
    return Group("LNMC", {}, {"LNMC_MC": fixed(result["water_content_pct"], 1)})


def specific_gravity(result: results.Gravity) -> Group:
    gravity = result["specific_gravity"]
    density = fixed(scaled(gravity, water.density(20) / 1000), 2)
    remarks = list(stated("Specific gravity at 20 DegC is {:.3f}.", gravity))
    return Group("LPDN", {}, {"LPDN_PDEN": density}, remarks)


def atterberg(result: results.Plasticity) -> Group:
    liquid, plastic = (
        None if each is None else round(each)
        for each in (result["liquid_limit_pct"], result["plastic_limit_pct"])
    )
    # The index is the difference of the limits as they are written, so that the row adds up.
    has_index = result["plasticity_index_pct"] is not None
    figures: Row = {
        "LLPL_LL": liquid,
        "LLPL_PL": "NP" if result["non_plastic"] else fixed(plastic, 0),
        "LLPL_PI": liquid - plastic if has_index and liquid and plastic else None,
    }
    device = {"cup": "CASAGRANDE", "cone": "FALL CONE"}.get(result["device"] or "")
    return Group("LLPL", {"LLPL_TYPE": device}, figures)


def grading(
    sieved: results.SievingResult | None, settled: results.SedimentationResult | None = None
) -> Group:
    """A sieve analysis, a hydrometer analysis, or one of each."""
    points: list[tuple[results.Point, str]] = []
    if sieved:
        code = "DS" if sieved["test"]["washed_mass_g"] is None else "WS"
        points += [(each, code) for each in sieved["points"] or ()]
    if settled:
        finest = min((each["diameter_mm"] for each, _ in points), default=math.inf)
        points += [(each, "HY") for each in settled["points"] or () if each["diameter_mm"] < finest]
    curve = Curve(each for each, _ in points)
    shape = curve.figures() if sieved and settled else sieved

    def between(small: float | None, large: float | None) -> float | None:
        low = 0.0 if small is None else curve.finer_than(small)
        high = 100.0 if large is None else curve.finer_than(large)
        return None if low is None or high is None else max(0.0, high - low)

    figures: Row = {
        "GRAG_UC": shape["cu"] if shape else None,
        "GRAG_CC": shape["cc"] if shape else None,
        "GRAG_VCRE": between(_COBBLES_MM, None),
        "GRAG_GRAV": between(_GRAVEL_MM, _COBBLES_MM),
        "GRAG_SAND": between(_SAND_MM, _GRAVEL_MM),
        "GRAG_SILT": between(_SILT_MM, _SAND_MM),
        "GRAG_CLAY": between(None, _SILT_MM),
        "GRAG_FINE": between(None, _SAND_MM),
    }
    by_size = {f"{each['diameter_mm']:.2e}": (each, code) for each, code in points}
    children: list[Row] = [
        {"GRAT_SIZE": each["diameter_mm"], "GRAT_PERP": each["finer_pct"], "GRAT_TYPE": code}
        for each, code in by_size.values()
    ]
    remarks = list(stated("Passing 0.075 mm: {:.1f} %.", shape["fines_pct"] if shape else None))
    return Group("GRAG", {}, figures, remarks, "GRAT", children)


def sedimentation(result: results.SedimentationResult) -> Group:
    return grading(None, result)


def proctor(result: results.CompactionResult) -> Group:
    figures: Row = {
        "CMPG_MAXD": scaled(result["max_dry_density_kg_m3"], 1e-3),
        "CMPG_MCOP": result["optimum_water_content_pct"],
    }
    points: list[Row] = [
        {
            "CMPT_TESN": str(number),
            "CMPT_MC": fixed(each["water_content_pct"], 1),
            "CMPT_DDEN": dry / 1000,
        }
        for number, each in enumerate(result["trials"], start=1)
        if (dry := each.get("dry_density_kg_m3"))
    ]
    conditions: Row = {"CMPG_PDEN": fixed(result["test"]["specific_gravity"], 2)}
    return Group("CMPG", conditions, figures, (), "CMPT", points)


def sand_cone(result: results.FieldDensityResult) -> Group:
    dry, content = scaled(result["dry_density_kg_m3"], 1e-3), result["water_content_pct"]
    bulk = None if content is None else scaled(dry, 1 + content / 100)
    figures: Row = {"IDEN_IDEN": bulk, "IDEN_MC": fixed(content, 1)}
    remarks = [
        *stated("Sample {}.", result["sample"].get("id")),
        *stated("Dry density {:.3f} Mg/m3.", dry),
        *stated("Relative compaction {:.1f} %.", result["relative_compaction_pct"]),
    ]
    return Group("IDEN", {"IDEN_TYPE": "SAND"}, figures, remarks)
