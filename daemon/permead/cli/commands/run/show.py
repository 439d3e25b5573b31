"""Print a run's result."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress

from permead.cli.client import NoDaemonError, call_for_result
from permead.cli.common import add_json, add_run_id, print_result
from permead.settings.bench import read_bench
from permead.store import runs
from permead.store.database import read_only


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    parser.add_argument("--revision", type=int, help="an earlier revision (default: the latest)")
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    with read_only(bench.data_dir) as connection:
        document = runs.get_revision(connection, args.id, args.revision).document
    if document["state"] == "running":
        with suppress(NoDaemonError):
            document = call_for_result(bench, "GET", f"/api/runs/{args.id}")
    print_result(document, args.json)
