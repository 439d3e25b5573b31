"""End a run now, keeping the trials that it has."""

from argparse import ArgumentParser, Namespace

from permead.cli.client import call_for_result
from permead.cli.common import add_json, add_run_id, print_result
from permead.settings.bench import read_bench


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    print_result(
        call_for_result(read_bench(args.config), "POST", f"/api/runs/{args.id}/stop"), args.json
    )
