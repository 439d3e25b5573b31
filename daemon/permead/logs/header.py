"""Finds the header among the titles, and says which column plays which role."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import NamedTuple, NoReturn

from permead.errors import InputError
from permead.logs.limits import MOST_COLUMNS, MOST_TITLE_ROWS
from permead.logs.names import Heading, fits, heading_of, normalised, split_heading
from permead.logs.options import IGNORE, Options
from permead.logs.sheets import (
    EXPORTED_TAB,
    Cells,
    Chunk,
    Row,
    Sheet,
    is_numeric,
    quoted,
    split_again,
)
from permead.records import Progress

_ROWS_CONFIRMING_HEADER = 5
"""Rows of numbers under a header, after which no better header is looked for."""


class Column(NamedTuple):
    position: int
    label: str
    role: str
    unit: str
    rank: int


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    line: int
    cells: list[str]
    columns: list[Column]

    def chunks(self, progress: Progress | None = None) -> Iterator[Chunk]:
        """Of the rows under the header."""
        for chunk in self.sheet.chunks(progress):
            if chunk.line > self.line:
                yield chunk
            else:
                yield Chunk(self.line + 1, (row for row in chunk.rows if row[0] > self.line))

    def body(self) -> Iterator[Row]:
        return (row for chunk in self.chunks() for row in chunk.rows)

    def sparse_body(self, can_skip: Callable[[Cells], bool]) -> Iterator[Row]:
        """The body, with only the last row of each chunk that holds nothing new."""
        for chunk in self.chunks():
            if (cells := chunk.cells()) and can_skip(cells):
                yield chunk.line + len(cells[0]) - 1, [column[-1] for column in cells]
            else:
                yield from chunk.rows

    def fail(self, column: Column, problem: object) -> NoReturn:
        message = str(problem).replace('"HEADING"', quoted(column.label))
        self.sheet.fail(self.line, f"column {quoted(column.label)} {message}")

    def refuse_duplicates(self, duplicates: list[Column]) -> NoReturn:
        first, second = duplicates[:2]
        self.fail(
            second,
            f"and column {quoted(first.label)} both give the {first.role}; rename one, or say "
            f'which under [log] in the test file, like {first.position + 1} = "{first.role}"',
        )


def find_header(sheets: list[Sheet], options: Options, name: str) -> Header:
    """`sheets` are a workbook's, or one text as each delimiter would split it."""
    if options.sheet and sheets and sheets[0].tab:
        tabs = ", ".join(quoted(each.tab) for each in sheets)
        sheets = [each for each in sheets if each.tab.casefold() == options.sheet.casefold()]
        if not sheets:
            raise InputError(f"{name} has no sheet {quoted(options.sheet)}; it has {tabs}")
    found, refusal = _candidates(sheets, options)
    logs = [each for each in found if _is_usable(each)]
    if not logs and not refusal:
        logs = [each for each in _candidates(split_again(sheets), options)[0] if _is_usable(each)]
    if not logs:
        if refusal:
            raise refusal
        _refuse_headings(max(found, key=_score, default=None), name)
    logs = [each for each in logs if each.sheet.tab == EXPORTED_TAB] or logs
    if len({each.sheet.tab for each in logs}) > 1:
        tabs = ", ".join(quoted(each.sheet.tab) for each in logs)
        fix = f"add sheet = {quoted(logs[0].sheet.tab)}, or another, under [log] in the test file"
        raise InputError(f"{name} has readings on sheets {tabs}; {fix}")
    header = max(logs, key=_score)
    for key, heading in options.columns.items():
        cells = enumerate(header.cells)
        if heading.role != IGNORE and not any(_is_named(key, *each) for each in cells):
            problem = f"no column is headed {quoted(key)}, as [log] says; {_listed(header)}"
            header.sheet.fail(header.line, problem)
    return header


def _candidates(sheets: list[Sheet], options: Options) -> tuple[list[Header], InputError | None]:
    found: list[Header] = []
    refusal = None
    for sheet in sheets:
        try:
            found += filter(None, [_best_in(sheet, options)])
        except InputError as error:  # which may only mean that this is the wrong delimiter
            refusal = error
    return found, refusal


def _best_in(sheet: Sheet, options: Options) -> Header | None:
    best = above = None
    numeric_rows = 0
    for line, cells in islice(sheet.rows(), MOST_TITLE_ROWS + 1):
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) > MOST_COLUMNS:
            fix = "give one reading a line, and remove the columns that are not needed"
            sheet.fail(line, f"it is over the limit of {MOST_COLUMNS:,} columns; {fix}")
        if not filled or (len(cells) == 1 and above is None):
            continue
        if 2 * sum(map(is_numeric, filled)) >= len(filled) and not _names_roles(cells):
            if best is None and len(cells) > 1:
                best = _header(sheet, line - 1, [""] * len(cells), [], options)
            numeric_rows += 1
            if numeric_rows >= _ROWS_CONFIRMING_HEADER and best and _is_usable(best):
                break
            above = None
        elif len(filled) > 1 or above:
            header = _header(sheet, line, cells, [], options)
            if above and _is_units(cells, above):
                header = _header(sheet, line, above.cells, cells, options)
                best = None if best is above else best
            if best is None or _score(header) > _score(best):
                best, numeric_rows = header, 0
            above = header
    return best


def _names_roles(cells: list[str]) -> bool:
    found = [heading_of(cell) for cell in cells if not is_numeric(cell)]
    return sum(bool(each and each.unit) for each in found) > 1


def _is_units(cells: list[str], above: Header) -> bool:
    units = [_bare(cell) for cell in cells]
    return any(
        not each.unit and each.position < len(units) and fits(each.role, units[each.position])
        for each in above.columns
        if each.role != "void_ratio"
    )


def _bare(unit: str) -> str:
    return unit.strip().strip("[]()")


def _header(
    sheet: Sheet, line: int, cells: list[str], units: list[str], options: Options
) -> Header:
    columns = []
    for position, (cell, unit) in enumerate(zip_longest(cells, units, fillvalue="")):
        heading = _mapped(position, cell, options) or heading_of(cell)
        is_bare_t = normalised(cell) == "t"
        if heading and is_bare_t and not heading.unit and fits("temperature", _bare(unit)):
            heading = heading._replace(role="temperature")
        if heading and heading.role != IGNORE:
            label = cell.strip() or str(position + 1)
            unit = heading.unit or split_heading(cell)[1] or _bare(unit)
            columns.append(Column(position, label, heading.role, unit, heading.rank))
    return Header(sheet, line, cells, columns)


def _mapped(position: int, cell: str, options: Options) -> Heading | None:
    for key, heading in options.columns.items():
        if _is_named(key, position, cell):
            own = heading_of(cell)
            return heading._replace(unit=heading.unit or (own.unit if own else ""))
    return None


def _is_named(key: str, position: int, cell: str) -> bool:
    names = (normalised(cell), normalised(split_heading(cell)[0]))
    return key == str(position + 1) or key == cell.strip() or normalised(key) in filter(None, names)


def _is_usable(header: Header) -> bool:
    roles = {each.role for each in header.columns} - {"event"}
    return len(roles) > 1 and ("time" in roles or {"stress", "void_ratio"} <= roles)


def _score(header: Header) -> tuple[bool, int, int]:
    named = sum(1 + bool(each.unit) for each in header.columns)
    return _is_usable(header), named, sum(bool(cell.strip()) for cell in header.cells)


def _listed(header: Header) -> str:
    cells = [quoted(cell) for cell in header.cells if cell.strip()]
    return f"its headings are {', '.join(cells[:12])}" if cells else "it has no headings"


def _refuse_headings(nearest: Header | None, name: str) -> NoReturn:
    fix = (
        "head the columns like `time [s],head [cm]`, or give their roles under [log] "
        'in the test file, like "Level" = "head [cm]"'
    )
    if nearest is None:
        where = f"in its first {MOST_TITLE_ROWS} lines, with commas, semicolons or tabs"
        raise InputError(f"{name} has no header row {where}; {fix}")
    has_time = any(each.role == "time" for each in nearest.columns)
    lacking = "a reading, such as head or outflow" if has_time else "the time"
    nearest.sheet.fail(
        max(1, nearest.line), f"no column is known to hold {lacking}: {_listed(nearest)}; {fix}"
    )
