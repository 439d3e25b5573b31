"""The data sheet of a constant-head or a falling-head test."""

from permead.records import Document
from permead.reports.model import Cell, Column, Fact, Facts, Grid, Report, Traces, range_of
from permead.reports.permeability_plots import plots_of
from permead.reports.specimen import scaled, specimen_facts

_MEASURED = (
    *("fit", "scatter", "drift", "bend", "resolution", "room", "storage"),
    *("thermometer", "non-darcy", "both ends"),
)
"""The sources of a budget that come from the readings themselves."""


def describe(document: Document, traces: Traces) -> Report:
    title = f"{document['method'].capitalize()} permeability test"
    sections: list[Facts | Grid] = [
        specimen_facts(document["specimen"]),
        _apparatus(document),
        _trials(document),
        _corrections(document),
        _budget(document),
        _unchecked(document),
    ]
    return Report(title, _headline(document), sections, plots=plots_of(document, traces))


def _headline(document: Document) -> Facts:
    k, interval, budget = document["k_ref_m_s"], document["ci95_m_s"], document["budget"]
    label = f"k at {document['reference_temperature_c']:g} °C"
    rows = [
        Fact(label, "not determined") if k is None else Fact(label, k, "m/s", ".2e"),
        Fact(label, scaled(k, 100), "cm/s", ".2e"),
        Fact("95 % interval", interval and range_of(interval[0], interval[1], ".2e"), "m/s"),
        Fact("Uncertainty, ±", document["uncertainty_pct"], "%", ".1f"),
        Fact("k is below", document["k_upper_bound_m_s"], "m/s", ".1e"),
        Fact("Laminar up to a gradient of", document["laminar_gradient"], "", ".3g"),
        Fact("Drainage", document["drainage_class"]),
        Fact("To improve it first", budget[0]["advice"] if budget else None),
        Fact("Not checked", _largest_unchecked(document)),
    ]
    return Facts("Result", rows)


def _largest_unchecked(document: Document) -> str | None:
    """It is beyond the interval, so nobody should read the one without the other."""
    listed = sorted(document.get("unchecked", ()), key=lambda each: -each["effect_pct"])
    if not listed:
        return None
    largest, others = listed[0], ", ".join(each["check"] for each in listed[1:])
    moves = f"{largest['check']}: k could be up to {largest['effect_pct']:.0f} % {_side(largest)}"
    return f"{moves}. Also {others}." if others else f"{moves}."


def _side(unchecked: Document) -> str:
    side: str = unchecked["could_be"]
    return "higher or lower" if side == "either" else side


def _apparatus(document: Document) -> Facts:
    apparatus, specimen = document["apparatus"], document["specimen"]
    tappings = specimen["tapping_distance_m"]
    rows = [
        Fact("Preset", document["standard"]),
        Fact(
            "Between tappings", 100 * tappings if tappings != specimen["length_m"] else None, "cm"
        ),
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


def _trials(document: Document) -> Grid:
    trials = [
        each | {"viscosity_ratio": each["k_m_s"] and each["k_ref_m_s"] / each["k_m_s"]}
        for each in document["trials"]
    ]
    own: list[tuple[str, float, Column]]
    if document["method"] == "falling-head":
        own = [
            ("head_start_m", 100, Column("Head from", "cm", ".2f")),
            ("head_end_m", 100, Column("Head to", "cm", ".2f")),
        ]
        if any(each["fitted_head_offset_m"] is not None for each in trials):
            own.append(("fitted_head_offset_m", 100, Column("Fitted offset", "cm", "+.2f")))
    else:
        own = [
            ("head_m", 100, Column("Head", "cm", ".2f")),
            ("volume_m3", 1e6, Column("Volume", "mL", ".5g")),
        ]
    layout: list[tuple[str, float, Column]] = [
        *own,
        ("duration_s", 1, Column("Time", "s", ".1f")),
        ("temperature_c", 1, Column("Water", "°C", ".1f")),
        ("gradient", 1, Column("Gradient", "", ".3g")),
        ("k_m_s", 1, Column("k", "m/s", ".3e")),
        ("viscosity_ratio", 1, Column("Viscosity ratio", "", ".4f")),
        ("k_ref_m_s", 1, Column(f"k at {document['reference_temperature_c']:g} °C", "m/s", ".3e")),
    ]
    rows: list[list[Cell]] = [
        [number, *(scaled(trial[key], factor) for key, factor, _ in layout), _use(trial)]
        for number, trial in enumerate(trials, start=1)
    ]
    return Grid(
        "Trials", [Column("Trial", "", "d"), *(each[2] for each in layout), Column("Used")], rows
    )


def _use(trial: Document) -> str:
    if trial.get("in_progress"):
        return "in progress"
    return "yes" if trial["used"] else f"no: {trial['reason']}"


def _corrections(document: Document) -> Grid:
    columns = [Column("For"), Column("Change of k", "%", "+.1f"), Column("Why")]
    rows = [
        [each["source"], each["effect_pct"], each["message"]]
        for each in document.get("corrections", ())
    ]
    return Grid("Corrections, included in k", columns, rows)


def _unchecked(document: Document) -> Grid:
    columns = [
        Column("Check"),
        Column("k could be"),
        Column("By up to", "%", ".0f"),
        Column("To check it"),
    ]
    rows = [
        [each["check"], _side(each), each["effect_pct"], each["advice"]]
        for each in document.get("unchecked", ())
    ]
    return Grid("Not checked on this rig", columns, rows)


def _budget(document: Document) -> Grid:
    columns = [
        Column("Source"),
        Column("Standard uncertainty", "%", ".2f"),
        Column("Share", "%", ".0f"),
        Column("Basis"),
    ]
    rows = [
        [each["source"], each["standard_uncertainty_pct"], each["share_pct"], _basis(each)]
        for each in document["budget"]
        if round(each["standard_uncertainty_pct"], 2)
    ]
    return Grid("Uncertainty budget", columns, rows)


def _basis(term: Document) -> str:
    if term["assumed"]:
        return "assumed"
    return "measured" if term["source"] in _MEASURED else "stated"
