"""List the runs."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress

from permead.cli.common import add_config, add_json, k_of, print_json
from permead.datasheet import shown
from permead.errors import NotFoundError
from permead.reports.describe import verdict_so_far
from permead.reports.text import aligned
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
    rows = [
        [
            str(each["id"]),
            each["started"][:16].replace("T", " "),
            each["method"],
            each["rig"] or "",
            each["sample"].get("project", ""),
            each["sample"].get("id", ""),
            each["state"],
            shown(k_of(each), ".2e"),
            verdict_so_far(each),
        ]
        for each in documents
    ]
    print("\n".join(aligned([_HEADER, *rows])) if rows else "No runs yet.")
