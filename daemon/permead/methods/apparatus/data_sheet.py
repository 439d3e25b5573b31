"""The data sheet of a check of the apparatus."""

from collections.abc import Iterator

from permead.datasheet import (
    Axis,
    Column,
    Fact,
    Facts,
    Layout,
    Plot,
    Report,
    Series,
    Traces,
    grid_of,
    scaled,
    time_axis,
    time_unit,
)
from permead.methods.apparatus.phases import GUIDES, Procedure
from permead.methods.apparatus.result import CheckResult, EmptyCellRow
from permead.settings.table import toml_value

_ROLES = ("head", "head_upper", "head_lower", "barometer", "outflow", "temperature")
_FLOWS: Layout[EmptyCellRow] = [
    (Column("Flow", "mL/s", ".4g"), lambda row: 1e6 * row["flow_m3_s"]),
    (Column("Flow, ±", "mL/s", ".2g"), lambda row: 1e6 * row["flow_limit_m3_s"]),
    (Column("Head lost", "mm", ".1f"), lambda row: 1e3 * row["head_m"]),
    (Column("Head lost, ±", "mm", ".1f"), lambda row: 1e3 * row["head_limit_m"]),
    (Column("Measured at", "°C", ".1f"), lambda row: row["temperature_c"]),
]


def data_sheet(result: CheckResult, traces: Traces) -> Report:
    title = f"Check of the apparatus: {GUIDES[Procedure(result['procedure'])].title.lower()}"
    entry = (result["entry"] if result["verdict"] == "valid" else None) or {}
    typed = "".join(f"{key} = {toml_value(value)}" for key, value in entry.items())
    headline = [*_figures(result), Fact("Under [apparatus]", typed or None)]
    flows = grid_of("Flows, corrected to 20 °C", _FLOWS, result.get("empty_cell", ()))
    plots = [*_loss(result), *_readings(result, traces)]
    return Report(title, Facts("Result", headline), [_conditions(result), flows], plots=plots)


def value_words(value: object) -> str:
    """An entry's value, for a table."""
    if isinstance(value, list):
        return "; ".join(f"{head} at {flow}" for head, flow in value)
    return str(value)


def _figures(result: CheckResult) -> list[Fact]:
    if result["check"] == "empty-cell":
        if not result["empty_cell"]:
            return [Fact("Head lost", "not determined")]
        last = result["empty_cell"][-1]
        return [
            Fact("Head lost at the greatest flow", 1e3 * last["head_m"], "mm", ".1f"),
            Fact("Limit of error, ±", 1e3 * last["head_limit_m"], "mm", ".1f"),
            Fact("That flow, at 20 °C", 1e6 * last["flow_m3_s"], "mL/s", ".3g"),
        ]
    if result["check"] == "zero":
        return _measured("Head at no flow", result["zero_m"], result["zero_limit_m"], 1e3, "mm")
    if result["check"] == "leak":
        return _measured("Loss", result["leak_m3_s"], result["leak_limit_m3_s"], 3.6e9, "mL/h")
    value, limit = result["compliance_m2"], result["compliance_limit_m2"]
    return _measured("Compliance", value, limit, 1e6, "mL/m")


def _measured(
    label: str, value: float | None, limit: float | None, scale: float, unit: str
) -> list[Fact]:
    if value is None:
        return [Fact(label, "not determined")]
    spec, limit_spec = (".1f", ".1f") if unit == "mm" else (".3g", ".2g")
    return [
        Fact(label, scale * value, unit, spec),
        Fact("Limit of error, ±", scaled(limit, scale), unit, limit_spec),
    ]


def _conditions(result: CheckResult) -> Facts:
    watched = result.get("watched_s")
    unit, size = time_unit(watched or 0.0)
    is_fitted: bool = result.get("temperature_fitted", False)
    room = "fitted" if is_fitted else "allowed for in the limit"
    rows = [
        Fact("Standpipe area", scaled(result["standpipe_area_m2"], 1e4), "cm²"),
        Fact("Water added", scaled(result.get("volume_m3"), 1e6), "mL"),
        Fact("Rise", scaled(result.get("rise_m"), 1e3), "mm", ".1f"),
        Fact("Watched for", scaled(watched, 1 / size), unit, ".3g"),
        Fact("The room's temperature", room if watched else None),
    ]
    return Facts("Conditions", rows)


def _loss(result: CheckResult) -> Iterator[Plot]:
    if points := result.get("empty_cell"):
        flows = [1e6 * each["flow_m3_s"] for each in points]
        heads = [1e3 * each["head_m"] for each in points]
        yield Plot(
            "Head lost against flow",
            Axis("Flow", "mL/s", covers=(0.0,)),
            Axis("Head lost", "mm", covers=(0.0,)),
            [Series("At 20 °C", flows, heads, "line-points")],
        )


def _readings(result: CheckResult, traces: Traces) -> Iterator[Plot]:
    for role in _ROLES:
        if role in traces and (trace := traces[role]).x:
            time, size = time_axis(trace.x[-1] - trace.x[0])
            name = role.replace("_", " ").capitalize()
            yield Plot(
                name,
                time,
                Axis(name, trace.unit.replace("degC", "°C")),
                [Series(name, [t / size for t in trace.x], trace.y)],
                [(start / size, end / size) for start, end in result["stretches_s"]],
                "Readings used",
            )
