"""The data sheet of a consolidation test."""

from collections.abc import Iterable

from permead import units
from permead.datasheet import (
    Cell,
    Column,
    Fact,
    Facts,
    Grid,
    Layout,
    Report,
    Traces,
    grid_of,
    range_of,
    scaled,
)
from permead.methods.consolidation.plots import plots_of
from permead.methods.consolidation.result import (
    Casagrande,
    ConsolidationResult,
    StepRow,
    VirginLine,
)
from permead.methods.specimen import specimen_facts

_PER_YEAR = units.convert(1, "m2/s", "m2/yr")


def data_sheet(result: ConsolidationResult, traces: Traces) -> Report:
    sections: list[Facts | Grid] = [
        specimen_facts(result["specimen"]),
        _apparatus(result),
        _void_ratios(result["steps"]),
        _rates(result["steps"]),
        _picks(result["steps"]),
    ]
    plots = plots_of(result, traces)
    return Report("Consolidation test", _headline(result), sections, plots=plots)


def _headline(result: ConsolidationResult) -> Facts:
    steps, bend, virgin = result["steps"], result["casagrande"], result["virgin_line"]
    line, planned = result["permeability_line"], result["planned_steps"]
    rows = [
        Fact("Compression index Cc", result["compression_index"], "", ".3f"),
        Fact("Recompression index Cr", result["recompression_index"], "", ".3f"),
        Fact("Preconsolidation stress", result["preconsolidation_kpa"], "kPa", ".0f"),
        Fact("Casagrande's bend", bend and f"{bend['bend_kpa']:.0f} kPa, {_how(bend)}"),
        Fact(
            "Virgin line",
            virgin and f"{virgin['from_kpa']:.0f} to {virgin['to_kpa']:.0f} kPa, {_how(virgin)}",
        ),
        _range("cv by root time", map(cv_root_m2_yr, steps), "m²/yr", ".3g"),
        _range("cv by log time", map(cv_log_m2_yr, steps), "m²/yr", ".3g"),
        _range("k", (each["k_m_s"] for each in steps), "m/s", ".1e"),
        Fact("Permeability index Ck", line and line["index"], "", ".2f"),
        Fact("Steps", f"{len(steps)} of {planned}" if planned else str(len(steps))),
    ]
    return Facts("Result", rows)


def _how(drawn: Casagrande | VirginLine) -> str:
    return "set by hand" if drawn["picked"] else "found automatically"


def cv_root_m2_yr(step: StepRow) -> float | None:
    return scaled(step["cv_root_m2_s"], _PER_YEAR)


def cv_log_m2_yr(step: StepRow) -> float | None:
    return scaled(step["cv_log_m2_s"], _PER_YEAR)


def _range(label: str, figures: Iterable[float | None], unit: str, spec: str) -> Fact:
    values = [each for each in figures if each]
    if len(values) < 2:
        return Fact(label, values[0] if values else None, unit, spec)
    return Fact(label, range_of(min(values), max(values), spec), unit)


def _apparatus(result: ConsolidationResult) -> Facts:
    has_dial = result["dial"] is not None
    corrected = "taken off" if result["deflection_corrected"] else "not taken off"
    rows = [
        Fact("Drainage", {"double": "both faces", "single": "one face"}[result["drainage"]]),
        Fact("Height of solids", scaled(result["specimen"]["solids_height_m"], 1000), "mm"),
        Fact("Dial counts", result["dial"]),
        Fact("Apparatus deflection", corrected if has_dial else None),
        Fact("Seating stress", result["seating_stress_kpa"] or None, "kPa"),
        Fact("Settlement in seating", round(result["seating_settlement_mm"], 3) or None, "mm"),
    ]
    return Facts("Apparatus", rows)


def _void_ratios(steps: list[StepRow]) -> Grid:
    layout: Layout[StepRow] = [
        (Column("Duration", "min", ".1f"), lambda each: scaled(each["duration_s"], 1 / 60)),
        (Column("Settlement", "mm", ".3f"), lambda each: each["settlement_mm"]),
        (Column("Height", "mm", ".3f"), lambda each: scaled(each["height_m"], 1000)),
        (Column("Strain", "%", ".2f"), lambda each: each["strain_pct"]),
        (Column("Void ratio", "", ".4f"), lambda each: each["void_ratio"]),
        (Column("mv", "m²/MN", ".3g"), lambda each: scaled(each["mv_m2_kn"], 1000)),
    ]
    return _grid("Void ratios", steps, layout)


def _rates(steps: list[StepRow]) -> Grid:
    layout: Layout[StepRow] = [
        (Column("t90", "s", ".1f"), lambda each: each["t90_s"]),
        (Column("cv, root time", "m²/yr", ".3g"), cv_root_m2_yr),
        (Column("±", "%", ".0f"), lambda each: each["cv_root_error_pct"]),
        (Column("t50", "s", ".1f"), lambda each: each["t50_s"]),
        (Column("cv, log time", "m²/yr", ".3g"), cv_log_m2_yr),
        (Column("±", "%", ".0f"), lambda each: each["cv_log_error_pct"]),
        (Column("Cα", "", ".4f"), lambda each: each["c_alpha"]),
        (Column("k", "m/s", ".2e"), lambda each: each["k_m_s"]),
    ]
    if all(each["c_alpha"] is None for each in steps):
        creep = Column("Creep", "% a cycle", ".3f")
        layout[-2] = (creep, lambda each: scaled(each["c_alpha_strain"], 100))
    timed = [each for each in steps if each["t90_s"] or each["t50_s"] or each["c_alpha_strain"]]
    return _grid("Rates of consolidation", timed, layout)


def _grid(title: str, steps: list[StepRow], layout: Layout[StepRow]) -> Grid:
    """Columns with nothing in them are left out."""
    layout = [(Column("Stress", "kPa", ".1f"), lambda each: each["stress_kpa"]), *layout]
    layout = [each for each in layout if any(each[1](step) is not None for step in steps)]
    if any(step["in_progress"] for step in steps):
        layout.append(
            (Column("State"), lambda each: "in progress" if each["in_progress"] else "over")
        )
    return grid_of(title, [(Column("Step", "", "d"), lambda each: each["step"]), *layout], steps)


def _picks(steps: list[StepRow]) -> Grid:
    rows: list[list[Cell]] = [
        [step["step"], key.removesuffix("_s"), value]
        for step in steps
        for key, value in step["picks"].items()
    ]
    return Grid("Set by hand", [Column("Step", "", "d"), Column("Pick"), Column("Time", "s")], rows)
