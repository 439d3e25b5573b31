"""List the checks that are on record, with their dates."""

from argparse import ArgumentParser, Namespace

from permead.cli.common import add_config, add_json, print_json
from permead.methods.apparatus.data_sheet import value_words
from permead.reports.text import aligned
from permead.runner.apparatus import checks_on_record
from permead.settings.bench import read_bench


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rig", nargs="?", metavar="RIG", help="default: every rig")
    add_config(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    rigs = {
        name: checks_on_record(bench, name) for name in ([args.rig] if args.rig else bench.rigs)
    }
    if args.json:
        print_json(rigs)
        return
    for name, checks in rigs.items():
        rows = [
            [
                each["title"],
                each["origin"] or "not on record",
                "" if each["value"] is None else value_words(each["value"]),
            ]
            for each in checks
        ]
        remarks = [each["remark"] for each in checks if each["remark"]]
        lines = aligned(rows) + remarks or ["It has no head and no outflow to check."]
        print(name, *(f"  {line}" for line in lines), sep="\n")
    if not rigs:
        print("This bench has no rig.")
