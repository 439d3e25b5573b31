"""The options of every command that writes a data sheet."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

from permead.errors import InputError
from permead.exports.files import is_stdout, refusing_unwritable
from permead.exports.names import format_of
from permead.records import Log
from permead.results import Result
from permead.settings.export import DEFAULT_STYLE, FORMATS, PAPERS, UNIT_SYSTEMS, Style


def add_export_options(parser: ArgumentParser) -> None:
    parser.add_argument("--paper", type=str.lower, choices=PAPERS, help="of a PDF or workbook")
    parser.add_argument("--units", type=str.lower, choices=UNIT_SYSTEMS, help="of a data sheet")


def add_output_options(parser: ArgumentParser) -> None:
    parser.add_argument("--format", help=f"{', '.join(FORMATS)} (default: as the output ends)")
    text = "a file, a folder, or - for standard output (default: this folder)"
    parser.add_argument("--output", "-o", metavar="FILE", help=text)
    add_export_options(parser)


def style_of(args: Namespace, default: Style = DEFAULT_STYLE) -> Style:
    return default.overridden(args.paper, args.units)


def output_path(given: str | None, inputs: Iterable[Path]) -> Path:
    """`inputs` are never written over. A name that ends in a slash is a folder, and is made."""
    path = Path(os.path.expanduser(given or "."))  # noqa: PTH111 (never raises)
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path} is named like a test or bench file; choose another name")
    with refusing_unwritable(path):
        if given and given.endswith(os.sep):
            path.mkdir(parents=True, exist_ok=True)
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir() and not is_stdout(path):
            raise InputError(f"cannot write {path}: there is no folder {path.parent}; make it")
        for each in inputs:
            is_same_file = path.exists() and each.exists() and path.samefile(each)
            if is_same_file or target == Path(os.path.realpath(each)):
                problem = f"{path} is one of the files that the result comes from"
                raise InputError(f"{problem}; choose another name for the export")
    return path


class Outputs:
    """The files that `analyze` is asked for. A bad request is refused before any work is done."""

    def __init__(self, args: Namespace, inputs: Iterable[Path], results: int) -> None:
        self.takes_stdout = False
        self._style = style_of(args)
        self._format: str | None = None
        self._gathered: list[Result] | None = None
        if not (args.format or args.output):
            if args.paper or args.units:
                raise InputError("--paper and --units are for an export; give --format or --output")
            return
        self._path = output_path(args.output, inputs)
        self._format = format_of(args.format, self._path)
        self.takes_stdout = is_stdout(self._path)
        if self.takes_stdout and args.json and self._format != "json":
            raise InputError("--json takes standard output; give --output a file")
        if results > 1 and not self._path.is_dir():
            if self._format != "ags":
                fix = "give a folder, such as results/, or gather them in one .ags file"
                raise InputError(f"--output names one file, and there are {results} logs; {fix}")
            self._gathered = []

    def add(self, document: Result, log: Log | None) -> None:
        if self._gathered is not None:
            self._gathered.append(document)
        elif self._format:
            # Imported here: exports bring in the store, which a plain analysis does not need.
            from permead.exports.formats import export
            from permead.exports.record import Record

            self._tell(export(Record(document, log), self._format, self._path, self._style))

    def close(self) -> None:
        if self._gathered:
            from permead.exports.formats import export_project

            self._tell(export_project(self._gathered, self._path))

    def _tell(self, written: Path) -> None:
        if not self.takes_stdout:
            print(f"Wrote {written}", file=sys.stderr)
