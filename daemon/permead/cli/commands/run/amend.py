"""Correct a finished run, as a new revision beside the old."""

import getpass
import json
import tomllib
from argparse import ArgumentParser, Namespace
from contextlib import suppress

from permead.cli.automatic_export import automatic_export
from permead.cli.client import call_for_result
from permead.cli.common import add_json, add_run_id, print_result
from permead.cli.progress import ProgressLine
from permead.errors import InputError
from permead.records import Document
from permead.runner.amendments import amend_offline
from permead.settings.bench import read_bench
from permead.store import lock


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    for option, metavar, kind, text in (
        ("--set", "KEY=VALUE", str, 'change a key of the test file: specimen.length="15 cm"'),
        ("--unset", "KEY", str, "remove a key, or a typed row such as trials.2"),
        ("--exclude-trial", "N", int, "leave a trial out of the result, counted from 1"),
    ):
        parser.add_argument(
            option, metavar=metavar, type=kind, action="append", default=[], help=text
        )
    text = "work a result of an earlier analysis out anew, even if nothing else changes"
    parser.add_argument("--reanalyze", action="store_true", help=text)
    parser.add_argument("--reason", required=True, help="why; it is printed on the data sheet")
    parser.add_argument("--by", metavar="NAME", help="who (default: your login name)")
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    request = {
        "set": _assignments(args.set),
        "unset": args.unset,
        "exclude_trials": args.exclude_trial,
        "reason": args.reason,
        "by": args.by or _login(),
    }
    if args.reanalyze:
        request["reanalyze"] = True
    if lock.holder(bench.data_dir) is None:
        with automatic_export(bench), ProgressLine().of(f"run {args.id}") as progress:
            document = amend_offline(bench.data_dir, args.id, request, progress)
    else:
        document = call_for_result(bench, "POST", f"/api/runs/{args.id}/amend", request)
    print_result(document, args.json)


def _assignments(texts: list[str]) -> Document:
    values: Document = {}
    for text in texts:
        key, has_value, value = (part.strip() for part in text.partition("="))
        if not has_value or key in values:
            raise InputError(f'--set {text}: give each key once, as in specimen.length="15 cm"')
        values[key] = _value(value)
    return values


def _value(text: str) -> object:
    """As in a test file, but text needs no quotes. Sample 1.10 is not the number 1.1."""
    with suppress(ValueError, TypeError, RecursionError):
        value = tomllib.loads(f"value = {text}")["value"]
        if json.dumps(value, allow_nan=False) == text or not isinstance(value, int | float):
            return value
    return text


def _login() -> str | None:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return None
