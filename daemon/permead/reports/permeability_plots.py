"""The plots of a permeability test."""

from collections.abc import Iterator

import numpy as np

from permead.physics import water
from permead.records import Document
from permead.reports.model import Axis, Plot, Series, Traces
from permead.signals.arrays import Floats

_LEAST_POINTS = 5
"""Of a trial, among those that are plotted. With fewer, its line is drawn between its marks."""


def plots_of(document: Document, traces: Traces) -> list[Plot]:
    return [*_readings(document, traces), *_convergence(document), *_darcy(document)]


def time_unit(span: float) -> tuple[str, float]:
    """The unit that suits an axis this many seconds long, and its size."""
    units = (("d", 86400.0), ("h", 3600.0), ("min", 60.0))
    return next((each for each in units if span >= 4 * each[1]), ("s", 1.0))


def _readings(document: Document, traces: Traces) -> Iterator[Plot]:
    trials = [each for each in document["trials"] if each["used"] and each["start_s"] is not None]
    span = max((trace.x[-1] - trace.x[0] for trace in traces.values() if trace.x), default=0.0)
    unit, size = time_unit(span)
    time = Axis("Time", unit)
    shaded = [(each["start_s"] / size, each["end_s"] / size) for each in trials]

    def series(label: str, times: list[float], values: list[float]) -> Series:
        return Series(
            label, [t / size for t in times], values, "points" if len(times) < 80 else "line"
        )

    times, heads = _heads(document, traces)
    if times:
        yield Plot("Head", time, Axis("Head", "cm"), [series("Head", times, heads)], shaded)
    if times and document["method"] == "falling-head":
        lowest = min((each["head_end_m"] for each in trials), default=0.0) * 50
        kept = [(t, head) for t, head in zip(times, heads, strict=True) if head > lowest]
        read = series("Readings", [t for t, _ in kept], [head for _, head in kept])
        points = np.array(kept).reshape(-1, 2).T
        fits = [_fitted(each, points, size, "" if n else "Fit") for n, each in enumerate(trials)]
        yield Plot("ln h against time", time, Axis("Head", "cm", log=True), [read, *fits], shaded)
    for role in ("outflow", "inflow") if document["method"] == "constant-head" else ():
        if role in traces:
            trace, name = traces[role], role.capitalize()
            yield Plot(
                name, time, Axis(name, trace.label), [series(name, [*trace.x], [*trace.y])], shaded
            )


def _fitted(trial: Document, points: Floats, size: float, label: str) -> Series:
    """Through the readings, since the room can put a fall's highest and lowest far off its line."""
    offset = 100 * (trial["fitted_head_offset_m"] or 0.0)
    start, end = trial["start_s"], trial["end_s"]
    t, heads = points[:, (points[0] >= start) & (points[0] <= end) & (points[1] > -offset)]
    if len(t) >= _LEAST_POINTS and t[-1] > t[0]:
        line = np.polyfit((t - start) / (end - start), np.log(heads + offset), 1)
    else:
        top, bottom = np.log([100 * trial["head_start_m"], 100 * trial["head_end_m"]])
        line = np.array([bottom - top, top])
    shares = np.linspace(0, 1, 11)
    times, fitted = start + shares * (end - start), np.exp(np.polyval(line, shares)) - offset
    return Series(label, (times / size).tolist(), fitted.tolist(), "dashed")


def _heads(document: Document, traces: Traces) -> tuple[list[float], list[float]]:
    """In cm, as the method saw them."""
    celsius, apparatus = document["temperature_c"] or 20.0, document["apparatus"]
    added = 100 * (
        apparatus["head_offset_m"]
        - (apparatus.get("zero_m") or 0.0)
        + water.head_of(1000 * apparatus["applied_pressure_kpa"], celsius)
    )

    def centimetres(trace: Series) -> list[float]:
        scale = 0.1 if trace.label == "mm" else 100 * water.head_of(1000, celsius)
        return [value * scale for value in trace.y]

    upper, lower = traces.get("head"), traces.get("barometer")
    if upper is None:
        upper, lower = traces.get("head_upper"), traces.get("head_lower")
    if upper is None or ("head" not in traces and lower is None):
        return [], []
    heads = [head + added for head in centimetres(upper)]
    if lower:
        heads = (heads - np.interp(upper.x, lower.x, centimetres(lower))).tolist()
    return list(upper.x), heads


def _convergence(document: Document) -> Iterator[Plot]:
    if document["k_ref_m_s"] is None:
        return
    numbered = [
        (n, each) for n, each in enumerate(document["trials"], start=1) if each["k_ref_m_s"]
    ]
    left, right = 0.5, len(document["trials"]) + 0.5
    low, high = document["ci95_m_s"]
    series = [
        Series("95 % interval", [left, right, right, left], [low, low, high, high], "band"),
        Series("Result", [left, right], [document["k_ref_m_s"]] * 2),
    ]
    for label, used in (("Used", True), ("Not used", False)):
        if points := [(n, each["k_ref_m_s"]) for n, each in numbered if each["used"] == used]:
            series.append(Series(label, [n for n, _ in points], [k for _, k in points], "points"))
    k_axis = Axis(f"k at {document['reference_temperature_c']:g} °C", "m/s")
    yield Plot("k by trial", Axis("Trial"), k_axis, series)


def _darcy(document: Document) -> Iterator[Plot]:
    if document["method"] != "constant-head" or document["k_ref_m_s"] is None:
        return
    trials = [each for each in document["trials"] if each["k_m_s"]]
    if not trials:
        return
    steepest = 1.05 * max(each["gradient"] for each in trials)
    series = [
        Series("Darcy's law", [0.0, steepest], [0.0, steepest * document["k_ref_m_s"]], "dashed")
    ]
    for label, used in (("Used", True), ("Not used", False)):
        if chosen := [each for each in trials if each["used"] == used]:
            speeds = [each["gradient"] * each["k_ref_m_s"] for each in chosen]
            series.append(Series(label, [each["gradient"] for each in chosen], speeds, "points"))
    speed = Axis(f"Velocity at {document['reference_temperature_c']:g} °C", "m/s")
    yield Plot("Velocity against gradient", Axis("Gradient"), speed, series)
