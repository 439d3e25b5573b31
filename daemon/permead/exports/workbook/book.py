"""A workbook in which numbers are numbers and text is never anything but text."""

import math
import re
from collections.abc import Sequence
from typing import Any

from permead.datasheet import Cell

Sheet = Any
"""XlsxWriter has no type annotations."""

_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": "#14507a"},
    "section": {"bold": True, "font_color": "#14507a", "bottom": 1},
    "header": {"bold": True, "bg_color": "#f1f5f9", "bottom": 1, "text_wrap": True},
    "label": {"font_color": "#566170"},
    "left": {"align": "left"},
    "words": {"align": "left", "indent": 1},
    "right": {"align": "right"},
    "wrapped": {"text_wrap": True},
}
_PAPER_CODES = {"letter": 1, "a4": 9}


class Book:
    """Each sheet's rows must be written in order, since they go straight to disk."""

    def __init__(self, workbook: Any, paper: str) -> None:
        self.workbook = workbook
        self._paper = _PAPER_CODES[paper]
        self._formats: dict[tuple[str, str], object] = {}

    def sheet(self, title: str, widths: Sequence[float] = ()) -> Sheet:
        name = stem = re.sub(r"[][:*?/\\']", " ", title)[:28].strip()
        taken = {each.name.lower() for each in self.workbook.worksheets()}
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{stem} {number}"
        sheet = self.workbook.add_worksheet(name)
        sheet.set_paper(self._paper)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        return sheet

    def put(
        self, sheet: Sheet, row: int, column: int, cell: Cell, styles: str = "", spec: str = ""
    ) -> None:
        """`styles` are names from _STYLES, and `spec` is a number's format in Python's words."""
        if cell is None or cell == "" or not (isinstance(cell, str) or math.isfinite(cell)):
            sheet.write_blank(row, column, None, self._format(styles) if styles else None)
        elif not isinstance(cell, str):
            sheet.write_number(row, column, cell, self._format(styles, _number_format(spec, cell)))
        elif cell.startswith("<r>"):
            # XlsxWriter would take it for its own markup. In pieces, it is escaped.
            sheet.write_rich_string(row, column, "<", "r", cell[2:], self._format(styles))
        else:
            sheet.write_string(row, column, cell, self._format(styles))

    def _format(self, styles: str, number_format: str = "General") -> object:
        if (styles, number_format) not in self._formats:
            properties: dict[str, object] = {"num_format": number_format, "valign": "top"}
            for style in styles.split():
                properties |= _STYLES[style]
            self._formats[styles, number_format] = self.workbook.add_format(properties)
        return self._formats[styles, number_format]


def _number_format(spec: str, value: float) -> str:
    """Shows as many digits as the data sheet does. The cell keeps them all."""
    if not spec:
        return "General"
    digits, exponent, _ = format(value, spec).partition("e")
    decimals = len(digits.partition(".")[2])
    return f"0.{'0' * decimals}".rstrip(".") + ("E+00" if exponent else "")
