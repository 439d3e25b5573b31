"""The data sheet of a consolidation test."""

from permead import units
from permead.datasheet import Cell, Column, Fact, Facts, Grid, Report, Traces, range_of, scaled
from permead.methods.consolidation.plots import plots_of
from permead.methods.specimen import specimen_facts
from permead.records import Document

_PER_YEAR = units.convert(1, "m2/s", "m2/yr")


def describe(document: Document, traces: Traces) -> Report:
    sections: list[Facts | Grid] = [
        specimen_facts(document["specimen"]),
        _apparatus(document),
        _void_ratios(document["steps"]),
        _rates(document["steps"]),
        _picks(document["steps"]),
    ]
    plots = plots_of(document, traces)
    return Report("Consolidation test", _headline(document), sections, plots=plots)


def _headline(document: Document) -> Facts:
    steps, bend, virgin = document["steps"], document["casagrande"], document["virgin_line"]
    line, planned = document["permeability_line"], document["planned_steps"]
    rows = [
        Fact("Compression index Cc", document["compression_index"], "", ".3f"),
        Fact("Recompression index Cr", document["recompression_index"], "", ".3f"),
        Fact("Preconsolidation stress", document["preconsolidation_kpa"], "kPa", ".0f"),
        Fact("Casagrande's bend", bend and f"{bend['bend_kpa']:.0f} kPa, {_how(bend)}"),
        Fact(
            "Virgin line",
            virgin and f"{virgin['from_kpa']:.0f} to {virgin['to_kpa']:.0f} kPa, {_how(virgin)}",
        ),
        _range("cv by root time", steps, "cv_root_m2_s", _PER_YEAR, "m²/yr", ".3g"),
        _range("cv by log time", steps, "cv_log_m2_s", _PER_YEAR, "m²/yr", ".3g"),
        _range("k", steps, "k_m_s", 1, "m/s", ".1e"),
        Fact("Permeability index Ck", line and line["index"], "", ".2f"),
        Fact("Steps", f"{len(steps)} of {planned}" if planned else str(len(steps))),
    ]
    return Facts("Result", rows)


def _how(drawn: Document) -> str:
    return "set by hand" if drawn["picked"] else "found automatically"


def _range(
    label: str, steps: list[Document], key: str, factor: float, unit: str, spec: str
) -> Fact:
    values = [factor * each[key] for each in steps if each[key]]
    if len(values) < 2:
        return Fact(label, values[0] if values else None, unit, spec)
    return Fact(label, range_of(min(values), max(values), spec), unit)


def _apparatus(document: Document) -> Facts:
    has_dial = document["dial"] is not None
    corrected = "taken off" if document["deflection_corrected"] else "not taken off"
    rows = [
        Fact("Drainage", {"double": "both faces", "single": "one face"}[document["drainage"]]),
        Fact("Height of solids", scaled(document["specimen"]["solids_height_m"], 1000), "mm"),
        Fact("Dial counts", document["dial"]),
        Fact("Apparatus deflection", corrected if has_dial else None),
        Fact("Seating stress", document["seating_stress_kpa"] or None, "kPa"),
        Fact("Settlement in seating", round(document["seating_settlement_mm"], 3) or None, "mm"),
    ]
    return Facts("Apparatus", rows)


def _void_ratios(steps: list[Document]) -> Grid:
    layout = [
        ("stress_kpa", 1, Column("Stress", "kPa", ".1f")),
        ("duration_s", 1 / 60, Column("Duration", "min", ".1f")),
        ("settlement_mm", 1, Column("Settlement", "mm", ".3f")),
        ("height_m", 1000, Column("Height", "mm", ".3f")),
        ("strain_pct", 1, Column("Strain", "%", ".2f")),
        ("void_ratio", 1, Column("Void ratio", "", ".4f")),
        ("mv_m2_kn", 1000, Column("mv", "m²/MN", ".3g")),
    ]
    return _grid("Void ratios", steps, layout)


def _rates(steps: list[Document]) -> Grid:
    layout = [
        ("stress_kpa", 1, Column("Stress", "kPa", ".1f")),
        ("t90_s", 1, Column("t90", "s", ".1f")),
        ("cv_root_m2_s", _PER_YEAR, Column("cv, root time", "m²/yr", ".3g")),
        ("cv_root_error_pct", 1, Column("±", "%", ".0f")),
        ("t50_s", 1, Column("t50", "s", ".1f")),
        ("cv_log_m2_s", _PER_YEAR, Column("cv, log time", "m²/yr", ".3g")),
        ("cv_log_error_pct", 1, Column("±", "%", ".0f")),
        ("c_alpha", 1, Column("Cα", "", ".4f")),
        ("k_m_s", 1, Column("k", "m/s", ".2e")),
    ]
    if all(each["c_alpha"] is None for each in steps):
        layout[-2] = ("c_alpha_strain", 100, Column("Creep", "% a cycle", ".3f"))
    timed = [each for each in steps if each["t90_s"] or each["t50_s"] or each["c_alpha_strain"]]
    return _grid("Rates of consolidation", timed, layout)


def _grid(title: str, steps: list[Document], layout: list[tuple[str, float, Column]]) -> Grid:
    """Columns with nothing in them are left out."""
    layout = [each for each in layout if any(step[each[0]] is not None for step in steps)]
    columns = [Column("Step", "", "d"), *(column for *_, column in layout)]
    rows: list[list[Cell]] = [
        [step["step"], *(scaled(step[key], factor) for key, factor, _ in layout)] for step in steps
    ]
    if any(step["in_progress"] for step in steps):
        columns.append(Column("State"))
        for row, step in zip(rows, steps, strict=True):
            row.append("in progress" if step["in_progress"] else "over")
    return Grid(title, columns, rows)


def _picks(steps: list[Document]) -> Grid:
    rows: list[list[Cell]] = [
        [step["step"], key.removesuffix("_s"), value]
        for step in steps
        for key, value in step["picks"].items()
    ]
    return Grid("Set by hand", [Column("Step", "", "d"), Column("Pick"), Column("Time", "s")], rows)
