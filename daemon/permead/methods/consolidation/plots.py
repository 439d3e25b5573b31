"""A consolidation test's plots, with every construction drawn as it would be on graph paper."""

import math
from collections.abc import Iterator

from permead.datasheet import Axis, Plot, Series, Traces
from permead.methods.consolidation.result import (
    ConsolidationResult,
    StepReadings,
    StepRow,
    permeability_points,
)

_SETTLEMENT = Axis("Settlement", "mm", inverted=True)
_SHOWN_T90S, _FEWEST_SHOWN = 5, 5
"""Root time is drawn to this many t90: hours of creep would squeeze it into a corner."""


def plots_of(result: ConsolidationResult, traces: Traces) -> list[Plot]:
    plots = [*_compression(result), *_permeability(result)]
    if dial := traces.get("settlement"):
        unit, size = ("h", 3600) if dial.x[-1] > 2 * 3600 else ("s", 1)
        series = Series("Dial", [t / size for t in dial.x], dial.y)
        y = Axis("Dial", "mm", inverted=result["dial"] != "down")
        plots.append(Plot("Readings", Axis("Time", unit, is_time=True), y, [series]))
    for step in result["steps"]:
        if (readings := step["readings"]) and len(readings["time_s"]) > 1:
            stress = "" if step["stress_kpa"] is None else f", {step['stress_kpa']:.4g} kPa"
            name = f"Step {step['step']}{stress}"
            plots += [] if step["unloading"] else [_root_time(name, step, readings)]
            plots.append(_log_time(name, step, readings))
    return plots


def _compression(result: ConsolidationResult) -> Iterator[Plot]:
    has_voids = any(each["void_ratio"] for each in result["steps"])
    points = [
        (stress, y)
        for each in result["steps"]
        if (stress := each["stress_kpa"])
        and (y := each["void_ratio"] if has_voids else each["strain_pct"]) is not None
    ]
    if len(points) < 2:
        return
    stresses, values = map(list, zip(*points, strict=True))
    series = [Series("Steps", stresses, values, "line-points"), *_casagrande(result, max(stresses))]
    axis = Axis("Void ratio") if has_voids else Axis("Strain", "%", inverted=True)
    yield Plot("Compression curve", Axis("Stress", "kPa", log=True), axis, series)


def _casagrande(result: ConsolidationResult, greatest: float) -> Iterator[Series]:
    virgin, drawn, index = result["virgin_line"], result["casagrande"], result["compression_index"]
    if not virgin or index is None:
        return

    def on_virgin(*stresses: float) -> list[float]:
        return [virgin["void_ratio_at_1_kpa"] - index * math.log10(each) for each in stresses]

    start = min(virgin["from_kpa"], drawn["preconsolidation_kpa"] / 1.3 if drawn else math.inf)
    ends = [start, virgin["to_kpa"]]
    yield Series("Virgin line", ends, on_virgin(*ends), "dashed")
    if drawn:
        bend, e, found = drawn["bend_kpa"], drawn["bend_void_ratio"], drawn["preconsolidation_kpa"]
        far = min(greatest, 2.5 * max(bend, found))
        cycles = math.log10(far / bend)
        arms = [e, e, e - drawn["tangent_slope"] * cycles]
        yield Series("Horizontal and tangent at the bend", [far, bend, far], arms, "dashed")
        yield Series("Bisector", [bend, far], [e, e - drawn["bisector_slope"] * cycles], "line")
        yield Series(f"Preconsolidation, {found:.0f} kPa", [found], on_virgin(found), "points")


def _permeability(result: ConsolidationResult) -> Iterator[Plot]:
    voids, k = permeability_points(result["steps"])
    if len(voids) < 2:
        return
    series = [Series("Steps", voids, k, "points")]
    if line := result["permeability_line"]:
        ends = [min(voids), max(voids)]
        k = [10 ** (line["intercept"] + line["slope"] * each) for each in ends]
        series.append(Series(f"Ck = {line['index']:.2f}", ends, k, "dashed"))
    yield Plot("k against void ratio", Axis("Mean void ratio"), Axis("k", "m/s", log=True), series)


def _root_time(name: str, step: StepRow, readings: StepReadings) -> Plot:
    times, settled = readings["time_s"], readings["settlement_mm"]
    count = max(_FEWEST_SHOWN, sum(t <= _SHOWN_T90S * (step["t90_s"] or math.inf) for t in times))
    series = [Series("Readings", [t**0.5 for t in times[:count]], settled[:count], "points")]
    if drawn := step["root_time"]:
        d0, slope, root = drawn["d0_mm"], drawn["slope_mm_per_root_s"], drawn["t90_s"] ** 0.5
        ends = [d0, d0 + slope * root]
        series += [
            Series("Early line", [0, root], ends),
            Series("× 1.15", [0, 1.15 * root], ends, "dashed"),
            Series(f"t90 = {drawn['t90_s']:.4g} s", [root], [drawn["d90_mm"]], "points"),
        ]
    series += _by_hand("t90", step["picks"].get("t90_s"), settled, 0.5)
    return Plot(f"{name}: root time", Axis("Root of time", "√s"), _SETTLEMENT, series, group=name)


def _log_time(name: str, step: StepRow, readings: StepReadings) -> Plot:
    times, settled = readings["time_s"], readings["settlement_mm"]
    series = [Series("Readings", times, settled, "points")]
    if drawn := step["log_time"]:
        t100, d100 = drawn["t100_s"], drawn["d100_mm"]

        def tangent(label: str, slope: float, ends: list[float]) -> Series:
            return Series(label, ends, [d100 + slope * math.log10(t / t100) for t in ends])

        series += [
            Series("Corrected zero", [times[0], drawn["t50_s"]], [drawn["d0_mm"]] * 2, "dashed"),
            tangent("Steepest tangent", drawn["primary_mm_per_cycle"], [t100 / 10, 1.3 * t100]),
            tangent("Final tangent", drawn["secondary_mm_per_cycle"], [t100 / 2, times[-1]]),
            Series(
                f"t50 = {drawn['t50_s']:.4g} s, and t100",
                [drawn["t50_s"], t100],
                [drawn["d50_mm"], d100],
                "points",
            ),
        ]
    series += _by_hand("t50", step["picks"].get("t50_s"), settled, 1)
    return Plot(f"{name}: log time", Axis("Time", "s", log=True), _SETTLEMENT, series, group=name)


def _by_hand(pick: str, t: float | None, settled: list[float], power: float) -> list[Series]:
    if t is None:
        return []
    label = f"{pick} = {t:.4g} s, set by hand"
    return [Series(label, [t**power] * 2, [min(settled), max(settled)], "dashed")]
