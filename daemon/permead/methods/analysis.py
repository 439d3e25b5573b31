"""One test from its file to its result. Live runs, resumes, checks and logs all go through here."""

from collections.abc import Iterable

from permead import __version__
from permead.errors import InputError
from permead.methods.checksum import Checksum
from permead.methods.findings import Finding
from permead.methods.machine import Source
from permead.methods.registry import METHODS, analysis_version, builder_for
from permead.records import Document, Entry, Event, Frame, Log, Rows
from permead.settings.apparatus import overlaid
from permead.settings.table import Table, merged

SAMPLE_KEYS = (
    "project",
    "id",
    "location",
    "boring",
    "depth",
    "description",
    "tested_by",
    "checked_by",
    "client",
    "laboratory",
    "date",
    "type",
    "condition",
    "specimen",
    "remarks",
)
_OTHER_WORDS = (
    ("specimen", "diameter", "area"),
    ("test", "standpipe_diameter", "standpipe_area"),
    ("test", "standard", "reference_temperature"),
)


class Analysis:
    def __init__(self, test: Table, source: Source | None = None) -> None:
        self.method = test.choice("method", METHODS)
        self.rig = test.text("rig") if test.has("rig") else None
        sample = test.table("sample")
        self.sample = {key: sample.text(key) for key in SAMPLE_KEYS if sample.has(key)}
        origins = test.table("origins")
        self.origins = {key: origins.text(key) for key in origins.data}
        """Where a specimen's values came from, where the test file did not give them."""
        test.has("log")  # the log's reader checks that table
        try:
            self.machine = builder_for(self.method)(test, source)
        except InputError as error:
            taken = [
                f"{key} is from {each}" for key, each in self.origins.items() if key in str(error)
            ]
            raise InputError("; ".join([str(error), *taken]), error.field) from None
        test.reject_unknown_keys()
        self.state = "complete" if self.machine.done else "running"
        self.t = 0.0
        self.notes: list[Document] = []
        self._checksum = Checksum(test.data)

    def take(self, entries: Iterable[Entry | Rows]) -> None:
        """Entries after the test's end are left unread."""
        machine = self.machine
        for entry in entries if self.state == "running" else ():
            if isinstance(entry, Frame):
                self.t = entry.t
                self._checksum.add(entry)
                machine.feed(entry)
            elif isinstance(entry, Rows):
                if taken := machine.feed_rows(entry):
                    self.t = float(entry.t[taken - 1])
                    self._checksum.add_rows(entry.part(0, taken))
            else:
                self.t = entry.t
                self._checksum.add(entry)
                if entry.kind == "note":
                    said = {key: entry.data.get(key) for key in ("time", "by", "text")}
                    self.notes.append({"elapsed_s": entry.t, **said})
                    machine.changes += 1
                machine.handle(entry)
                if entry.kind == "stop":
                    self.state = "stopped"
                    return
            if machine.done:
                self.state = "complete"
                return

    def document(self) -> Document:
        return {
            "id": None,
            "method": self.method,
            "rig": self.rig,
            "state": self.state,
            "phase": self.machine.phase if self.state == "running" else None,
            "sample": self.sample,
            "origins": self.origins,
            **self.machine.result(),
            "notes": list(self.notes),
            "readings_sha256": self._checksum.hexdigest(),
            "analysis_version": analysis_version(self.method),
            "software_version": __version__,
        }


def analyse(test: Table, log: Log | None = None) -> Document:
    """The result of a typed sheet, or of a whole log."""
    if log is None:
        return Analysis(Table(test.data, test.file)).document()
    stated = log.settings.get("method")
    if stated and test.choice("method", METHODS, stated) != stated:
        test.fail("method", f'{log.name} is of a {stated} test; write method = "{stated}"')
    analysis = Analysis(
        Table(_with_settings(test.data, log.settings), test.file), Source(log.name, log.units)
    )
    analysis.take((log.in_bulk or log.entries)())
    analysis.take([Event(analysis.t, "stop", {})])
    document = analysis.document()
    notes = [Finding("log-reading", "note", each)._asdict() for each in log.notes]
    return document | {
        "state": "complete",
        "log": log.name,
        "findings": document["findings"] + notes,
    }


def _with_settings(test: Document, settings: Document) -> Document:
    """The test file wins, also where it says in other words what the log states."""
    both = merged(settings, test)
    if all(isinstance(each.get("apparatus"), dict) for each in (settings, test)):
        both["apparatus"] = overlaid(settings["apparatus"], test["apparatus"])
    for table, own_key, logs_key in _OTHER_WORDS:
        own = test.get(table)
        if isinstance(own, dict) and own_key in own and logs_key not in own:
            both[table] = {key: each for key, each in both[table].items() if key != logs_key}
    return both
