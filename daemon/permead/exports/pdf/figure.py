"""One plot, as vector drawing."""

from collections.abc import Sequence

from reportlab.lib.colors import Color, HexColor, white
from reportlab.platypus import Flowable

from permead.datasheet import Plot, Series
from permead.exports.pdf.axes import scale_for
from permead.exports.pdf.text import BOLD, INK, MUTED, REGULAR, RULE, shortened, width_of
from permead.exports.plot_series import COLOURS, colour_numbers, is_drawable

Point = tuple[float, float]

_BAND, _SHADE, _FAINT = HexColor("#cfe2f3"), HexColor("#e4f1e6"), HexColor("#eceff3")
_SMALL = 7.0
_SHADING = -1
"""Stands in the legend, where a series has its index."""
_TITLE, _BELOW, _LEGEND_LINE, _SWATCH = 15.0, 26.0, 9.5, 17.0


def _is_marked(series: Series) -> bool:
    return series.style == "points" and len(series.x) <= 30


class Figure(Flowable):
    def __init__(self, plot: Plot, width: float, plot_height: float) -> None:
        super().__init__()
        self._plot, self._plot_height = plot, plot_height
        self._x = scale_for(plot.x, [x for each in plot.series for x in each.x])
        self._y = scale_for(plot.y, [y for each in plot.series for y in each.y])
        self._left = 17 + max(18.0, *(width_of(text, _SMALL) for _, text in self._y.ticks))
        self._right = width - 8
        self._colour_numbers = colour_numbers(plot.series)
        self._legend = self._laid_out_legend()
        legend_lines = self._legend[-1][0] + 1 if self._legend else 0
        self._bottom = _BELOW + _LEGEND_LINE * legend_lines + 4
        self._top = self._bottom + plot_height
        self.width, self.height = width, self._top + _TITLE

    def draw(self) -> None:
        canvas = self.canv
        frame = (self._left, self._bottom, self._right - self._left, self._plot_height)
        self._text(self._left, self._top + 5, self._plot.title, 0, bold=True)
        canvas.saveState()
        clip = canvas.beginPath()
        clip.rect(*frame)
        canvas.clipPath(clip, stroke=0)
        canvas.setFillColor(_SHADE)
        canvas.setStrokeColor(white)
        canvas.setLineWidth(0.4)
        for span in self._plot.shaded:
            if all(is_drawable(self._plot.x, each) for each in span):
                start, end = map(self._page_x, span)
                wide = end - start
                canvas.rect(start, self._bottom, wide, self._plot_height, stroke=wide > 3, fill=1)
        canvas.restoreState()
        self._draw_series(bands=True)
        self._draw_axes()
        canvas.setStrokeColor(MUTED)
        canvas.rect(*frame)
        self._draw_series(bands=False)
        self._draw_legend()

    def _page_x(self, x: float) -> float:
        return self._left + self._x.share(x) * (self._right - self._left)

    def _page_y(self, y: float) -> float:
        return self._bottom + self._y.share(y) * self._plot_height

    def _draw_axes(self) -> None:
        canvas = self.canv
        canvas.setLineWidth(0.4)
        taken: list[tuple[float, float]] = []
        for value, label in self._x.ticks:
            x, half = self._page_x(value), width_of(label, _SMALL) / 2 + 1
            canvas.setStrokeColor(RULE if label else _FAINT)
            canvas.line(x, self._bottom, x, self._top)
            if label and all(abs(x - other) > half + room for other, room in taken):
                self._text(x, self._bottom - 9.5, label, 0.5)
                taken.append((x, half))
        for value, label in self._y.ticks:
            y = self._page_y(value)
            canvas.setStrokeColor(RULE if label else _FAINT)
            canvas.line(self._left, y, self._right, y)
            self._text(self._left - 3, y - 2.4, label, 1)
        self._text((self._left + self._right) / 2, self._bottom - 20, self._x.title, 0.5)
        canvas.saveState()
        canvas.rotate(90)
        self._text(self._bottom + self._plot_height / 2, -8, self._y.title, 0.5)
        canvas.restoreState()

    def _draw_series(self, bands: bool) -> None:
        pairs = zip(self._plot.series, self._colour_numbers, strict=True)
        # A few marked points go on top of the lines, and many readings under them.
        for each, number in sorted(pairs, key=lambda pair: _is_marked(pair[0])):
            if (each.style == "band") == bands:
                points = list(
                    zip(map(self._page_x, each.x), map(self._page_y, each.y), strict=True)
                )
                self._draw_line(points, points, each.style, number)

    def _draw_line(
        self, line: Sequence[Point], marks: Sequence[Point], style: str, number: int
    ) -> None:
        canvas, colour = self.canv, HexColor(COLOURS[number % len(COLOURS)])
        canvas.saveState()
        canvas.setStrokeColor(colour)
        canvas.setLineWidth(0.9)
        canvas.setLineJoin(1)
        if style != "points":
            path = canvas.beginPath()
            path.moveTo(*line[0])
            for point in line[1:]:
                path.lineTo(*point)
            canvas.setFillColor(_BAND)
            canvas.setDash([3.5, 2] if style == "dashed" else [])
            canvas.drawPath(path, stroke=style != "band", fill=style == "band")
        if "points" in style or len(line) == 1:
            radius = 2.1 if len(marks) <= 30 else 1.3 if len(marks) <= 150 else 0.7
            for x, y in marks:
                self._mark(x, y, radius, number, colour)
        canvas.restoreState()

    def _mark(self, x: float, y: float, radius: float, number: int, colour: Color) -> None:
        """Marks differ in shape too, for a grey printer."""
        canvas = self.canv
        canvas.setLineWidth(radius / 3)
        canvas.setFillColor(white if number % 4 >= 2 and radius > 1 else colour)
        if number % 2:
            canvas.rect(x - 0.85 * radius, y - 0.85 * radius, 1.7 * radius, 1.7 * radius, fill=1)
        else:
            canvas.circle(x, y, radius, fill=1)

    def _laid_out_legend(self) -> list[tuple[int, float, int]]:
        """The line and the place on it of each label, with its series' index."""
        plot = self._plot
        labels = {n: each.label for n, each in enumerate(plot.series) if len(plot.series) > 1}
        labels[_SHADING] = plot.shaded_label if plot.shaded else ""
        legend, line, x = [], 0, self._left
        for n, label in labels.items():
            if label:
                needed = _SWATCH + width_of(label, _SMALL)
                if x > self._left and x + needed > self._right:
                    line, x = line + 1, self._left
                legend.append((line, x, n))
                x += needed + 7
        return legend

    def _draw_legend(self) -> None:
        for line, x, n in self._legend:
            y = self._bottom - _BELOW - 3 - line * _LEGEND_LINE
            each = self._plot.series[n]
            if n == _SHADING or each.style == "band":
                self.canv.setFillColor(_SHADE if n == _SHADING else _BAND)
                self.canv.rect(x, y - 3, 13, 6, stroke=0, fill=1)
            else:
                self._draw_line(
                    [(x, y), (x + 13, y)], [(x + 6.5, y)], each.style, self._colour_numbers[n]
                )
            label = self._plot.shaded_label if n == _SHADING else each.label
            self._text(x + _SWATCH - 1, y - 2.4, label, 0)

    def _text(self, x: float, y: float, text: str, anchor: float, bold: bool = False) -> None:
        size = 8.5 if bold else _SMALL
        text = shortened(text, (self._right - self._left) * (0.88 if bold else 1), size)
        self.canv.setFont(BOLD if bold else REGULAR, size)
        self.canv.setFillColor(INK)
        self.canv.drawString(x - anchor * width_of(text, size), y, text)
