"""Groups of rows as the text of an AGS file, with the groups that define what was used."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from anyascii import anyascii

from permead.datasheet import Cell
from permead.exports.ags.dictionary import CODES, KEYS, TYPES, UNITS, Heading
from permead.methods.ags import Row

_SIGNS = str.maketrans({"±": "+/-", "µ": "u", "°": "deg", "·": "*", "√": "sqrt "})


def ascii_line(text: str) -> str:
    """Other alphabets are transliterated."""
    text = anyascii(" ".join(text.split()).translate(_SIGNS))
    text = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    # Readers split lines at quote-comma-quote, so a comma must not touch a quote inside a field.
    # The checker also takes a bar after a comma for a quote.
    return re.sub(r'(?:^|(?<=")),(?="|$)|,(?=\|)', ", ", text)


def formatted(value: Cell, kind: str) -> str:
    if value is None or isinstance(value, str):
        return ascii_line(value or "")
    digits = int(kind[0])
    if kind.endswith("SCI"):
        return f"{value:.{digits}E}"
    if kind.endswith("SF"):
        rounded = f"{value:.{digits - 1}e}"
        value, digits = float(rounded), max(0, digits - 1 - int(rounded.partition("e")[2]))
    return f"{value:z.{digits}f}"


def as_text(given: Mapping[str, Sequence[Row]], dictionary: Mapping[str, list[Heading]]) -> str:
    groups = {name: rows for name, rows in given.items() if rows}
    groups |= _definitions(
        [(each, rows) for name, rows in groups.items() for each in _used(dictionary[name], rows)]
    )
    text = io.StringIO()
    lines = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\r\n")
    for name in (each for each in dictionary if each in groups):
        headings = _used(dictionary[name], groups[name])
        lines.writerow(["GROUP", name])
        lines.writerow(["HEADING", *(each.name for each in headings)])
        lines.writerow(["UNIT", *(each.unit for each in headings)])
        lines.writerow(["TYPE", *(each.type for each in headings)])
        for row in groups[name]:
            lines.writerow(["DATA", *(formatted(row.get(h.name), h.type) for h in headings)])
        lines.writerow([])
    return text.getvalue().removesuffix("\r\n")


def _used(headings: list[Heading], rows: Iterable[Row]) -> list[Heading]:
    """An empty heading is left out, unless it is a key, or k, which a reader will look for."""
    filled = {name for row in rows for name, value in row.items() if value is not None}
    return [each for each in headings if each.name in filled | KEYS | {"PTST_K"}]


def _definitions(used: list[tuple[Heading, Sequence[Row]]]) -> dict[str, Sequence[Row]]:
    codes = {
        (heading.name, str(row[heading.name]))
        for heading, rows in used
        for row in rows
        if heading.type == "PA" and row.get(heading.name)
    }
    units = {heading.unit for heading, _ in used if heading.unit}
    return {
        "ABBR": [
            {"ABBR_HDNG": name, "ABBR_CODE": code, "ABBR_DESC": CODES.get(code, code.capitalize())}
            # SAMP_TYPE calls for this group even when it is empty, and a group needs a row.
            for name, code in sorted(codes) or [("SAMP_TYPE", "D")]
        ],
        "UNIT": [{"UNIT_UNIT": unit, "UNIT_DESC": UNITS.get(unit, unit)} for unit in sorted(units)],
        "TYPE": [
            {"TYPE_TYPE": kind, "TYPE_DESC": TYPES[kind]}
            for kind in sorted({heading.type for heading, _ in used})
        ],
    }
