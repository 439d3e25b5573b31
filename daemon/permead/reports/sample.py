"""A sample's summary sheet."""

from permead.datasheet import Cell, Column, Fact, Facts, Grid, Report, range_of, shown
from permead.methods.worksheets.data_sheet import FIGURES
from permead.methods.worksheets.plots import grading_curve, plasticity_chart
from permead.records import Document

_PROPERTIES = {
    **FIGURES,
    "field_dry_density_kg_m3": Column("Dry density in place", "kg/m³", ".0f"),
    "field_water_content_pct": Column("Water content in place", "%", ".1f"),
    "compression_index": Column("Compression index", "", ".3f"),
    "recompression_index": Column("Recompression index", "", ".3f"),
    "preconsolidation_kpa": Column("Preconsolidation stress", "kPa", ".0f"),
}
_GROUPS = {
    "Water and solids": ("water_content_pct", "specific_gravity"),
    "Grading": (
        "gravel_pct",
        "sand_pct",
        "fines_pct",
        "clay_pct",
        "d10_mm",
        "d30_mm",
        "d60_mm",
        "cu",
        "cc",
    ),
    "Plasticity": ("liquid_limit_pct", "plastic_limit_pct", "plasticity_index_pct"),
    "Compaction": (
        "max_dry_density_kg_m3",
        "optimum_water_content_pct",
        "field_dry_density_kg_m3",
        "field_water_content_pct",
        "relative_compaction_pct",
        "water_from_optimum_pct",
    ),
    "Compressibility": ("compression_index", "recompression_index", "preconsolidation_kpa"),
}


def describe(summary: Document) -> Report:
    values = summary | ({"plasticity_index_pct": "NP"} if summary["non_plastic"] else {})
    labels = [
        Fact("Sample" if key == "id" else key.capitalize(), text)
        for key, text in summary["sample"].items()
    ]
    groups = [
        Facts(
            title,
            [
                Fact(each.label, values[key], each.unit, each.format)
                for key in keys
                for each in [_PROPERTIES[key]]
            ],
        )
        for title, keys in _GROUPS.items()
    ]
    parts = {"Sieve": summary["sieve_points"], "Hydrometer": summary["hydrometer_points"]}
    return Report(
        f"Sample {summary['name']}",
        _headline(summary),
        [Facts("Sample", labels), *groups, _results(summary)],
        summary["findings"],
        [*([grading_curve(parts)] if any(parts.values()) else []), *plasticity_chart(summary)],
    )


def overview(summaries: list[Document]) -> list[Grid]:
    """A table for each project, with a line for each sample."""
    figures = {
        "fines_pct": Column("Fines", "%", ".1f"),
        "liquid_limit_pct": Column("Liquid limit", "%", ".1f"),
        "plasticity_index_pct": Column("Plasticity index", "", ".1f"),
        "relative_compaction_pct": Column("Compaction", "%", ".1f"),
        "k_ref_m_s": Column("k", "m/s", ".2e"),
    }
    columns = [
        Column("Sample"),
        Column("USCS"),
        *figures.values(),
        Column("Results", "", "d"),
        Column("Verdict"),
    ]
    projects: dict[str, list[list[Cell]]] = {}
    for each in summaries:
        row = [each["name"], each["uscs"], *map(each.get, figures), len(each["results"])]
        projects.setdefault(each["sample"].get("project", "No project"), []).append(
            [*row, each["verdict"]]
        )
    return [Grid(title, columns, rows) for title, rows in projects.items()]


def _headline(summary: Document) -> Facts:
    k, interval, estimate = summary["k_ref_m_s"], summary["ci95_m_s"], summary["hazen_k_m_s"]
    rows = [
        Fact("USCS symbol", summary["uscs"] or "not determined"),
        Fact("Group", summary["uscs_name"]),
        Fact(f"k at {summary['reference_temperature_c'] or 20:g} °C", k, "m/s", ".2e"),
        Fact("95 % interval", interval and range_of(interval[0], interval[1], ".2e"), "m/s"),
        Fact("Hazen's estimate of k", estimate, "m/s", ".1e"),
        Fact("Measured over estimate", k and estimate and k / estimate, "", ".2g"),
        Fact("Verdict", summary["verdict"]),
    ]
    return Facts("Result", rows)


def _results(summary: Document) -> Grid:
    rows: list[list[Cell]] = [
        [
            each["name"],
            each["method"],
            shown(each["started"] and each["started"][:10], ""),
            "in progress" if each["state"] == "running" else each["verdict"],
            "yes" if each["used"] else "no",
        ]
        for each in summary["results"]
    ]
    labels = ("Result", "Method", "Started", "Verdict", "Shown here")
    return Grid("Results", [Column(label) for label in labels], rows)
