"""The data sheet of a constant-head or a falling-head test."""

from permead.datasheet import Column, Fact, Facts, Layout, Report, Traces, grid_of, range_of, scaled
from permead.methods.permeability.effects import Basis, Effect
from permead.methods.permeability.plots import plots_of
from permead.methods.permeability.result import (
    BudgetRow,
    Correction,
    CouldBe,
    PermeabilityResult,
    TrialRow,
    Unchecked,
    is_fall,
)
from permead.methods.specimen import specimen_facts


def data_sheet(result: PermeabilityResult, traces: Traces) -> Report:
    title = f"{result['method'].capitalize()} permeability test"
    budget = [each for each in result["budget"] if round(each["standard_uncertainty_pct"], 2)]
    sections = (
        specimen_facts(result["specimen"]),
        _apparatus(result),
        grid_of("Trials", _trial_layout(result), result["trials"], numbered="Trial"),
        grid_of("Corrections, included in k", _CORRECTIONS, result.get("corrections", ())),
        grid_of("Uncertainty budget", _BUDGET, budget),
        grid_of("Not checked on this rig", _UNCHECKED, result.get("unchecked", ())),
    )
    return Report(title, _headline(result), sections, plots=plots_of(result, traces))


def _headline(result: PermeabilityResult) -> Facts:
    k, interval, budget = result["k_ref_m_s"], result["ci95_m_s"], result["budget"]
    label = f"k at {result['reference_temperature_c']:g} °C"
    rows = [
        Fact(label, "not determined") if k is None else Fact(label, k, "m/s", ".2e"),
        Fact(label, scaled(k, 100), "cm/s", ".2e"),
        Fact(
            "95 % interval", range_of(interval[0], interval[1], ".2e") if interval else None, "m/s"
        ),
        Fact("Uncertainty, ±", result["uncertainty_pct"], "%", ".1f"),
        Fact("k is below", result["k_upper_bound_m_s"], "m/s", ".1e"),
        Fact("Laminar up to a gradient of", result["laminar_gradient"], "", ".3g"),
        Fact("Drainage", result["drainage_class"]),
        Fact("To improve it first", budget[0]["advice"] if budget else None),
        Fact("Not checked", _largest_unchecked(result)),
    ]
    return Facts("Result", rows)


def _largest_unchecked(result: PermeabilityResult) -> str | None:
    """It is beyond the interval, so nobody should read the one without the other."""
    listed = sorted(result.get("unchecked", ()), key=lambda each: -each["effect_pct"])
    if not listed:
        return None
    largest, others = listed[0], ", ".join(each["check"] for each in listed[1:])
    moves = f"{largest['check']}: k could be up to {largest['effect_pct']:.0f} % {_side(largest)}"
    return f"{moves}. Also {others}." if others else f"{moves}."


def _side(unchecked: Unchecked) -> str:
    side = unchecked["could_be"]
    return "higher or lower" if side == CouldBe.EITHER else side


def _apparatus(result: PermeabilityResult) -> Facts:
    apparatus, specimen = result["apparatus"], result["specimen"]
    tappings, length = specimen["tapping_distance_m"], specimen["length_m"]
    rows = [
        Fact("Preset", result["standard"]),
        Fact("Between tappings", 100 * tappings if tappings != length else None, "cm"),
        Fact("Standpipe area", scaled(apparatus["standpipe_area_m2"], 1e4), "cm²"),
        Fact("Applied pressure", apparatus["applied_pressure_kpa"] or None, "kPa"),
        Fact("Head offset", 100 * apparatus["head_offset_m"] or None, "cm"),
        Fact("Plate thickness", scaled(apparatus["plate_thickness_m"], 100), "cm"),
        Fact("Plate conductivity", apparatus["plate_conductivity_m_s"], "m/s", ".2e"),
    ]
    # A result of an earlier analysis has none of the checks.
    flows = [1e6 * each["flow_m3_s"] for each in apparatus.get("empty_cell", ())]
    for key, label, value, unit in (
        ("zero", "Head's zero", scaled(apparatus.get("zero_m"), 1000), "mm"),
        ("leak", "Leak", scaled(apparatus.get("leak_m3_s"), 3.6e9), "mL/h"),
        ("compliance", "Compliance", scaled(apparatus.get("compliance_m2"), 1e6), "mL/m"),
        ("empty_cell", "Empty cell checked up to", max(flows, default=None), "mL/s"),
    ):
        origin = apparatus.get("origins", {}).get(key)
        rows.append(Fact(f"{label} ({origin})" if origin else label, value, unit, ".3g"))
    return Facts("Apparatus", rows)


def _trial_layout(result: PermeabilityResult) -> Layout[TrialRow]:
    layout: Layout[TrialRow] = [
        (Column("Head", "cm", ".2f"), lambda each: 100 * each["head_m"]),
        (Column("Volume", "mL", ".5g"), lambda each: 1e6 * each["volume_m3"]),
    ]
    if is_fall(result):
        layout = [
            (Column("Head from", "cm", ".2f"), lambda each: 100 * each["head_start_m"]),
            (Column("Head to", "cm", ".2f"), lambda each: 100 * each["head_end_m"]),
        ]
        if any(each["fitted_head_offset_m"] is not None for each in result["trials"]):
            fitted = Column("Fitted offset", "cm", "+.2f")
            layout.append((fitted, lambda each: scaled(each["fitted_head_offset_m"], 100)))
    reference = Column(f"k at {result['reference_temperature_c']:g} °C", "m/s", ".3e")
    layout += [
        (Column("Time", "s", ".1f"), lambda each: each["duration_s"]),
        (Column("Water", "°C", ".1f"), lambda each: each["temperature_c"]),
        (Column("Gradient", "", ".3g"), lambda each: each["gradient"]),
        (Column("k", "m/s", ".3e"), lambda each: each["k_m_s"]),
        (Column("Viscosity ratio", "", ".4f"), _viscosity_ratio),
        (reference, lambda each: each["k_ref_m_s"]),
        (Column("Used"), _use),
    ]
    return layout


def _viscosity_ratio(trial: TrialRow) -> float | None:
    k, corrected = trial["k_m_s"], trial["k_ref_m_s"]
    return k and corrected and corrected / k


def _use(trial: TrialRow) -> str:
    in_progress: bool = trial.get("in_progress", False)
    return "in progress" if in_progress else "yes" if trial["used"] else f"no: {trial['reason']}"


def _basis(row: BudgetRow) -> str:
    # An earlier analysis may have had other sources.
    basis = next((each.basis for each in Effect if each == row["source"]), Basis.STATED)
    return (Basis.ASSUMED if row["assumed"] else basis).value


_CORRECTIONS: Layout[Correction] = [
    (Column("For"), lambda each: each["source"]),
    (Column("Change of k", "%", "+.1f"), lambda each: each["effect_pct"]),
    (Column("Why"), lambda each: each["message"]),
]
_BUDGET: Layout[BudgetRow] = [
    (Column("Source"), lambda each: each["source"]),
    (Column("Standard uncertainty", "%", ".2f"), lambda each: each["standard_uncertainty_pct"]),
    (Column("Share", "%", ".0f"), lambda each: each["share_pct"]),
    (Column("Basis"), _basis),
]
_UNCHECKED: Layout[Unchecked] = [
    (Column("Check"), lambda each: each["check"]),
    (Column("k could be"), _side),
    (Column("By up to", "%", ".0f"), lambda each: each["effect_pct"]),
    (Column("To check it"), lambda each: each["advice"]),
]
