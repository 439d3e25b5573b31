"""The liquid limit by cup or by cone, and the plastic limit by threads."""

import math
from collections.abc import Callable, Iterator
from statistics import fmean, linear_regression
from typing import NamedTuple

from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.fields import WATER_CONTENT, Field, Row
from permead.methods.worksheets.form import Form, Outcome, Sheet, numbered, spread
from permead.methods.worksheets.machine import worksheet
from permead.physics.plasticity import u_line
from permead.records import Document
from permead.settings.table import Table

_THREADS_APART = 2.6
_ONE_POINT_BLOWS = (20, 30)
_ONE_POINT_EXPONENT = 0.121
_OFF_LINE = 0.05
"""Of the liquid limit."""


class _Device(NamedTuple):
    name: str
    key: str
    unit: str
    limit_at: float
    usual: tuple[float, float]
    scale: Callable[[float], float]
    """Gives the x of the flow line, which rises with water content."""


_CUP = _Device("cup", "blows", "blows", 25, (15, 35), lambda blows: -math.log10(blows))
_CONE = _Device("cone", "penetration", "mm", 20, (15, 25), float)


def _work_out(sheet: Sheet) -> Outcome:
    threads = [row["water_content"] for row in sheet.used_rows("threads")]
    declared = bool(sheet.test.get("non_plastic"))
    if declared and threads:
        sheet.test.table.fail("non_plastic", "is true, but there are [[threads]]; keep one of them")
    results: Document = {"liquid_limit_pct": None}
    findings: list[Finding] = []
    if sheet.used_rows("trials") or not (declared or threads):
        results, findings = _liquid_limit(sheet.trials)
    elif not declared:
        findings = [Finding("no-liquid-limit", "note", "There are no [[trials]] to give one.")]

    liquid, plastic = results["liquid_limit_pct"], fmean(threads) if threads else None
    index = None if liquid is None or plastic is None else round(liquid - plastic, 9)
    non_plastic = declared or (index is not None and index <= 0)
    results |= {
        "plastic_limit_pct": plastic,
        "plasticity_index_pct": None if non_plastic else index,
        "non_plastic": non_plastic,
    }
    return results, [*findings, *_plasticity_findings(results, threads)]


def _liquid_limit(rows: list[Row]) -> Outcome:
    device = _CUP if "blows" in rows[0].values else _CONE
    for row in rows:
        if device.key not in row.values:
            row.table.fail(device.key, "is missing; a sheet is all blows or all penetration")
    readings, waters = [row[device.key] for row in rows], [row["water_content"] for row in rows]
    results: Document = {"liquid_limit_pct": None, "device": device.name, "flow_line": []}
    findings = list(_range_findings(device, rows))
    if len(set(readings)) == 1:
        if device is _CUP and _ONE_POINT_BLOWS[0] <= readings[0] <= _ONE_POINT_BLOWS[1]:
            results["liquid_limit_pct"] = fmean(waters) * (readings[0] / 25) ** _ONE_POINT_EXPONENT
            message = "The liquid limit is from one point, by w·(N/25)^0.121."
            return results, [*findings, Finding("one-point", "note", message)]
        message = "One point gives a liquid limit only at 20 to 30 blows. Add two more."
        return results, [*findings, Finding("few-points", "error", message)]

    slope, intercept = linear_regression([device.scale(each) for each in readings], waters)

    def on_line(reading: float) -> float:
        return round(intercept + slope * device.scale(reading), 9)

    liquid = on_line(device.limit_at)
    if slope <= 0 or liquid <= 0:
        message = (
            "The flow line gives no liquid limit: wetter soil must take fewer blows, or let the "
            "cone in further. Check that each can is with its own trial."
        )
        return results, [*findings, Finding("flow-line", "error", message)]
    if off := [
        row
        for row in rows
        if abs(row["water_content"] - on_line(row[device.key])) > _OFF_LINE * liquid
    ]:
        message = (
            f"The water content of {numbered(off)} is off the flow line by over {_OFF_LINE:.0%} "
            "of the liquid limit. Check the weighings, or mix the soil for longer and repeat."
        )
        findings.append(Finding("trial-scatter", "warning", message))
    if not min(readings) <= device.limit_at <= max(readings):
        message = (
            f"All the trials are on one side of {device.limit_at} {device.unit}, so the liquid "
            "limit is extrapolated. Add one on the other side."
        )
        findings.append(Finding("extrapolated", "warning", message))
    if len(rows) < 3:
        findings.append(Finding("few-points", "note", "Two points cannot check each other."))
    ends = (min(*readings, device.limit_at), max(*readings, device.limit_at))
    line = [{"reading": each, "water_content_pct": on_line(each)} for each in ends]
    return results | {"liquid_limit_pct": liquid, "flow_line": line}, findings


def _range_findings(device: _Device, rows: list[Row]) -> Iterator[Finding]:
    low, high = device.usual
    if outside := [row for row in rows if not low <= row[device.key] <= high]:
        readings = ", ".join(f"{row[device.key]:g}" for row in outside)
        yield Finding(
            f"{device.key}-out-of-range",
            "warning",
            f"At {readings} {device.unit} ({numbered(outside)}), outside {low} to {high}, the flow "
            "line may not be straight. Repeat at another water content.",
        )


def _plasticity_findings(results: Document, threads: list[float]) -> Iterator[Finding]:
    liquid, index = results["liquid_limit_pct"], results["plasticity_index_pct"]
    if results["non_plastic"]:
        why = "its plastic limit is not below its liquid limit" if threads else "the sheet says so"
        yield Finding("non-plastic", "note", f"The soil is non-plastic (NP): {why}.")
    elif not threads:
        yield Finding(
            "no-plastic-limit",
            "note",
            "There are no [[threads]], so no plastic limit. If none could be rolled, the soil is "
            "non-plastic: write non_plastic = true under [test].",
        )
    if threads and spread(threads) > _THREADS_APART:
        yield Finding(
            "plastic-limits-apart",
            "warning",
            f"The plastic limits differ by {spread(threads):.1f} points, over {_THREADS_APART}. "
            "The threads were not rolled to the same state, or dried before weighing. Roll more.",
        )
    if index is not None and index > u_line(liquid):
        yield Finding(
            "above-u-line",
            "warning",
            f"A plasticity index of {index:.1f} at a liquid limit of {liquid:.1f} is above the "
            "U-line, where natural soils are not found. Check both limits.",
        )


def _read_blows(table: Table, key: str) -> float:
    return table.integer(key, low=1, high=500)


def _read_yes(table: Table, key: str) -> bool:
    if isinstance(table.raw(key), bool):
        return table.flag(key, False)
    return table.choice(key, ("yes", "no", "true", "false")) in ("yes", "true")


FORM = Form(
    "Atterberg limits",
    test=(Field("non_plastic", "Non-plastic (yes or no)", "", True, (0, 1), read=_read_yes),),
    rows={
        "trials": (
            Field("blows", "Blows", read=_read_blows),
            Field("penetration", "Penetration", "mm", within=(1, 50), instead_of="blows"),
            *WATER_CONTENT,
        ),
        "threads": WATER_CONTENT,
    },
    results=(
        "liquid_limit_pct",
        "plastic_limit_pct",
        "plasticity_index_pct",
        "non_plastic",
        "device",
        "flow_line",
    ),
    work_out=_work_out,
    usual={"trials": [{}] * 4, "threads": [{}] * 2},
)
METHOD = worksheet(FORM, "plasticity", ags.atterberg, True)
