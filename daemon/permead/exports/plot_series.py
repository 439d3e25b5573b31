"""Which points of a plot are drawn, and in what colour, in a PDF or a workbook."""

import math
from collections.abc import Sequence
from dataclasses import replace

from permead.datasheet import Axis, Plot, Series

COLOURS = ("#14507a", "#d55e00", "#009e73", "#a8458a", "#b08900", "#3d9bd4", "#555555")
"""They stay apart for colour-blind readers."""


def is_drawable(axis: Axis, value: float) -> bool:
    return math.isfinite(value) and (value > 0 or not axis.log)


def drawable_plots(plots: Sequence[Plot]) -> list[Plot]:
    """Without points that have no place on the axes, or series and plots left with none."""
    drawable = []
    for plot in plots:
        series = []
        for each in plot.series:
            points = zip(each.x, each.y, strict=True)
            if kept := [
                (x, y) for x, y in points if is_drawable(plot.x, x) and is_drawable(plot.y, y)
            ]:
                series.append(each._replace(x=[x for x, _ in kept], y=[y for _, y in kept]))
        if series:
            drawable.append(replace(plot, series=series))
    return drawable


def colour_numbers(series: Sequence[Series]) -> list[int]:
    """A number for each one's colour. A series with no label looks like the one before it."""
    numbers, number = [], -1
    for each in series:
        if each.style != "band" and (each.label or number < 0):
            number += 1
        numbers.append(max(0, number))
    return numbers
