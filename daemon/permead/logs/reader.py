"""Reads a log as a logger, a spreadsheet or a person saved it."""

import stat
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from permead.errors import InputError
from permead.logs import ksat
from permead.logs.body import Body, Layout
from permead.logs.columns import (
    choose_column,
    decimal_marks_of,
    reader_of,
    sample_of,
    with_readings,
)
from permead.logs.events import exported_settings, start_of_run
from permead.logs.header import Column, Header, find_header
from permead.logs.limits import LARGEST_LOG
from permead.logs.omissions import Omissions
from permead.logs.options import Options
from permead.logs.sheets import Sheet, quoted
from permead.logs.text import text_sheets
from permead.logs.times import Times
from permead.records import Entry, Log, Progress, Rows
from permead.settings.table import Table


def read_log(
    path: Path, mapping: Table, name: str | None = None, progress: Progress | None = None
) -> Log:
    """`mapping` is the test file's [log] table. `name` stands for the path in messages."""
    name = name or name_of(path)
    options = Options(mapping)
    header = find_header(_sheets(path, name), options, name)
    preamble = ksat.Preamble(header)
    if preamble.is_ksat:
        header = ksat.with_milliseconds(header)
    start = start_of_run(header)
    named = [each for each in header.columns if each.role not in ("time", "event")]
    # A run had each of its roles, even where an instrument never answered.
    columns = with_readings(header) if start is None else named
    layout, units, assumed = _layout(header, columns, options, is_export=start is not None)
    unread = [
        f"Left out, as it has no readings: column {quoted(each.label)}."
        for each in named
        if each.role not in units
    ]
    notes: list[str] = []

    def in_bulk() -> Iterator[Entry | Rows]:
        omissions = Omissions()
        try:
            yield from Body(layout, omissions, progress).entries()
        finally:
            notes[:] = unread + assumed + omissions.texts(header.sheet.place)
            if progress:
                progress(1.0)

    def entries() -> Iterator[Entry]:
        for entry in in_bulk():
            if isinstance(entry, Rows):
                yield from entry.frames()
            else:
                yield entry

    log = Log(name, units, entries, exported_settings(header), notes, in_bulk)
    return ksat.ksat_log(log, preamble) if preamble.is_ksat else log


def name_of(path: Path) -> str:
    """As text that can be printed, even where the file's name is not valid in any encoding."""
    return str(path).encode(errors="replace").decode()


def _sheets(path: Path, name: str) -> list[Sheet]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{name} is a folder, a pipe or a device; name a saved file")
        if status.st_size > LARGEST_LOG:
            limit = f"the limit of {LARGEST_LOG / 1e9:g} GB for a log"
            raise InputError(f"{name} is over {limit}; split it, or thin out its rows")
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}; check the file's name") from None
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a locked workbook; save it as .xlsx or CSV")
    if start.startswith(b"PK\x03\x04"):
        from permead.logs.workbook import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(path, name)
    return text_sheets(path, name, start)


def _layout(
    header: Header, candidates: list[Column], options: Options, is_export: bool
) -> tuple[Layout, dict[str, str], list[str]]:
    """With each role's stored unit, and what had to be assumed."""
    sample = sample_of(header)
    columns = [
        choose_column([each for each in candidates if each.role == role], header, sample, options)
        for role in dict.fromkeys(each.role for each in candidates)
    ]
    has_time = any(each.role == "time" for each in header.columns)
    times = Times(header, sample, options) if has_time else None
    numeric = columns + ([times.column] if times and times.kind == "elapsed" else [])
    marks = decimal_marks_of(numeric, header, sample, options)
    readers, units = [], {}
    for column, mark in zip(columns, marks, strict=False):
        try:
            units[column.role], reader = reader_of(column, mark, options, is_export)
        except ValueError as error:
            header.fail(column, error)
        readers.append((column, reader))
    layout = Layout(
        header,
        readers,
        time=times.column if times else None,
        elapsed=times.elapsed(marks[-1]) if times else None,
        new_clock=partial(times.clock, marks[-1]) if times else None,
        event=next((each for each in header.columns if each.role == "event"), None),
        is_export=is_export,
    )
    return layout, units, times.notes if times else []
