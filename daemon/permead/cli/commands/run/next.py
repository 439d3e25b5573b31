"""Say that a consolidation test's next load is going on, or end its last step."""

from argparse import ArgumentParser, Namespace

from permead.cli.client import call_for_result, live_values
from permead.cli.common import add_json, add_run_id, print_json, print_result
from permead.methods.consolidation.result import CONSOLIDATION
from permead.methods.registry import is_of
from permead.settings.bench import read_bench


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    # A command given twice would put every later load in the wrong step, or end the run.
    if live_values(bench, args.id).get("just_loaded"):
        document = call_for_result(bench, "GET", f"/api/runs/{args.id}")
    else:
        document = call_for_result(bench, "POST", f"/api/runs/{args.id}/next")
    if args.json:
        print_json(document)
        return
    live = live_values(bench, args.id)
    if live.get("stress_kpa") is None or not is_of(document, CONSOLIDATION):
        print_result(document, as_json=False)
    else:
        step = f"step {live['step']} of {live['steps']}"
        print(f"Run {args.id} is in {step}, at {live['stress_kpa']:.4g} kPa.")
