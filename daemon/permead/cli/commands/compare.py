"""Relate k to void ratio across specimens, and read k off at the field's void ratio."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from permead import units
from permead.cli.common import add_config, add_json, print_answer
from permead.cli.export_options import add_export_options, output_path, style_of
from permead.cli.result_files import read_documents
from permead.errors import InputError
from permead.exports.files import is_stdout
from permead.methods.analysis import analyse
from permead.methods.comparison import compare
from permead.reports.comparison import describe
from permead.reports.text import as_text
from permead.results import Result
from permead.settings.bench import read_bench
from permead.settings.files import read_toml
from permead.store import runs
from permead.store.database import read_only


def arguments(parser: ArgumentParser) -> None:
    text = "a run's number, a file of JSON results, or a typed sheet (.toml)"
    parser.add_argument("results", nargs="+", metavar="RESULT", help=text)
    parser.add_argument(
        "--void-ratio", "--field-void-ratio", metavar="E", help="the field's, to read k off at"
    )
    add_config(parser)
    add_json(parser)
    parser.add_argument("--output", "-o", metavar="FILE.pdf", help="a data sheet with the plot")
    add_export_options(parser)


def run(args: Namespace) -> None:
    try:
        field = None if args.void_ratio is None else units.parse_number(args.void_ratio)
    except ValueError as error:
        raise InputError(f"--void-ratio: {error}") from None
    style = style_of(args)
    output = args.output and output_path(args.output, map(Path, args.results))
    if output and (is_stdout(output) or not (output.is_dir() or output.suffix.lower() == ".pdf")):
        raise InputError("--output writes a PDF; name a file that ends in .pdf, or use --json")
    results: dict[str, Result] = {}
    for name, document in (one for each in args.results for one in _results(each, args.config)):
        if name in results:
            raise InputError(f"{name} is given twice, and would count twice; give it once")
        results[name] = document
    comparison = compare(results, field)
    print_answer(args, comparison, as_text(describe(comparison)))
    if output:
        from permead.exports.formats import export_report  # PDFs need a large library

        print(f"Wrote {export_report(describe(comparison), output, style)}", file=sys.stderr)


def _results(argument: str, config: Path | None) -> Iterator[tuple[str, Result]]:
    path = Path(argument)
    if argument.isdecimal() and len(argument) < 20:
        with read_only(read_bench(config).data_dir) as connection:
            yield f"run {int(argument)}", runs.get_revision(connection, int(argument)).document
    elif path.suffix.lower() == ".toml":
        yield str(path), analyse(read_toml(path))
    else:
        documents = read_documents(path)
        for number, document in enumerate(documents, start=1):
            log = f" ({document['log']})" if document.get("log") else ""
            yield f"{path} #{number}{log}" if len(documents) > 1 else str(path), document
