"""List the runs."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress

from permead.cli.common import add_config, add_json, main_value, print_json
from permead.datasheet import shown
from permead.errors import NotFoundError
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import METHODS, is_of
from permead.reports.describe import verdict_so_far
from permead.reports.text import aligned
from permead.results import Result
from permead.settings.bench import read_bench
from permead.store import runs
from permead.store.database import read_only

_HEADER = (
    "run",
    "started (UTC)",
    "method",
    "rig",
    "project",
    "sample",
    "state",
    "k, m/s",
    "verdict",
)


def arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--project", help="only this project's")
    parser.add_argument("--sample", help="only this sample's")
    add_json(parser)


def run(args: Namespace) -> None:
    documents = []
    with suppress(NotFoundError), read_only(read_bench(args.config).data_dir) as connection:
        documents = runs.latest_documents(connection, args.project, args.sample)
    if args.json:
        print_json(documents)
        return
    rows = [_row(each) for each in documents]
    header = [*_HEADER, "other result" if any(row[-1] for row in rows) else ""]
    print("\n".join(aligned([header, *rows])) if rows else "No runs yet.")


def _row(result: Result) -> list[str]:
    k, other = None, ""
    if result["method"] in METHODS:  # another version may have stored it
        if is_of(result, PERMEABILITY):
            k = result["k_ref_m_s"]
        elif result["verdict"] != "invalid":
            other = main_value(result)
    return [
        str(result["id"]),
        result["started"][:16].replace("T", " "),
        result["method"],
        result["rig"] or "",
        result["sample"].get("project", ""),
        result["sample"].get("id", ""),
        result["state"],
        shown(k, ".2e"),
        verdict_so_far(result),
        other,
    ]
