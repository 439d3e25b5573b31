"""Cells as numbers, with a decimal point or comma, and never a guess between them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from permead.logs.sheets import quoted

OVERLOAD = 1e15
"""Meters write 9.9e37 for an overload."""
_NO_READING = frozenset((-999.0, -9999.0, -99999.0))
"""What loggers write for a failed read."""
_FAULT_CODE = re.compile(r"#.*|(e|err|error|fault|ol|over\w*)\W*\d+\W*|-?1\.#\w+", re.IGNORECASE)
_NUMBER_AND_UNIT = re.compile(r"([-+]? ?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?) *(.*)", re.DOTALL)
_SHAPE = str.maketrans("23456789", "11111111")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(\d*([{mark}]\d*)?([eE][-+]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}


class Reader(NamedTuple):
    """How one column's numbers are written."""

    read: Callable[[str], float | None]
    """Reads a cell: None for a gap, ValueError for what is neither that nor a number."""
    mark: str | None
    factor: float
    offset: float
    codes: frozenset[float]
    """Numbers that stand for a failed read."""


def could_be_thousands(text: str) -> bool:
    return _EITHER.fullmatch(text) is not None


def split_unit(cell: str) -> tuple[str, str]:
    """The number that a cell starts with, if any, and what follows it."""
    if cell.isascii() and cell.replace(".", "", 1).replace(",", "", 1).isdigit():
        return cell, ""
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).strip().removeprefix("'")
    found = _NUMBER_AND_UNIT.fullmatch(text.replace("−", "-").replace("’", "'"))
    if found is None:
        return "", text
    return re.sub(r"^([-+]) ", r"\1", found[1].strip()), found[2]


def _marks_for(number: str) -> list[str]:
    return [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(number)]


def decimal_marks(columns: Sequence[Iterable[str]], delimiter: str) -> list[str | None]:
    """Each column's decimal mark, from a sample of its cells; None where 1,234 could be either."""
    # Only a number's shape tells, and a column has few shapes.
    shapes = [set("\0".join(column).translate(_SHAPE).split("\0")) for column in columns]
    numbers = [{split_unit(each)[0] for each in column} - {""} for column in shapes]
    shown = [
        {marks[0] for each in column if len(marks := _marks_for(each)) == 1} for column in numbers
    ]
    in_file = set().union(*shown)
    return [
        _own_mark(column, own) if own else _mark_of_file(column, in_file, delimiter)
        for column, own in zip(numbers, shown, strict=True)
    ]


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _own_mark(numbers: set[str], shown: set[str]) -> str | None:
    """1.505 under 1,48 is as likely a typing error as a thousand."""
    return _only(shown | {each[-4] for each in numbers if could_be_thousands(each)})


def _mark_of_file(numbers: set[str], in_file: set[str], delimiter: str) -> str | None:
    """For a column whose numbers are all like 950 or 1,050."""
    used = {each[-4] for each in numbers if could_be_thousands(each)}
    has_plain = any(not could_be_thousands(each) for each in numbers)
    if in_file:
        return _only(in_file) if has_plain or used <= in_file else None
    if delimiter == ";":
        return None if has_plain and used != {","} else _only(used)
    return None if "," in used or (has_plain and delimiter in ("\t", "|")) else "."


def number_reader(
    mark: str | None,
    scale: tuple[float, float],
    scale_of: Callable[[str], tuple[float, float]],
    has_codes: bool,
) -> Reader:
    """`scale` is the factor and offset of the column's unit; `scale_of` gives a cell's own.

    With `has_codes`, -999 and its like are gaps.
    """
    factor, offset = scale
    codes = _NO_READING if has_codes else frozenset()

    def read_any(cell: str) -> float | None:
        number, unit = split_unit(cell)
        if not any(map(str.isdigit, cell)) or _FAULT_CODE.fullmatch(cell.strip()):
            return None
        marks = _marks_for(number) if number else []
        try:
            own_factor, own_offset = scale_of(unit) if unit else scale
        except ValueError:
            marks = []
        if not marks:
            raise ValueError(f"{quoted(cell)} is not a number; correct it, or empty the cell")
        if mark is None and could_be_thousands(number):
            either = f"{re.sub('[.,]', '', number)}, or a little over {number[:-4]}"
            fix = 'add decimal = "." or decimal = "," under [log] in the test file'
            raise ValueError(f"{number} could be {either}; {fix}")
        used = mark if mark in marks else marks[0]
        value = float(re.sub(rf"[^-+\deE{used}]", "", number).replace(",", "."))
        return value * own_factor + own_offset if abs(value) < OVERLOAD else None

    def read_bare(cell: str) -> float | None:
        try:
            if mark == ".":
                value = float(cell)
            elif "." in cell:
                return read_any(cell)
            else:
                value = float(cell.replace(",", ".") if mark else cell)
        except ValueError:
            return read_any(cell)
        if -OVERLOAD < value < OVERLOAD and value not in codes:
            return value * factor + offset
        return None

    return Reader(read_bare, mark, factor, offset, codes)
