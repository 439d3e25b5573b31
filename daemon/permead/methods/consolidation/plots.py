"""A consolidation test's plots, with every construction drawn as it would be on graph paper."""

import math
from collections.abc import Iterator

from permead.datasheet import Axis, Plot, Series, Traces
from permead.records import Document

_SETTLEMENT = Axis("Settlement", "mm", inverted=True)


def plots_of(document: Document, traces: Traces) -> list[Plot]:
    plots = [*_compression(document), *_permeability(document)]
    if dial := traces.get("settlement"):
        unit, size = ("h", 3600) if dial.x[-1] > 7200 else ("s", 1)
        series = Series("Dial", [t / size for t in dial.x], dial.y)
        down = document["dial"] != "down"
        plots.append(
            Plot(
                "Readings",
                Axis("Time", unit, is_time=True),
                Axis("Dial", "mm", inverted=down),
                [series],
            )
        )
    for step in document["steps"]:
        if step["readings"] and len(step["readings"]["time_s"]) > 1:
            stress = "" if step["stress_kpa"] is None else f", {step['stress_kpa']:.4g} kPa"
            name = f"Step {step['step']}{stress}"
            plots += [] if step["unloading"] else [_root_time(name, step)]
            plots.append(_log_time(name, step))
    return plots


def _compression(document: Document) -> Iterator[Plot]:
    has_voids = any(each["void_ratio"] for each in document["steps"])
    key = "void_ratio" if has_voids else "strain_pct"
    steps = [each for each in document["steps"] if each["stress_kpa"] and each[key] is not None]
    if len(steps) < 2:
        return
    stresses = [each["stress_kpa"] for each in steps]
    series = [Series("Steps", stresses, [each[key] for each in steps], "line-points")]
    virgin, drawn = document["virgin_line"], document["casagrande"]

    def on_virgin(stress: float) -> float:
        fall = document["compression_index"] * math.log10(stress)
        return float(virgin["void_ratio_at_1_kpa"] - fall)

    if virgin:
        start = min(virgin["from_kpa"], drawn["preconsolidation_kpa"] / 1.3 if drawn else math.inf)
        ends = [start, virgin["to_kpa"]]
        series.append(Series("Virgin line", ends, [on_virgin(each) for each in ends], "dashed"))
    if drawn:
        bend, e, found = drawn["bend_kpa"], drawn["bend_void_ratio"], drawn["preconsolidation_kpa"]
        far = min(max(stresses), 2.5 * max(bend, found))
        cycles = math.log10(far / bend)
        arms = [e, e, e - drawn["tangent_slope"] * cycles]
        series += [
            Series("Horizontal and tangent at the bend", [far, bend, far], arms, "dashed"),
            Series("Bisector", [bend, far], [e, e - drawn["bisector_slope"] * cycles], "line"),
            Series(f"Preconsolidation, {found:.0f} kPa", [found], [on_virgin(found)], "points"),
        ]
    y = Axis("Void ratio") if has_voids else Axis("Strain", "%", inverted=True)
    yield Plot("Compression curve", Axis("Stress", "kPa", log=True), y, series)


def _permeability(document: Document) -> Iterator[Plot]:
    steps = [each for each in document["steps"] if each["k_m_s"] and each["void_ratio_before"]]
    if len(steps) < 2:
        return
    voids = [(each["void_ratio_before"] + each["void_ratio"]) / 2 for each in steps]
    series = [Series("Steps", voids, [each["k_m_s"] for each in steps], "points")]
    if line := document["permeability_line"]:
        ends = [min(voids), max(voids)]
        k = [10 ** (line["intercept"] + line["slope"] * each) for each in ends]
        series.append(Series(f"Ck = {line['index']:.2f}", ends, k, "dashed"))
    yield Plot("k against void ratio", Axis("Mean void ratio"), Axis("k", "m/s", log=True), series)


def _root_time(name: str, step: Document) -> Plot:
    times, settled = step["readings"]["time_s"], step["readings"]["settlement_mm"]
    # Hours of creep would squeeze the construction into a corner.
    count = max(5, sum(t <= 5 * (step["t90_s"] or math.inf) for t in times))
    series = [Series("Readings", [t**0.5 for t in times[:count]], settled[:count], "points")]
    if drawn := step["root_time"]:
        d0, slope, root = drawn["d0_mm"], drawn["slope_mm_per_root_s"], drawn["t90_s"] ** 0.5
        ends = [d0, d0 + slope * root]
        series += [
            Series("Early line", [0, root], ends),
            Series("× 1.15", [0, 1.15 * root], ends, "dashed"),
            Series(f"t90 = {drawn['t90_s']:.4g} s", [root], [drawn["d90_mm"]], "points"),
        ]
    series += _by_hand(step, "t90", 0.5)
    return Plot(f"{name}: root time", Axis("Root of time", "√s"), _SETTLEMENT, series)


def _log_time(name: str, step: Document) -> Plot:
    times, settled = step["readings"]["time_s"], step["readings"]["settlement_mm"]
    series = [Series("Readings", times, settled, "points")]
    if drawn := step["log_time"]:
        t100, d100 = drawn["t100_s"], drawn["d100_mm"]

        def tangent(label: str, key: str, ends: list[float]) -> Series:
            return Series(label, ends, [d100 + drawn[key] * math.log10(t / t100) for t in ends])

        series += [
            Series("Corrected zero", [times[0], drawn["t50_s"]], [drawn["d0_mm"]] * 2, "dashed"),
            tangent("Steepest tangent", "primary_mm_per_cycle", [t100 / 10, 1.3 * t100]),
            tangent("Final tangent", "secondary_mm_per_cycle", [t100 / 2, times[-1]]),
            Series(
                f"t50 = {drawn['t50_s']:.4g} s, and t100",
                [drawn["t50_s"], t100],
                [drawn["d50_mm"], d100],
                "points",
            ),
        ]
    series += _by_hand(step, "t50", 1)
    return Plot(f"{name}: log time", Axis("Time", "s", log=True), _SETTLEMENT, series)


def _by_hand(step: Document, pick: str, power: float) -> list[Series]:
    t, settled = step["picks"].get(f"{pick}_s"), step["readings"]["settlement_mm"]
    if t is None:
        return []
    label = f"{pick} = {t:.4g} s, set by hand"
    return [Series(label, [t**power] * 2, [min(settled), max(settled)], "dashed")]
