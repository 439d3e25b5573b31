"""What an export is made from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from permead.datasheet import Traces
from permead.errors import NotFoundError
from permead.records import Entry, Event, Log
from permead.reports.traces import stored_traces, traces_of
from permead.results import Result
from permead.runner.entries import entries_of, stored_log
from permead.settings.table import suggest
from permead.store import runs
from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.readings import FOREVER, events_between


@dataclass(frozen=True)
class Record:
    document: Result
    log: Log | None = None
    """A typed sheet has none."""
    revisions: Sequence[Result] = ()
    """Each result of a stored run, oldest first."""

    @property
    def superseded_by(self) -> int | None:
        """The run's latest revision, if this is an earlier one."""
        latest = len(self.revisions)
        return latest if latest > self.document.get("revision", 1) else None

    def traces(self) -> Traces:
        """The readings, thinned for drawing."""
        return self._read_through[0]

    def events(self) -> list[Event]:
        return self._read_through[1]

    @cached_property
    def _read_through(self) -> tuple[Traces, list[Event]]:
        log, events = self.log, list[Event]()
        if log is None:
            return {}, events

        def entries() -> Iterator[Entry]:
            for entry in log.entries():
                if isinstance(entry, Event):
                    events.append(entry)
                yield entry

        return traces_of(replace(log, entries=entries)), events


@dataclass(frozen=True, kw_only=True)
class _StoredRecord(Record):
    """The store can be asked for traces and events, however long the run."""

    data_dir: Path
    run: runs.StoredRun

    def traces(self) -> Traces:
        return stored_traces(self.data_dir, self.run)

    def events(self) -> list[Event]:
        """Each has its UTC `time` in its data."""
        run = self.run
        with read_only(self.data_dir) as connection:
            calendar = Calendar(connection)
            stored = [
                each._replace(data=each.data | {"time": calendar.iso(each.tick)})
                for each in events_between(connection, run.start_tick, run.end_tick or FOREVER)
            ]
        return [each for each in entries_of(run, (), stored) if isinstance(each, Event)]


def stored_record(data_dir: Path, run_id: int, revision: int | None = None) -> Record:
    with read_only(data_dir) as connection:
        run = runs.get_run(connection, run_id)
        document = runs.get_revision(connection, run_id, revision).document
        revisions = [each.document for each in runs.revisions(connection, run_id)]
    log = None
    if run.setup["roles"]:
        # With the rig's limits of error and its checks, an export gives the same k and interval.
        settings = {key: run.setup[key] for key in ("accuracy", "apparatus") if run.setup.get(key)}
        log = replace(stored_log(data_dir, run), settings=settings)
    return _StoredRecord(document, log, revisions, data_dir=data_dir, run=run)


def project_documents(data_dir: Path, project: str) -> list[Result]:
    """The latest revision of each of a project's runs that has ended."""
    with read_only(data_dir) as connection:
        found = runs.latest_documents(connection, project) if project else []
        if ended := [each for each in found if each["state"] != "running"]:
            return ended
        known = {each["sample"].get("project") for each in runs.latest_documents(connection)}
    fix = "wait for one to end" if found else suggest(project, filter(None, known))
    raise NotFoundError(f'project "{project}" has no finished run; {fix}', "project")
