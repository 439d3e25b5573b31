"""Work a run out again from its stored readings; exit 1 if its result is not the same.

A result of an earlier analysis is not recomputed, but its readings and test file are checked.
"""

import json
from argparse import ArgumentParser, Namespace

from permead.cli.common import add_json, add_run_id, print_answer
from permead.cli.progress import ProgressLine
from permead.reports.text import aligned
from permead.runner.replay import Verification, verify
from permead.settings.bench import read_bench

_SHOWN = 20


def arguments(parser: ArgumentParser) -> None:
    add_run_id(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    with ProgressLine().of(f"run {args.id}") as progress:
        report = verify(read_bench(args.config).data_dir, args.id, progress)
    print_answer(args, report, *(_agreement if report["verified"] else _disagreement)(report))
    return int(not report["verified"])


def _agreement(report: Verification) -> list[str]:
    count = report["revisions"]
    what = "its result" if count == 1 else f"each of its {count} revisions"
    if report["state"] == "running":
        what = "the result that it last saved"
    lines = [f"Run {report['id']} is verified: its stored readings give {what} again."]
    if report["analysis_changed"]:
        lines = _change_of_analysis(report)
    if report["readings_sha256"]:
        lines.append(f"SHA-256 of the readings: {report['readings_sha256']}")
    return lines


def _change_of_analysis(report: Verification) -> list[str]:
    earlier, today = report["not_recomputed"], report["today"]
    which = "its result was"
    if report["revisions"] > 1:
        numbers = ", ".join(map(str, earlier))
        which = f"revisions {numbers} were" if len(earlier) > 1 else f"revision {numbers} was"
    lines = [
        f"Run {report['id']} is verified: its readings and its test file are unchanged.",
        f"The analysis has changed since {which} stored, so those numbers stand as they are and "
        "were not recomputed.",
    ]
    if len(earlier) < report["revisions"]:
        lines.append("Its other revisions were recomputed, and are the same.")
    if today and today["k_ref_m_s"]:
        stored = f"is {report['k_ref_m_s']:.3e} m/s" if report["k_ref_m_s"] else "is not known"
        lines += [
            f"The stored k, of analysis version {report['stored_analysis_version']}, {stored}. "
            f"Version {report['analysis_version']} gives {today['k_ref_m_s']:.3e} m/s "
            f"± {today['uncertainty_pct']:.1f} %, {today['verdict']}.",
            f"To store that as a new revision: permead run amend {report['id']} --reanalyze "
            '--reason "..."',
        ]
    elif today and report["k_ref_m_s"]:
        lines.append("Today's analysis gives no k for these readings.")
    return lines


def _disagreement(report: Verification) -> list[str]:
    differences = report["differences"]
    cause = "The stored result or its test file has been changed."
    if any(each["key"] == "readings_sha256" for each in differences):
        cause = "Its readings have been changed or removed since; restore them from a backup."
    elif report["stored_by_version"] != report["software_version"] and not any(
        each["revision"] in report["not_recomputed"] for each in differences
    ):
        cause = (
            f"It was worked out by permead {report['stored_by_version']}, "
            f"and this is {report['software_version']}."
        )
    rows = [
        [str(each["revision"]), each["key"], _short(each["stored"]), _short(each["recomputed"])]
        for each in differences[:_SHOWN]
    ]
    more = [f"and {len(differences) - _SHOWN} more; --json lists all"] * (len(differences) > _SHOWN)
    table = aligned([["revision", "key", "stored", "recomputed"], *rows])
    return [f"Run {report['id']} differs from what is stored. {cause}", *table, *more]


def _short(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 30 else f"{text[:27]}..."
