"""Chooses one column for each role, and says how its cells are read."""

from collections.abc import Sequence
from itertools import islice

from permead.logs.header import Column, Header
from permead.logs.names import scale_of
from permead.logs.numbers import Reader, decimal_marks, number_reader, split_unit
from permead.logs.options import Options
from permead.logs.sheets import Cells, Row

_SAMPLE_ROWS = 500
_ROUNDED = 0.01
"""Of the largest reading: how far a column may be from its copy in another unit."""


def sample_of(header: Header) -> list[Row]:
    """The first rows that hold numbers, each at least as wide as the header."""
    rows = (each for each in header.body() if any(split_unit(cell)[0] for cell in each[1]))
    blanks = [""] * len(header.cells)
    return [(line, row + blanks[len(row) :]) for line, row in islice(rows, _SAMPLE_ROWS)]


def with_readings(header: Header) -> list[Column]:
    """The columns that hold any reading. A unit that is written in the cells moves up to them."""
    empty, filled = [each for each in header.columns if each.role not in ("time", "event")], []

    def is_still_empty(cells: Cells) -> bool:
        return not any(any(cells[each.position]) for each in empty if each.position < len(cells))

    for _, row in header.sparse_body(is_still_empty):
        for column in [each for each in empty if each.position < len(row) and row[each.position]]:
            number, unit = split_unit(row[column.position])
            if number:
                empty.remove(column)
                filled.append(column._replace(unit=column.unit or unit))
        if not empty:
            break
    if not filled:
        header.sheet.fail(header.line, "no readings follow the header; save or export it again")
    return sorted(filled)


def choose_column(
    candidates: Sequence[Column], header: Header, sample: Sequence[Row], options: Options
) -> Column:
    """Of columns with one role. Two that rank alike must be the same readings in two units."""
    duplicates = [
        each for each in candidates if each.rank == max(other.rank for other in candidates)
    ]
    if len(duplicates) == 1:
        return duplicates[0]
    try:
        marks = decimal_marks_of(duplicates, header, sample, options)
        readers = [reader_of(*each, options) for each in zip(duplicates, marks, strict=True)]
        values = [
            [reader.read(row[column.position]) for _, row in sample]
            for column, (_, reader) in zip(duplicates, readers, strict=True)
        ]
    except ValueError:
        header.refuse_duplicates(duplicates)
    rows = [[each for each in row if each is not None] for row in zip(*values, strict=True)]
    whole = [row for row in rows if len(row) == len(duplicates)]
    largest = max((abs(row[0]) for row in whole), default=0.0)
    if (
        len({each.unit for each in duplicates}) < len(duplicates)
        or len({stored for stored, _ in readers}) > 1
        or max((max(row) - min(row) for row in whole), default=1.0) > _ROUNDED * largest
    ):
        header.refuse_duplicates(duplicates)
    finest = max(values, key=lambda column: len(set(column)))
    return duplicates[values.index(finest)]


def decimal_marks_of(
    columns: Sequence[Column], header: Header, sample: Sequence[Row], options: Options
) -> Sequence[str | None]:
    if options.decimal:
        return [options.decimal] * len(columns)
    cells = [[row[each.position] for _, row in sample] for each in columns]
    return decimal_marks(cells, header.sheet.delimiter)


def reader_of(
    column: Column, mark: str | None, options: Options, is_export: bool = False
) -> tuple[str, Reader]:
    """The column's stored unit too. ValueError says what is wrong with its own unit."""
    division = options.division and options.division * 1000
    unit = column.unit or ("div" if division and column.role == "settlement" else "")
    stored, factor, offset = scale_of(column.role, unit, division)

    def scale_in_cell(unit: str) -> tuple[float, float]:
        own = scale_of(column.role, unit, division)
        if own[0] != stored:
            raise ValueError(unit)
        return own[1:]

    has_codes = not is_export and column.role != "time"
    return stored, number_reader(mark, (factor, offset), scale_in_cell, has_codes)
