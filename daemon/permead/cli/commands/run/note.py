"""Add a note to a run in progress. It is printed on the data sheet."""

from argparse import ArgumentParser, Namespace

from permead.cli.client import call_for_result
from permead.cli.common import add_json, add_run_id, print_answer
from permead.settings.bench import read_bench


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    parser.add_argument("text", nargs="+", metavar="TEXT")
    parser.add_argument("--by", metavar="NAME", help="who writes it")
    add_json(parser)


def run(args: Namespace) -> None:
    note = {"text": " ".join(args.text), "by": args.by}
    document = call_for_result(read_bench(args.config), "POST", f"/api/runs/{args.id}/note", note)
    print_answer(args, document, f"The note is stored with run {args.id}.")
