"""The places to sign, and the mark of a report's end."""

from collections.abc import Iterator, Mapping

from reportlab.platypus import Flowable, Spacer

from permead.exports.pdf.tables import Command, table
from permead.exports.pdf.text import INK, MUTED, RULE, SIZE, SMALL, paragraph, shortened

_SCOPE = "These results apply only to the items tested."


def signatures(sample: Mapping[str, str], width: float) -> Iterator[Flowable]:
    def small(text: str) -> Flowable:
        return paragraph(text, SMALL, colour=MUTED)

    signers = {
        "Tested by": sample.get("tested_by", ""),
        "Checked by": sample.get("checked_by", ""),
        "Approved by": "",
    }
    box = 0.32 * width
    heads = [
        [paragraph(role, bold=True), paragraph(shortened(name, box - 8, SIZE))]
        for role, name in signers.items()
    ]
    lines = [small("Signature"), small("Date")]
    style: list[Command] = [("BOTTOMPADDING", (0, 0), (-1, 0), 22)]
    for n in (0, 3, 6):
        style += [
            ("SPAN", (n, 0), (n + 1, 0)),
            ("BOX", (n, 0), (n + 1, 1), 0.5, RULE),
            ("LINEABOVE", (n, 1), (n + 1, 1), 0.5, INK),
            ("TOPPADDING", (n, 0), (n, 0), 4),
        ]
    names: list[object] = [heads[0], "", "", heads[1], "", "", heads[2], ""]
    widths = [0.66 * box, 0.34 * box, 0.02 * width] * 2 + [0.66 * box, 0.34 * box]
    yield Spacer(0, 12)
    yield table([names, [*lines, "", *lines, "", *lines]], widths, *style)
    yield Spacer(0, 4)
    end = paragraph("End of report", SMALL, True, right=True)
    yield table([[small(_SCOPE), end]], [0.7 * width, 0.3 * width])
