"""Plots as the spreadsheet's own charts, beside the numbers that they are drawn from."""

import math
from collections.abc import Sequence
from itertools import zip_longest

from permead.datasheet import Axis, Cell, Plot, Series
from permead.exports.plot_series import COLOURS, colour_numbers, drawable_plots
from permead.exports.rows import heading
from permead.exports.workbook.book import Book
from permead.records import Document

_SIZE = {"width": 620, "height": 380}
_ROWS_EACH, _COLUMNS_EACH = 20, 10
_MOST_SERIES = 255
_HEADER_ROWS = 3


def write_charts(book: Book, plots: Sequence[Plot]) -> None:
    if not (plots := drawable_plots(plots)):
        return
    charts, data = book.sheet("Charts"), book.sheet("Chart data")
    charts.hide_gridlines(2)
    columns: list[list[Cell]] = []
    for n, plot in enumerate(plots):
        chart = book.workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        drawn = plot.series[:_MOST_SERIES]
        for series, number in zip(drawn, colour_numbers(drawn), strict=True):
            points = list(zip(series.x, series.y, strict=True))
            points += points[:1] if series.style == "band" else []
            x, last = len(columns), _HEADER_ROWS + len(points) - 1
            columns.append([plot.title, series.label, heading(plot.x), *(p[0] for p in points)])
            columns.append([None, None, heading(plot.y), *(p[1] for p in points)])
            chart.add_series(
                {
                    "name": [data.name, 1, x],
                    "categories": [data.name, _HEADER_ROWS, x, last, x],
                    "values": [data.name, _HEADER_ROWS, x + 1, last, x + 1],
                    **_style(series, number),
                }
            )
        unnamed = [index for index, each in enumerate(drawn) if not each.label]
        chart.set_legend({"position": "bottom", "delete_series": unnamed, "none": len(drawn) < 2})
        chart.set_title({"name": plot.title, "name_font": {"size": 12}})
        chart.set_x_axis(_axis(plot.x, [x for each in drawn for x in each.x]))
        chart.set_y_axis(_axis(plot.y, [y for each in drawn for y in each.y]))
        chart.set_size(_SIZE)
        charts.insert_chart(n // 2 * _ROWS_EACH, n % 2 * _COLUMNS_EACH, chart)
    data.set_column(0, len(columns), 16)
    for row, cells in enumerate(zip_longest(*columns)):
        for column, cell in enumerate(cells):
            if cell is not None:
                book.put(data, row, column, cell, "label" if row < _HEADER_ROWS else "")


def _style(series: Series, number: int) -> Document:
    colour = "#8fb8de" if series.style == "band" else COLOURS[number % len(COLOURS)]
    dashes = "dash" if series.style == "dashed" else "solid"
    line = {"color": colour, "width": 1.25, "dash_type": dashes}
    mark = {"type": "circle", "size": 6 if len(series.x) <= 30 else 3}
    paint = {"fill": {"color": colour}, "border": {"color": colour}}
    return {
        "line": {"none": True} if series.style == "points" else line,
        "marker": mark | paint if "points" in series.style else {"type": "none"},
    }


def _axis(axis: Axis, values: Sequence[float]) -> Document:
    options: Document = {
        "name": heading(axis),
        "name_font": {"bold": False},
        "reverse": axis.inverted,
        "crossing": "max" if axis.inverted else "min",
        "major_gridlines": {"visible": True, "line": {"color": "#d3d9e0"}},
        "num_format": "0.00E+00" if 0 < max(map(abs, values)) < 0.01 else "General",
    }
    if axis.log:
        options |= {"log_base": 10, "min": 10.0 ** math.floor(math.log10(min(values)))}
    elif axis.covers:
        options |= {"min": min(*axis.covers, *values), "max": max(*axis.covers, *values)}
    return options
