"""New sheets, and new rows of a sheet, with every value still to be filled in."""

from collections.abc import Sequence

from permead.methods.registry import METHODS, method_named
from permead.methods.worksheets.keys import BLANK, Field, is_optional, stands_for
from permead.methods.worksheets.sheet import Sheet
from permead.records import Document
from permead.settings.kinds import TEXT

WORKSHEETS = tuple(name for name, module in METHODS.items() if module.startswith("worksheets."))


def blank_sheet(method: str) -> Document:
    """As a test file."""
    sheet: type[Sheet] = method_named(method).keys
    file: Document = {"method": method}
    if test := _blank(sheet.fields("test"), sheet.usual.get("test", [{}])[0]):
        file["test"] = test
    for name in sheet.row_tables():
        file[name] = [_blank(sheet.fields(name), each) for each in sheet.usual[name]]
    return file


def add_rows(file: Document, name: str, count: int) -> None:
    """Up to that count. Each asks for what the last of the rows has."""
    fields = method_named(file["method"].strip().lower()).keys.fields(name)
    rows = file.setdefault(name, [])
    while len(rows) < count:
        asked = (each.name for each in fields if each.name in rows[-1] and each.kind is not TEXT)
        rows.append(dict.fromkeys(asked, BLANK) if rows else _blank(fields, {}))


def _blank(fields: Sequence[Field], printed: Document) -> Document:
    """Of two ways to give a value, it asks for the one that is listed first."""
    row: Document = {}
    ways: dict[str, bool] = {}
    for each in fields:
        is_stand_in = stands_for(each) is not None
        first_way = ways.setdefault(stands_for(each) or each.name, is_stand_in)
        if each.name in printed or (is_stand_in == first_way and not is_optional(each)):
            row[each.name] = printed.get(each.name, BLANK)
    return row
