"""The groups of the index tests."""

import math

from permead.datasheet import scaled
from permead.methods.ags import Group, Row, fixed, stated
from permead.methods.worksheets.grading import Curve
from permead.physics import water
from permead.records import Document


def water_content(document: Document) -> Group:
    return Group("LNMC", {}, {"LNMC_MC": fixed(document["water_content_pct"], 1)})


def specific_gravity(document: Document) -> Group:
    gravity = document["specific_gravity"]
    density = fixed(scaled(gravity, water.density(20) / 1000), 2)
    remarks = list(stated("Specific gravity at 20 DegC is {:.3f}.", gravity))
    return Group("LPDN", {}, {"LPDN_PDEN": density}, remarks)


def atterberg(document: Document) -> Group:
    liquid, plastic = (
        None if document[key] is None else round(document[key])
        for key in ("liquid_limit_pct", "plastic_limit_pct")
    )
    # The index is the difference of the limits as they are written, so that the row adds up.
    has_index = document["plasticity_index_pct"] is not None
    figures: Row = {
        "LLPL_LL": liquid,
        "LLPL_PL": "NP" if document["non_plastic"] else fixed(plastic, 0),
        "LLPL_PI": liquid - plastic if has_index and liquid and plastic else None,
    }
    device = {"cup": "CASAGRANDE", "cone": "FALL CONE"}.get(document["device"])
    return Group("LLPL", {"LLPL_TYPE": device}, figures)


def grading(*documents: Document) -> Group:
    """A sieve analysis, a hydrometer analysis, or one of each, in that order."""
    points: list[Document] = []
    for document in documents:
        finest = min((each["diameter_mm"] for each in points), default=math.inf)
        kind = {"kind": _grading_code(document)}
        points += [each | kind for each in document["points"] or () if each["diameter_mm"] < finest]
    curve = Curve(points)
    shape = curve.figures() if len(documents) > 1 else documents[0]

    def between(small: float | None, large: float | None) -> float | None:
        low = 0.0 if small is None else curve.finer_than(small)
        high = 100.0 if large is None else curve.finer_than(large)
        return None if low is None or high is None else max(0.0, high - low)

    # AGS parts the fractions at 63, 2, 0.063 and 0.002 mm, which are not the ASTM sizes.
    figures: Row = {
        "GRAG_UC": shape.get("cu"),
        "GRAG_CC": shape.get("cc"),
        "GRAG_VCRE": between(63, None),
        "GRAG_GRAV": between(2, 63),
        "GRAG_SAND": between(0.063, 2),
        "GRAG_SILT": between(0.002, 0.063),
        "GRAG_CLAY": between(None, 0.002),
        "GRAG_FINE": between(None, 0.063),
    }
    by_size = {f"{each['diameter_mm']:.2e}": each for each in points}
    children: list[Row] = [
        {
            "GRAT_SIZE": each["diameter_mm"],
            "GRAT_PERP": each["finer_pct"],
            "GRAT_TYPE": each["kind"],
        }
        for each in by_size.values()
    ]
    remarks = list(stated("Passing 0.075 mm: {:.1f} %.", shape.get("fines_pct")))
    return Group("GRAG", {}, figures, remarks, "GRAT", children)


def _grading_code(document: Document) -> str:
    if document["method"] == "hydrometer":
        return "HY"
    return "DS" if document["test"]["washed_mass_g"] is None else "WS"


def proctor(document: Document) -> Group:
    figures: Row = {
        "CMPG_MAXD": scaled(document["max_dry_density_kg_m3"], 1e-3),
        "CMPG_MCOP": document["optimum_water_content_pct"],
    }
    points: list[Row] = [
        {
            "CMPT_TESN": str(number),
            "CMPT_MC": fixed(each["water_content_pct"], 1),
            "CMPT_DDEN": each["dry_density_kg_m3"] / 1000,
        }
        for number, each in enumerate(document["trials"], start=1)
        if each.get("dry_density_kg_m3")
    ]
    conditions: Row = {"CMPG_PDEN": fixed(document["test"]["specific_gravity"], 2)}
    return Group("CMPG", conditions, figures, (), "CMPT", points)


def sand_cone(document: Document) -> Group:
    dry, content = scaled(document["dry_density_kg_m3"], 1e-3), document["water_content_pct"]
    figures: Row = {"IDEN_IDEN": dry and dry * (1 + content / 100), "IDEN_MC": fixed(content, 1)}
    remarks = [
        *stated("Sample {}.", document["sample"].get("id")),
        *stated("Dry density {:.3f} Mg/m3.", dry),
        *stated("Relative compaction {:.1f} %.", document["relative_compaction_pct"]),
    ]
    return Group("IDEN", {"IDEN_TYPE": "SAND"}, figures, remarks)
