"""List the checks that are on record, with their dates."""

from argparse import ArgumentParser, Namespace

from permead.cli.common import add_config, add_json, print_answer
from permead.methods.apparatus.data_sheet import value_words
from permead.records import Document
from permead.reports.text import aligned
from permead.runner.apparatus import checks_on_record
from permead.settings.bench import read_bench


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rig", nargs="?", metavar="RIG", help="default: every rig")
    add_config(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    names = [args.rig] if args.rig else bench.rigs
    rigs = {name: checks_on_record(bench, name) for name in names}
    lines = [line for name, checks in rigs.items() for line in _lines(name, checks)]
    print_answer(args, rigs, *(lines or ["This bench has no rig."]))


def _lines(rig: str, checks: list[Document]) -> list[str]:
    rows = []
    for each in checks:
        value = "" if each["value"] is None else value_words(each["value"])
        rows.append([each["title"], each["origin"] or "not on record", value])
    remarks = [each["remark"] for each in checks if each["remark"]]
    lines = aligned(rows) + remarks or ["It has no head and no outflow to check."]
    return [rig, *(f"  {line}" for line in lines)]
