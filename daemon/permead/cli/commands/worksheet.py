"""Print a blank worksheet, to type into or to fill in from the balance."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence

from permead.methods.registry import method_named
from permead.methods.worksheets.blank import WORKSHEETS, blank_sheet
from permead.methods.worksheets.keys import BLANK, Field
from permead.records import Document
from permead.settings.table import toml_value


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("method", choices=WORKSHEETS, metavar="METHOD", help=", ".join(WORKSHEETS))
    parser.add_argument("--project", default="", metavar="NAME")
    parser.add_argument("--sample", default="", metavar="ID")


def run(args: Namespace) -> None:
    method, sheet = method_named(args.method), blank_sheet(args.method)
    lines = [
        f'# {method.title}. Type each "{BLANK}" with its unit, as in "21.40 g", or store the sheet',
        "# as it is with `permead run start`, and fill it in with `permead run weigh`.",
        f'method = "{args.method}"',
        "",
        "[sample]",
        f"project = {toml_value(args.project)}",
        f"id = {toml_value(args.sample)}",
    ]
    if fields := method.keys.fields("test"):
        lines += ["", "[test]", *_lines(fields, sheet.get("test", {}), explained=True)]
    for name in method.keys.row_tables():
        fields = method.keys.fields(name)
        for number, row in enumerate(sheet[name]):
            lines += ["", f"[[{name}]]", *_lines(fields, row, explained=not number)]
    print("\n".join(lines))


def _lines(fields: Sequence[Field], row: Document, explained: bool) -> Iterator[str]:
    """A key that can be done without is shown once, as a comment."""
    for field in fields:
        line = f"{field.name} = {toml_value(row.get(field.name, BLANK))}"
        if explained:
            about = field.label + (f", {field.kind.unit}" if field.kind.unit else "")
            yield f"{'' if field.name in row else '# '}{line}".ljust(32) + f"# {about}"
        elif field.name in row:
            yield line
