"""Delimited text, a chunk of lines at a time."""

import csv
import io
import os
import re
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from permead.errors import InputError
from permead.logs.limits import LONGEST_LINE
from permead.logs.sheets import (
    DELIMITERS,
    REPORT_EVERY,
    Cells,
    Chunk,
    Row,
    Sheet,
    Unterminated,
    is_numeric,
)
from permead.records import Progress
from permead.settings.files import OR_CP1252, encoding_of

CHUNK_LINES = 500
"""Enough to be worth NumPy's overhead, and few enough that one odd line slows little else."""
_MOST_SPLIT_AT_ONCE = 1_000_000
"""Characters. As cells, a chunk takes up to twenty times the memory of its text."""


def text_sheets(path: Path, name: str, start: bytes) -> list[Sheet]:
    """The file as each delimiter would split it. The header decides which is right."""
    encoding = encoding_of(start)
    text = start.decode(encoding, OR_CP1252).rstrip("\0")
    if not text.strip():
        raise InputError(f"{name} is empty; save or export it again")
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > len(text) / 20 or text.startswith("%PDF"):
        raise InputError(f"{name} is not a table of readings; save it as CSV or .xlsx")
    return [Sheet(name, partial(_chunks, path, name, encoding, each), each) for each in DELIMITERS]


def _chunks(
    path: Path, name: str, encoding: str, delimiter: str, progress: Progress | None
) -> Iterator[Chunk]:
    try:
        with path.open(encoding=encoding, errors=OR_CP1252) as file:
            size, reported = path.stat().st_size, 0
            for chunk in _Text(file, name, delimiter).chunks():
                if progress and chunk.line > reported + REPORT_EVERY:
                    reported += REPORT_EVERY
                    progress(min(1.0, os.lseek(file.fileno(), 0, os.SEEK_CUR) / size))
                yield chunk
    except OSError as error:
        raise _unreadable(name, error) from None


def _unreadable(name: str, error: OSError) -> InputError:
    return InputError(f"{name} cannot be read: {error.strerror}")


class _Text:
    """One pass through a file."""

    def __init__(self, file: io.TextIOWrapper, name: str, delimiter: str) -> None:
        self._name, self._delimiter = name, delimiter
        self._ahead = iter(partial(file.readline, LONGEST_LINE + 1), "")
        self._chunk: deque[str] = deque()
        """Its lines that are still unread."""
        self._line = 0
        """The last that was read or passed over."""
        self._is_unterminated = False

    def chunks(self) -> Iterator[Chunk]:
        while lines := list(islice(self._ahead, CHUNK_LINES)):
            self._chunk = deque(lines)
            yield Chunk(self._line + 1, self._rows(), partial(_cells, lines, self._delimiter))
            self._line += len(self._chunk)

    def _rows(self) -> Iterator[Row]:
        line = self._line
        try:
            for cells in csv.reader(
                self._lines(), delimiter=self._delimiter, skipinitialspace=True
            ):
                if self._line > line + 1 and _hides_rows(cells, self._delimiter):
                    raise csv.Error
                yield line + 1, Unterminated(cells) if self._is_unterminated else cells
                line, self._is_unterminated = self._line, False
                if not self._chunk:
                    return
        except csv.Error:
            message = 'a quotation mark (") is not closed, and hides the lines after it; remove it'
            raise InputError(f"{self._name}, line {line + 1}: {message}") from None
        except OSError as error:
            raise _unreadable(self._name, error) from None

    def _lines(self) -> Iterator[str]:
        """They go on past the chunk, as a quoted cell may."""
        chunk = self._chunk
        while text := chunk.popleft() if chunk else next(self._ahead, ""):
            if "\0" in text:  # a power cut leaves these
                text = text.replace("\0", "")
                if not text:
                    continue
            self._line += 1
            if text[-1] != "\n":
                if len(text) > LONGEST_LINE:
                    limit = f"over the limit of {LONGEST_LINE:,} characters"
                    place = f"{self._name}, line {self._line}"
                    raise InputError(f"{place} is {limit}; give one reading a line")
                self._is_unterminated = True
            yield text


def _cells(lines: list[str], delimiter: str) -> Cells | None:
    text = "".join(lines)
    if len(text) > _MOST_SPLIT_AT_ONCE or "\0" in text or text.count("\n") != len(lines):
        return None
    if '"' in text or (" " in text and (f"{delimiter} " in text or "\n " in f"\n{text}")):
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            columns = list(zip(*rows, strict=True))
        except (csv.Error, ValueError):
            return None
        return columns if columns and len(columns[0]) == len(lines) else None
    # Twice as quick as the csv module. Each line end becomes a cell, to show where rows end.
    cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    width = cells.index("\n")
    if cells[width :: width + 1] != ["\n"] * len(lines):
        return None
    return [cells[position : -1 : width + 1] for position in range(width)]


def _hides_rows(cells: list[str], delimiter: str) -> bool:
    """A note may have several lines, but not lines that are readings."""
    return any(
        sum(map(is_numeric, line.split(delimiter))) > 1
        for cell in cells
        for line in cell.split("\n")[1:]
    )
