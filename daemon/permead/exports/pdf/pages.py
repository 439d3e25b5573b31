"""A report from its title to its signatures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import BinaryIO

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    KeepTogether,
    PageTemplate,
    Spacer,
)

from permead import __version__
from permead.datasheet import Facts, Grid, Plot, Report
from permead.exports.pdf.figure import Figure
from permead.exports.pdf.signatures import signatures
from permead.exports.pdf.tables import (
    facts_table,
    findings_tables,
    grid_tables,
    headline_tables,
    table,
)
from permead.exports.pdf.text import ACCENT, MUTED, REGULAR, RULE, SMALL, paragraph, shortened
from permead.exports.plot_series import drawable_plots
from permead.reports.text import filled

Sections = Sequence[Facts | Grid]

_PAPERS = {"a4": A4, "letter": LETTER}
_SIDE, _END = 18 * mm, 15 * mm
_MOST_CARRIED_OVER = 280
"""The most, in points, that is moved to the signatures' page so that they are not alone."""


class _Gap(Spacer):
    """Between two parts of a section."""


def write_pdf(
    report: Report,
    file: BinaryIO,
    paper: str,
    reference: str = "",
    closing: Sections = (),
    sample: Mapping[str, str] | None = None,
) -> None:
    """`reference` stands under the title and on each page; `closing`, after the plots.

    `sample` names the laboratory and those who sign.
    """
    sample = sample or {}
    page_width, page_height = _PAPERS[paper]
    width = page_width - 2 * _SIDE
    frame = Frame(_SIDE, _END + 4 * mm, width, page_height - 2 * _END - 4 * mm, 0, 0, 0, 0)
    issued = f"Issued {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by permead {__version__}"

    class Numbered(Canvas):
        """Each page refers to a footer, which is drawn once the number of pages is known."""

        def showPage(self) -> None:
            self.doForm(f"footer{self.getPageNumber()}")
            super().showPage()

        def save(self) -> None:
            pages = self.getPageNumber() - 1
            for page in range(1, pages + 1):
                self.beginForm(f"footer{page}")
                _footer(self, width, reference or report.title, issued, f"Page {page} of {pages}")
                self.endForm()
            super().save()

    BaseDocTemplate(
        file,
        pagesize=(page_width, page_height),
        pageTemplates=[PageTemplate(frames=[frame])],
        title=report.title,
        subject=reference,
        author=sample.get("laboratory", ""),
        creator=f"permead {__version__}",
        lang="en",
        initialFontName=REGULAR,
    ).build(list(_story(report, reference, closing, sample, width)), canvasmaker=Numbered)


def _story(
    report: Report, reference: str, closing: Sections, sample: Mapping[str, str], width: float
) -> Iterator[Flowable]:
    if laboratory := sample.get("laboratory"):
        yield paragraph(shortened(laboratory, 0.85 * width, 10), 10, True)
    yield paragraph(report.title, 17, True, ACCENT)
    yield paragraph(shortened(reference, width, 10), 10, colour=MUTED)
    yield Spacer(0, 8)
    if headline := filled(report.headline):
        yield from headline_tables(headline, width)
    body = [
        *_titled("Findings", findings_tables(report.findings, width), width),
        *_sections(report.sections, width),
        *_titled("Plots", _figures(report.plots, width), width, room=225),
        *_sections(closing[:-1], width),
    ]
    # What is signed for stays on the page with the signatures, and so does a little of the report.
    cut = _start_of_last_part(body, width)
    last = [*body[cut:], *_sections(closing[-1:], width), *signatures(sample, width)]
    yield from body[:cut]
    yield KeepTogether([each for each in last if not isinstance(each, CondPageBreak)])


def _start_of_last_part(body: Sequence[Flowable], width: float) -> int:
    """Of the last section, or row of plots, if that is short. Otherwise the body's end."""
    height = 0.0
    for n in reversed(range(len(body))):
        if isinstance(body[n], CondPageBreak | _Gap):
            return n
        height += body[n].wrap(width, _MOST_CARRIED_OVER)[1]
        if height > _MOST_CARRIED_OVER:
            break
    return len(body)


def _sections(sections: Sections, width: float) -> Iterator[Flowable]:
    for section in sections:
        if isinstance(section, Grid) and section.rows:
            yield from _titled(section.title, grid_tables(section, width), width)
        elif isinstance(section, Facts) and (facts := filled(section)):
            yield from _titled(section.title, [facts_table(facts, width)], width)


def _titled(
    title: str, parts: Iterable[Flowable], width: float, room: float = 80
) -> Iterator[Flowable]:
    """`room` keeps a title from being the last thing on a page."""
    for n, part in enumerate(parts):
        if n == 0:
            yield CondPageBreak(room)
            yield Spacer(0, 9)
            rule = ("LINEBELOW", (0, 0), (-1, -1), 0.8, ACCENT)
            heading = paragraph(shortened(title, 2 * width, 10), 10, True, ACCENT)
            yield table([[heading]], [width], rule)
        else:
            yield _Gap(0, 5)
        yield part


def _figures(plots: Sequence[Plot], width: float) -> Iterator[Flowable]:
    for pair in _side_by_side(drawable_plots(plots)):
        each_width = width / len(pair)
        figures = [Figure(each, each_width - 8, 128 if len(pair) == 2 else 150) for each in pair]
        yield table([figures], [each_width] * len(pair))


def _side_by_side(plots: Sequence[Plot]) -> Iterator[list[Plot]]:
    """Two plots of one group share a row. An odd one out has its own."""
    groups = [list(each) for _, each in groupby(plots, lambda plot: plot.group or id(plot))]
    for _, run in groupby(groups, lambda group: len(group) == 2):
        together = [plot for group in run for plot in group]
        if odd := len(together) % 2:
            yield together[:1]
        yield from (together[n : n + 2] for n in range(odd, len(together), 2))


def _footer(canvas: Canvas, width: float, reference: str, issued: str, page: str) -> None:
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.5)
    canvas.line(_SIDE, _END + 2, _SIDE + width, _END + 2)
    canvas.setFont(REGULAR, SMALL)
    canvas.setFillColor(MUTED)
    canvas.drawString(_SIDE, _END - 8, shortened(reference, width - 70, SMALL))
    canvas.drawString(_SIDE, _END - 18, issued)
    canvas.drawRightString(_SIDE + width, _END - 8, page)
