"""Takes the operator through a check of the apparatus in the terminal."""

import re
import sys
import textwrap
from argparse import ArgumentParser, Namespace

from permead.cli.client import call_for_result, daemon_url
from permead.cli.common import add_config, add_json, print_result
from permead.cli.watch import watch
from permead.errors import InputError
from permead.methods.analysis import Analysis
from permead.methods.apparatus.keys import CheckKeys
from permead.methods.apparatus.phases import GUIDES, Procedure
from permead.methods.apparatus.result import APPARATUS_CHECK, CheckResult
from permead.methods.registry import is_of, methods_of
from permead.records import Document
from permead.runner.apparatus import checks_on_record, source_for
from permead.settings.bench import Bench, read_bench
from permead.settings.keys import keys_of
from permead.settings.table import Table

_OPTIONS = keys_of(CheckKeys)
STANDPIPE = ("standpipe_diameter", "standpipe_area")


def add_check_options(parser: ArgumentParser, *keys: str) -> None:
    parser.add_argument("rig", metavar="RIG", help="its name in the bench file")
    for key in keys:
        parser.add_argument(_flag(key), metavar="VALUE", help=_OPTIONS[key].help)
    parser.add_argument("--by", metavar="NAME", help="who makes the check")
    parser.add_argument("--yes", "-y", action="store_true", help="the rig is ready: do not ask")
    add_config(parser)
    add_json(parser)


def make_check(args: Namespace, check: str, **more: object) -> int:
    bench = read_bench(args.config)
    given = {key: value for key in _OPTIONS if (value := getattr(args, key, None)) is not None}
    (method,) = methods_of(APPARATUS_CHECK)
    test = {"method": method, "rig": args.rig, "test": {"check": check, **given, **more}}
    if args.by:
        test["sample"] = {"tested_by": args.by}
    procedure = _procedure(bench, test)
    daemon_url(bench)  # before the operator is sent to the rig
    _tell(GUIDES[procedure].preparation)
    if sys.stdin.isatty() and not args.yes:
        _tell("Press Enter when that is done.")
        sys.stdin.readline()
    run_id = call_for_result(bench, "POST", "/api/runs", test)["id"]
    document = watch(bench, run_id, is_check=True)
    assert is_of(document, APPARATUS_CHECK)
    print_result(document, args.json)
    _tell(_whether_on_record(bench, args.rig, document))
    return int(document["state"] == "failed")


def _procedure(bench: Bench, test: Document) -> Procedure:
    """Refuses what the daemon would, before any work is done on the rig."""
    try:
        document = Analysis(Table(test), source_for(bench, test)).document()
    except InputError as error:
        raise InputError.of([_with_flags(each) for each in error.each]) from None
    assert is_of(document, APPARATUS_CHECK)
    return Procedure(document["procedure"])


def _with_flags(error: InputError) -> InputError:
    """The operator wrote no test file, so its keys are named as the flags that set them."""
    key = (error.field or "").removeprefix("test.")
    flags = {f"[test] {key}": _flag(key)} if key in _OPTIONS else {}
    flags |= {each: _flag(each) for each in STANDPIPE} | {"tappings = false": "--no-tappings"}
    message = re.sub("|".join(map(re.escape, flags)), lambda found: flags[found[0]], str(error))
    return InputError(message, error.field)


def _whether_on_record(bench: Bench, rig: str, document: CheckResult) -> str:
    if document["verdict"] != "valid":
        return f"This check is {document['verdict']}, so it is not on record and no run uses it."
    for row in checks_on_record(bench, rig):
        if any(each["procedure"] == document["procedure"] for each in row["procedures"]):
            if row["run"] == document["id"]:
                return f"This check is on record for {rig}. Runs that start from now on use it."
            return f"This check is stored, but runs do not use it. {row['remark']}"
    return "This check is stored."


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _tell(text: str) -> None:
    print(f"\n{textwrap.fill(text, 96)}", file=sys.stderr, flush=True)
