"""From a result document to its data sheet."""

from dataclasses import replace

from permead.datasheet import Column, Fact, Facts, Grid, Report, Traces
from permead.methods.registry import method_named
from permead.results import Result


def describe(document: Result, traces: Traces | None = None) -> Report:
    """Plots of the readings are made only where `traces` are given."""
    report = method_named(document["method"]).data_sheet(document, traces or {})
    headline = [*report.headline.rows, Fact("Verdict", verdict_so_far(document), role="verdict")]
    return replace(
        report,
        headline=Facts(report.headline.title, headline),
        sections=[_sample(document), _run(document), *report.sections, _notes(document)],
        findings=document["findings"],
    )


def verdict_so_far(document: Result) -> str:
    """A run that has only no result yet should not look like one that has gone wrong."""
    has_error = any(each["severity"] == "error" for each in document["findings"])
    is_early = document["state"] == "running" and document["verdict"] == "invalid" and not has_error
    return "pending" if is_early else document["verdict"]


def _sample(document: Result) -> Facts:
    labels = {"id": "Sample"}
    rows = [
        Fact(labels.get(key, key.replace("_", " ").capitalize()), text)
        for key, text in document["sample"].items()
    ]
    return Facts("Sample", rows)


def _run(document: Result) -> Facts:
    is_run = document["id"] is not None
    state = document["state"] + (f" ({document['phase']})" if document["phase"] else "")
    amendment = document.get("amendment")
    rows = [
        Fact("Run", str(document["id"]) if is_run else None),
        Fact("Log", document.get("log")),
        Fact("Rig", document["rig"] if is_run else None),
        Fact("State", state if is_run else None),
        Fact("Started", _minute(document.get("started"))),
        Fact("Ended", _minute(document.get("ended"))),
    ]
    if amendment:
        rows += [
            Fact("Revision", str(document["revision"])),
            Fact("Amended", _minute(amendment["time"])),
            Fact("Amended by", amendment["by"]),
            Fact("Changes", "; ".join(amendment["changes"]) or None),
            Fact("Reason", amendment["reason"]),
        ]
    for key, origin in document["origins"].items():
        rows.append(Fact(f"{key.replace('_', ' ').capitalize()} from", origin))
    return Facts("Record", rows)


def _notes(document: Result) -> Grid:
    rows = [[_minute(each["time"]), each["by"], each["text"]] for each in document["notes"]]
    return Grid("Notes", [Column("Time"), Column("By"), Column("Note")], rows)


def _minute(iso: str | None) -> str | None:
    return iso and f"{iso[:10]} {iso[11:16]} UTC"
