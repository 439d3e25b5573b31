"""The data sheet that is exported: a method's report, with what an auditor needs to trace it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

from permead.datasheet import Cell, Column, Fact, Facts, Grid, Report
from permead.exports.record import Record
from permead.exports.us_units import in_units
from permead.methods.registry import method_named
from permead.records import Event
from permead.reports.describe import describe
from permead.results import Result

_MOST_EVENTS = 500
_IN_THE_REPORT = ("start", "note", "entry", "finish")


def data_sheet(record: Record, system: str) -> Report:
    document = record.document
    report = describe(document, record.traces())
    rows = [*report.headline.rows, Fact("Caution", caution(record), role="caution")]
    kept = ("g", "mm", "mL", "cm³") if method_named(document["method"]).always_metric else ()
    return in_units(replace(report, headline=Facts(report.headline.title, rows)), system, kept)


def audit_trail(record: Record) -> list[Facts | Grid]:
    """It is in the instruments' own units, whatever those of the data sheet."""
    document = record.document
    events = _events(record.events())
    return [*_instruments(document), events, _history(record), _traceability(document)]


def reference(document: Result) -> str:
    """What tells this result from any other, for the top of each page."""
    sample = document["sample"]
    parts = [
        sample.get("project") and f"Project {sample['project']}",
        sample.get("id") and f"Sample {sample['id']}",
        f"Run {document['id']}, revision {document['revision']}" if document["id"] else None,
        document.get("log") and f"Log {PurePath(document['log']).name}",
    ]
    return " · ".join(filter(None, parts))


def caution(record: Record) -> str | None:
    if record.document["state"] == "running":
        return "Provisional: the test is still in progress."
    return f"Superseded by revision {record.superseded_by}." if record.superseded_by else None


def _history(record: Record) -> Grid:
    """The amendments before this revision's own, which the report gives."""
    rows: list[list[Cell]] = []
    for each in record.revisions[1 : record.document.get("revision", 1) - 1]:
        made = each["amendment"]
        changes = "; ".join(made["changes"])
        rows.append([each["revision"], _utc(made["time"]), made["by"], changes, made["reason"]])
    columns = [Column("Revision", "", "d"), Column("Time", "UTC")]
    return Grid("Earlier amendments", columns + _columns("By", "Changes", "Reason"), rows)


def _utc(iso: object) -> str | None:
    return str(iso)[:19].replace("T", " ") if iso else None


def _traceability(document: Result) -> Facts:
    revision = document.get("revision")
    replaces = f", which replaces revision {revision - 1}" if revision and revision > 1 else ""
    rows = [
        Fact("Revision", revision and f"{revision}{replaces}"),
        Fact("Software", f"permead {document['software_version']}"),
        Fact("SHA-256 of readings", document["readings_sha256"]),
    ]
    return Facts("Traceability", rows)


def _instruments(document: Result) -> list[Grid]:
    """Only the channels that the run used."""
    instruments: list[list[Cell]] = []
    calibrations: list[list[Cell]] = []
    for role, channel in document.get("channels", {}).items():
        name, _, own_name = channel.partition(".")
        instrument = document["instruments"].get(name, {})
        driver, identity = instrument.get("settings", {}).get("driver"), instrument.get("identity")
        instruments.append([role.replace("_", " "), channel, driver, identity or "not reported"])
        state = instrument.get("channels", {}).get(own_name, {})
        zero = f"{state['zero']:.6g} {state['unit']}" if state.get("zero") else None
        due = f"{state['due']}, overdue" if state.get("overdue") else state.get("due")
        certificate = state.get("certificate") or "none recorded"
        calibration = state.get("calibration") or "as read"
        calibrations.append([channel, calibration, zero, certificate, due])
    calibrated = _columns("Channel", "Calibration", "Zero at the start", "Certificate", "Due")
    return [
        Grid("Instruments", _columns("Measures", "Channel", "Driver", "Identity"), instruments),
        Grid("Calibrations", calibrated, calibrations),
    ]


def _columns(*labels: str) -> list[Column]:
    return [Column(label) for label in labels]


def _events(events: list[Event]) -> Grid:
    listed = [each for each in events if each.kind not in _IN_THE_REPORT]
    if all(each.kind == "stop" and "time" not in each.data for each in listed):
        listed = []
    rows: list[list[Cell]] = [
        [_elapsed(t), _utc(data.get("time")), kind.capitalize(), "; ".join(_details(data))]
        for t, kind, data in listed[:_MOST_EVENTS]
    ]
    if len(listed) > _MOST_EVENTS:
        rows.append([None, None, None, f"{len(listed) - _MOST_EVENTS} more are in the csv export"])
    columns = [Column("Elapsed", "h:min:s"), Column("Time", "UTC"), *_columns("Event", "Details")]
    return Grid("Events", columns, rows)


def _elapsed(seconds: float) -> str:
    minutes, second = divmod(round(abs(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60}:{minutes % 60:02}:{second:02}"


def _details(data: Mapping[str, object]) -> Iterator[str]:
    for key, value in data.items():
        if key.endswith("_s") and isinstance(value, float):
            yield f"{key.removesuffix('_s').replace('_', ' ')}: {value:.1f} s"
        elif key not in ("time", "roles") and value not in (None, ""):
            yield f"{key.replace('_', ' ')}: {_words(value)}"


def _words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} {_words(each)}" for key, each in value.items())
    return f"{value:.6g}" if isinstance(value, float) else str(value)
