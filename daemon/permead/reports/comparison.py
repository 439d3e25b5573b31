"""The data sheet of a comparison of specimens."""

from permead.datasheet import Axis, Column, Fact, Facts, Grid, Plot, Report, Series
from permead.methods.comparison import k_at
from permead.records import Document


def describe(comparison: Document) -> Report:
    label = f"k at {comparison['reference_temperature_c']:g} °C"
    specimens = Grid(
        "Specimens",
        [
            Column("Result"),
            Column("Void ratio", "", ".3f"),
            Column(label, "m/s", ".2e"),
            Column("95 % interval", "m/s"),
            Column("Verdict"),
        ],
        [
            [
                row["name"],
                row["void_ratio"],
                row["k_ref_m_s"],
                _span(row["ci95_m_s"]),
                row["verdict"] if row["used"] else "left out",
            ]
            for row in comparison["specimens"]
        ],
    )
    relations = Grid(
        "Relations",
        [Column("With k in m/s"), Column("Scatter", "%", ".1f"), Column("r² of log k", "", ".4f")],
        [[each["formula"], each["scatter_pct"], each["r2"]] for each in comparison["relations"]],
    )
    best = next(each for each in comparison["relations"] if each["name"] == comparison["best"])
    field = comparison["field"] or {}
    headline = [
        Fact(label, field.get("k_ref_m_s"), "m/s", ".2e"),
        Fact("95 % interval", _span(field.get("ci95_m_s")), "m/s"),
        Fact("Drainage", field.get("drainage_class")),
        Fact("Field void ratio", field.get("void_ratio"), "", ".3f"),
        Fact("Best relation, with k in m/s", best["formula"]),
        Fact("Verdict", comparison["verdict"]),
    ]
    return Report(
        "Permeability against void ratio",
        Facts("Result", headline),
        [specimens, relations],
        comparison["findings"],
        [_plot(comparison, best, label)],
    )


def _span(interval: list[float] | None) -> str | None:
    return f"{interval[0]:.2e} to {interval[1]:.2e}" if interval else None


def _plot(comparison: Document, best: Document, label: str) -> Plot:
    used = [row for row in comparison["specimens"] if row["used"]]
    field = [comparison["field"]] if comparison["field"] else []
    ratios = [row["void_ratio"] for row in used + field]
    line = [min(ratios) + (max(ratios) - min(ratios)) * step / 40 for step in range(41)]
    series = [Series(best["formula"], [k_at(best, e) for e in line], line)]
    for name, rows in (("Specimens", used), ("Field", field)):
        if rows:
            x, y = [row["k_ref_m_s"] for row in rows], [row["void_ratio"] for row in rows]
            series.append(Series(name, x, y, "points"))
    k_axis = Axis(label, "m/s", log=True)
    return Plot("Void ratio against log k", k_axis, Axis("Void ratio"), series)
