"""Printing a report that is not of one run, and saving it as a PDF or as JSON."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

from permead.cli.common import add_json, print_answer
from permead.cli.export_options import add_export_options, output_path, style_of
from permead.datasheet import Report
from permead.errors import InputError
from permead.exports.files import is_stdout, save_text
from permead.exports.names import safe_name
from permead.reports.text import as_text
from permead.settings.bench import Bench
from permead.settings.export import DEFAULT_STYLE
from permead.store.database import FILE_NAME

_FORMATS = ("pdf", "json")


def add_report_options(parser: ArgumentParser) -> None:
    add_json(parser)
    parser.add_argument(
        "--format", type=str.lower, choices=_FORMATS, help="default: as the output ends"
    )
    parser.add_argument("--output", "-o", metavar="FILE", help="also save it: a file or a folder")
    add_export_options(parser)


def put_out(
    args: Namespace, document: object, report: Report, inputs: Iterable[Path], bench: Bench | None
) -> None:
    if args.format or args.output:
        kept = [bench.data_dir / FILE_NAME] if bench else []
        path = output_path(args.output, [*inputs, *kept])
        written = _saved(args, document, report, path, bench)
        if is_stdout(written):
            return
        print(f"Wrote {written}", file=sys.stderr)
    print_answer(args, document, as_text(report))


def _saved(
    args: Namespace, document: object, report: Report, path: Path, bench: Bench | None
) -> Path:
    name = args.format or ("pdf" if path.is_dir() else path.suffix.lower().lstrip("."))
    if name not in _FORMATS:
        raise InputError(f"{path}: this report is saved as .pdf or .json; give one, or --format")
    if name == "json":
        text = json.dumps(document, indent=2, allow_nan=False) + "\n"
        return save_text(text, path, f"{safe_name(report.title)}.json")
    if args.json and is_stdout(path):
        raise InputError("--json takes standard output; give --output a file")
    from permead.exports.formats import export_report  # large

    style = style_of(args, bench.export.style if bench else DEFAULT_STYLE)
    return export_report(report, path, style, kept=("mm",))
