"""The data sheet of a comparison of specimens."""

from permead.datasheet import Axis, Column, Fact, Facts, Layout, Plot, Report, Series, grid_of
from permead.methods.comparison import Comparison, Relation, SpecimenRow, k_at

_RELATIONS: Layout[Relation] = [
    (Column("With k in m/s"), lambda each: each["formula"]),
    (Column("Scatter", "%", ".1f"), lambda each: each["scatter_pct"]),
    (Column("r² of log k", "", ".4f"), lambda each: each["r2"]),
]


def describe(comparison: Comparison) -> Report:
    label = f"k at {comparison['reference_temperature_c']:g} °C"
    layout: Layout[SpecimenRow] = [
        (Column("Result"), lambda row: row["name"]),
        (Column("Void ratio", "", ".3f"), lambda row: row["void_ratio"]),
        (Column(label, "m/s", ".2e"), lambda row: row["k_ref_m_s"]),
        (Column("95 % interval", "m/s"), lambda row: _span(row["ci95_m_s"])),
        (Column("Verdict"), lambda row: row["verdict"] if row["used"] else "left out"),
    ]
    specimens = grid_of("Specimens", layout, comparison["specimens"])
    best = next(each for each in comparison["relations"] if each["name"] == comparison["best"])
    field = comparison["field"]
    headline = [
        Fact(label, field and field["k_ref_m_s"], "m/s", ".2e"),
        Fact("95 % interval", field and _span(field["ci95_m_s"]), "m/s"),
        Fact("Drainage", field and field["drainage_class"]),
        Fact("Field void ratio", field and field["void_ratio"], "", ".3f"),
        Fact("Best relation, with k in m/s", best["formula"]),
        Fact("Verdict", comparison["verdict"], role="verdict"),
    ]
    return Report(
        "Permeability against void ratio",
        Facts("Result", headline),
        [specimens, grid_of("Relations", _RELATIONS, comparison["relations"])],
        comparison["findings"],
        [_plot(comparison, best, label)],
    )


def _span(interval: list[float] | None) -> str | None:
    return f"{interval[0]:.2e} to {interval[1]:.2e}" if interval else None


def _plot(comparison: Comparison, best: Relation, label: str) -> Plot:
    ks = [k for row in comparison["specimens"] if (k := row["k_ref_m_s"])]
    ratios = [e for row in comparison["specimens"] if (e := row["void_ratio"])]
    points = [Series("Specimens", ks, ratios, "points")]
    if field := comparison["field"]:
        points.append(Series("Field", [field["k_ref_m_s"]], [field["void_ratio"]], "points"))
        ratios = [*ratios, field["void_ratio"]]
    line = [min(ratios) + (max(ratios) - min(ratios)) * step / 40 for step in range(41)]
    series = [Series(best["formula"], [k_at(best, e) for e in line], line), *points]
    return Plot(
        "Void ratio against log k", Axis(label, "m/s", log=True), Axis("Void ratio"), series
    )
