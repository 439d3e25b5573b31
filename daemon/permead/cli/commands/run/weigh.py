"""Fill in an open worksheet, from the balance or by typing."""

import sys
from argparse import ArgumentParser, Namespace

from permead.cli.client import call, call_for_result
from permead.cli.common import add_json, add_run_id, print_result
from permead.errors import InputError
from permead.methods.worksheets.results import was_opened
from permead.records import Document
from permead.reports.text import printable
from permead.settings.bench import Bench, read_bench

_HELP = "Enter weighs a mass. Or type the value, s to skip it, or q to leave the sheet open."


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    parser.add_argument(
        "fields",
        nargs="*",
        metavar="FIELD[=VALUE]",
        help="weigh trials.1.dry, or type trials.1.blows=24 (default: ask for each blank)",
    )
    parser.add_argument("--balance", metavar="NAME", help="where the bench has several")
    parser.add_argument("--add", metavar="TABLE", help="first add a row to trials or threads")
    ending = parser.add_mutually_exclusive_group()
    ending.add_argument("--finish", action="store_true", help="then close the sheet")
    ending.add_argument("--abandon", action="store_true", help="close it with no result")
    add_json(parser)


def run(args: Namespace) -> None:
    sheet = _Sheet(read_bench(args.config), args.id, args.balance)
    if args.add:
        sheet.send("rows", {"table": args.add})
    for each in args.fields:
        field, is_typed, value = each.partition("=")
        sheet.fill(field.strip(), value if is_typed else None)
    close = args.finish or args.abandon or (not args.fields and _ask_for_blanks(sheet))
    if close:
        sheet.send("abandon" if args.abandon else "finish", {})
    if close or args.json:
        print_result(sheet.document, args.json)
    elif blanks := len(sheet.document["blanks"]):
        _say(f"The sheet stays open with {blanks} to fill in: `permead run weigh {args.id}`.")
    else:
        _say(f"The sheet stays open. `permead run weigh {args.id} --finish` closes it.")


class _Sheet:
    def __init__(self, bench: Bench, run_id: int, balance: str | None) -> None:
        self._bench, self._path, self._balance = bench, f"/api/runs/{run_id}", balance
        result = call_for_result(bench, "GET", self._path)
        if result["state"] != "running":
            raise InputError(f"run {run_id} has ended; correct it with `permead run amend`")
        if not was_opened(result):
            raise InputError(f"run {run_id} is a {result['method']} test, not a worksheet")
        self.document = result

    def send(self, action: str, body: Document) -> None:
        self.document = call(self._bench, "POST", f"{self._path}/{action}", body)

    def fill(self, field: str, typed: str | None) -> None:
        if typed is None:
            self.send("weigh", {"field": field, "balance": self._balance})
        else:
            self.send("enter", {"field": field, "value": typed})
        entry = next(each for each in reversed(self.document["entries"]) if each["field"] == field)
        source = f" from {entry['instrument']}" if entry["instrument"] else ""
        _say(f"  {field} = {entry['value'] or 'nothing'}{source}")

    def question(self, path: str) -> tuple[str, bool]:
        """The prompt for a field, and whether it is a mass."""
        fields = {each["field"]: each for each in self.document["fields"]}
        place, field = path.rpartition(".")[0], fields[path]
        marks = (fields.get(f"{place}.{key}") for key in ("can_id", "opening", "time"))
        row = place.replace("s.", " ").capitalize()
        row += "".join(f" ({each['value']})" for each in marks if each and each["value"])
        unit = f", {field['unit']}" if field["unit"] else ""
        return f"{row}: {field['label']}{unit}? ", field["unit"] == "g"


def _ask_for_blanks(sheet: _Sheet) -> bool:
    """Returns whether the sheet is to be finished."""
    skipped: set[str] = set()
    if sheet.document["blanks"]:
        _say(_HELP)
    # The dry masses are asked for last, as they come a night in the oven after the rest.
    while left := sorted(
        (each for each in sheet.document["blanks"] if each not in skipped),
        key=lambda each: each.endswith(".dry"),
    ):
        prompt, is_mass = sheet.question(left[0])
        answer = _ask(prompt)
        if answer.lower() == "q":
            return False
        if answer.lower() == "s":
            skipped.add(left[0])
        elif answer or is_mass:
            try:
                sheet.fill(left[0], answer or None)
            except InputError as error:
                _say(f"  {error}")
    if sheet.document["blanks"]:
        return False
    for finding in sheet.document["findings"]:
        _say(f"{finding['severity']}: {finding['message']}")
    return _ask("Nothing is blank. Finish the sheet (y/n)? ").lower() in ("y", "yes")


def _ask(prompt: str) -> str:
    """The end of the input leaves the sheet open."""
    print(printable(prompt), end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    if not line or not sys.stdin.isatty():
        print(file=sys.stderr)
    return line.strip() if line else "q"


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
