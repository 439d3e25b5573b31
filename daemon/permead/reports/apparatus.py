"""The data sheet of a check of the apparatus."""

import json
from collections.abc import Iterator

from permead.methods.apparatus.phases import GUIDES, Procedure
from permead.records import Document
from permead.reports.model import Axis, Column, Fact, Facts, Grid, Plot, Report, Series, Traces
from permead.reports.permeability_plots import time_unit
from permead.reports.specimen import scaled

_FIGURES = {
    "zero": ("Head at no flow", "zero_m", "zero_limit_m", 1e3, "mm"),
    "leak": ("Loss", "leak_m3_s", "leak_limit_m3_s", 3.6e9, "mL/h"),
    "compliance": ("Compliance", "compliance_m2", "compliance_limit_m2", 1e6, "mL/m"),
}
_ROLES = ("head", "head_upper", "head_lower", "barometer", "outflow", "temperature")


def describe(document: Document, traces: Traces) -> Report:
    title = f"Check of the apparatus: {GUIDES[Procedure(document['procedure'])].title.lower()}"
    entry = document["entry"] if document["verdict"] == "valid" else None
    headline = [*_figures(document), Fact("Under [apparatus]", entry and as_toml(entry))]
    sections: list[Facts | Grid] = [_conditions(document), _flows(document)]
    plots = [*_loss(document), *_readings(document, traces)]
    return Report(title, Facts("Result", headline), sections, plots=plots)


def as_toml(entry: Document) -> str:
    ((key, value),) = entry.items()
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def value_words(value: object) -> str:
    """An entry's value, for a table."""
    if isinstance(value, list):
        return "; ".join(f"{head} at {flow}" for head, flow in value)
    return str(value)


def _figures(document: Document) -> list[Fact]:
    if document["check"] == "empty-cell":
        if not document["empty_cell"]:
            return [Fact("Head lost", "not determined")]
        last = document["empty_cell"][-1]
        return [
            Fact("Head lost at the greatest flow", 1e3 * last["head_m"], "mm", ".1f"),
            Fact("Limit of error, ±", 1e3 * last["head_limit_m"], "mm", ".1f"),
            Fact("That flow, at 20 °C", 1e6 * last["flow_m3_s"], "mL/s", ".3g"),
        ]
    label, key, limit_key, scale, unit = _FIGURES[document["check"]]
    if document[key] is None:
        return [Fact(label, "not determined")]
    spec, limit_spec = (".1f", ".1f") if unit == "mm" else (".3g", ".2g")
    return [
        Fact(label, scale * document[key], unit, spec),
        Fact("Limit of error, ±", scale * document[limit_key], unit, limit_spec),
    ]


def _conditions(document: Document) -> Facts:
    watched = document.get("watched_s")
    unit, size = time_unit(watched or 0.0)
    room = "fitted" if document.get("temperature_fitted") else "allowed for in the limit"
    rows = [
        Fact("Standpipe area", scaled(document["standpipe_area_m2"], 1e4), "cm²"),
        Fact("Water added", scaled(document.get("volume_m3"), 1e6), "mL"),
        Fact("Rise", scaled(document.get("rise_m"), 1e3), "mm", ".1f"),
        Fact("Watched for", scaled(watched, 1 / size), unit, ".3g"),
        Fact("The room's temperature", room if watched else None),
    ]
    return Facts("Conditions", rows)


def _flows(document: Document) -> Grid:
    layout = [
        ("flow_m3_s", 1e6, Column("Flow", "mL/s", ".4g")),
        ("flow_limit_m3_s", 1e6, Column("Flow, ±", "mL/s", ".2g")),
        ("head_m", 1e3, Column("Head lost", "mm", ".1f")),
        ("head_limit_m", 1e3, Column("Head lost, ±", "mm", ".1f")),
        ("temperature_c", 1, Column("Measured at", "°C", ".1f")),
    ]
    rows = [
        [scaled(each[key], scale) for key, scale, _ in layout]
        for each in document.get("empty_cell", ())
    ]
    return Grid("Flows, corrected to 20 °C", [column for *_, column in layout], rows)


def _loss(document: Document) -> Iterator[Plot]:
    if points := document.get("empty_cell"):
        flows = [1e6 * each["flow_m3_s"] for each in points]
        heads = [1e3 * each["head_m"] for each in points]
        yield Plot(
            "Head lost against flow",
            Axis("Flow", "mL/s", covers=(0.0,)),
            Axis("Head lost", "mm", covers=(0.0,)),
            [Series("At 20 °C", flows, heads, "line-points")],
        )


def _readings(document: Document, traces: Traces) -> Iterator[Plot]:
    for role in _ROLES:
        if role in traces and (trace := traces[role]).x:
            unit, size = time_unit(trace.x[-1] - trace.x[0])
            name = role.replace("_", " ").capitalize()
            yield Plot(
                name,
                Axis("Time", unit),
                Axis(name, trace.label.replace("degC", "°C")),
                [Series(name, [t / size for t in trace.x], trace.y)],
                [(start / size, end / size) for start, end in document["stretches_s"]],
                "Readings used",
            )
