"""Works a stored run out again from its readings, to check its result or to correct it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from typing_extensions import TypedDict

from permead import __version__
from permead.errors import InputError
from permead.methods.permeability.result import PERMEABILITY, TrialRow
from permead.methods.registry import is_of, method_named
from permead.records import Document, Entry, Event, Progress
from permead.results import Result, Verdict, trials_of
from permead.runner import consistency
from permead.runner.differences import difference, differences, without, without_new_keys
from permead.runner.entries import entries_of, stored_log
from permead.runner.exclusions import NoSuchTrialError, counterparts, named
from permead.runner.run import Run
from permead.runner.versions import analysis_change, version_of
from permead.settings.table import Table
from permead.store import runs
from permead.store.clock import Calendar
from permead.store.database import read, read_only
from permead.store.readings import events_between

_NOT_COMPUTED = ("software_version", "analysis_version", "revision", "amendment")
_TELL_EVERY = 5000


class Replay:
    """A stored run with its revisions, and the entries that the first of them took."""

    def __init__(self, data_dir: Path, run_id: int, progress: Progress | None = None) -> None:
        self.data_dir, self.progress = data_dir, progress
        with read_only(data_dir) as connection:
            self.run, self.calendar = runs.get_run(connection, run_id), Calendar(connection)
            self.revisions = runs.revisions(connection, run_id)
        self.first, self.latest = self.revisions[0], self.revisions[-1]

    def result(self, test: Document | None = None) -> Result:
        """With `test`, an amended one."""
        run, first = Run(self.run, self.calendar, test), self.first.document
        run.take(self._entries())
        if test is None:
            return run.document()
        # An amended test may want more or fewer readings, but the run ended when and how it did.
        run.take([Event(run.analysis.t, "stop", {})])
        result = run.document()
        if "failed" not in (result["state"], first["state"]):
            result["state"], result["ended"] = first["state"], first["ended"]
            result["elapsed_s"] = first["elapsed_s"]
        return result

    def reanalysed(self, test: Document) -> tuple[Document, Result, list[str]]:
        """Today's result, from a test file that counts trials as the latest revision does.

        With it come the file as it counts them today, and what became of each excluded trial.
        """
        result, old = self.result(test), _timed_trials(self.latest.document)
        excluded = sorted(set(map(int, Table(test).table("test").numbers("exclude_trials"))))
        if not excluded or not has_timed_trials(result) or result["state"] == "failed":
            return test, result, []
        found = counterparts(excluded, old, _timed_trials(result))
        numbers = sorted({number for each in found.values() for number in each})
        if numbers != excluded:
            test = test | {"test": test["test"] | {"exclude_trials": numbers}}
            result = self.result(test)
            if counterparts(excluded, old, _timed_trials(result)) != found:
                raise NoSuchTrialError("today's analysis has other trials once these are excluded")
        renumbered = [
            f"excluded {named(number, old)} is now "
            + " and ".join(named(each, _timed_trials(result)) for each in found[number])
            if number in found
            else f"there was no trial {number}, so it is no longer excluded"
            for number in excluded
        ]
        return test, result, renumbered

    def checksum(self, revision: runs.Revision) -> str | None:
        """A revision's `readings_sha256`, from the store as it is now and with no analysis."""
        wanted = revision.document.get("readings_sha256")
        whole = consistency.checksum_of(revision.test, self._entries())
        # An amended test may have needed fewer readings, and a failure leaves some untaken.
        may_be_fewer = revision.revision > 1 or revision.document["state"] == "failed"
        if whole == wanted or not may_be_fewer:
            return whole
        return wanted and consistency.checksum_of(revision.test, self._entries(), until=wanted)

    def _entries(self) -> Iterator[Entry]:
        duration = self.first.document["elapsed_s"]
        is_running = self.first.document["state"] == "running"
        for number, entry in enumerate(stored_log(self.data_dir, self.run).entries(), start=1):
            if is_running and entry.t > duration:
                return
            if self.progress and not number % _TELL_EVERY:
                self.progress(min(1.0, entry.t / (duration or 1)))
            yield entry


def has_timed_trials(result: Result) -> bool:
    """Whether its trials are stretches of readings, which another analysis may divide otherwise."""
    return result["rig"] is not None and is_of(result, PERMEABILITY)


def _timed_trials(result: Result) -> list[TrialRow]:
    return result["trials"] if is_of(result, PERMEABILITY) else []


class Today(TypedDict):
    k_ref_m_s: float | None
    uncertainty_pct: float | None
    verdict: Verdict


class Verification(TypedDict):
    id: int
    state: str
    verified: bool
    revisions: int
    readings_sha256: str | None
    k_ref_m_s: float | None
    stored_by_version: str
    software_version: str
    analysis_changed: bool
    not_recomputed: list[int]
    stored_analysis_version: int
    analysis_version: int
    today: Today | None
    differences: list[Document]


def verify(data_dir: Path, run_id: int, progress: Progress | None = None) -> Verification:
    """Recomputes each revision of today's analysis, and checks the record of any other."""
    replay = Replay(data_dir, run_id)
    run, revisions, latest = replay.run, replay.revisions, replay.latest.document
    earlier = [each.revision for each in revisions if analysis_change(run.method, each.document)]
    has_today = replay.latest.revision in earlier and latest["state"] != "running"
    parts = len(revisions) + has_today
    of_test = differences(replay.first.test, run.test, "test", frozenset())
    found = [{"revision": 1} | each for each in of_test]
    for done, each in enumerate(revisions):
        replay.progress = progress and partial(_part, progress, done, parts)
        check = _against_record if each.revision in earlier else _against_replay
        try:
            own = list(check(replay, each))
        except InputError as error:
            own = [difference("test", "was accepted", str(error))]
        if each.document["state"] != "running":
            rows = read(data_dir, runs.trial_rows, each)
            own += differences(rows, list(trials_of(each.document)), "trials_table")
        found += [{"revision": each.revision} | one for one in own]
    replay.progress = progress and partial(_part, progress, len(revisions), parts)
    return {
        "id": run_id,
        "state": latest["state"],
        "verified": not found,
        "revisions": len(revisions),
        "readings_sha256": latest.get("readings_sha256"),
        "k_ref_m_s": _k_if_any(latest),
        "stored_by_version": latest["software_version"],
        "software_version": __version__,
        "analysis_changed": bool(earlier),
        "not_recomputed": earlier,
        "stored_analysis_version": version_of(latest),
        "analysis_version": method_named(run.method).analysis_version,
        "today": _today(replay) if has_today and not found else None,
        "differences": found,
    }


def _against_replay(replay: Replay, revision: runs.Revision) -> Iterator[Document]:
    result = replay.result(None if revision is replay.first else revision.test)
    stored, again = (without(each, *_NOT_COMPUTED) for each in (revision.document, result))
    is_of_this_release = revision.document["software_version"] == __version__
    return differences(stored, again if is_of_this_release else without_new_keys(again, stored))


def _against_record(replay: Replay, revision: runs.Revision) -> Iterator[Document]:
    run, calendar, stored = replay.run, replay.calendar, revision.document
    checksum = replay.checksum(revision)
    yield from differences(stored.get("readings_sha256"), checksum, "readings_sha256")
    yield from consistency.against_test_file(stored, Run(run, calendar, revision.test).document())
    yield from consistency.against_itself(stored)
    if revision is replay.first:
        last = run.end_tick or run.start_tick
        events = entries_of(run, (), read(replay.data_dir, events_between, run.start_tick, last))
        own = (each for each in events if isinstance(each, Event))
        yield from consistency.against_run(stored, run, calendar, own)
    else:
        previous = replay.revisions[replay.revisions.index(revision) - 1]
        yield from consistency.against_previous(revision, previous)


def _today(replay: Replay) -> Today | None:
    with suppress(NoSuchTrialError):
        _, result, _ = replay.reanalysed(replay.latest.test)
        if result["state"] != "failed":
            spread = result["uncertainty_pct"] if is_of(result, PERMEABILITY) else None
            k, verdict = _k_if_any(result), result["verdict"]
            return {"k_ref_m_s": k, "uncertainty_pct": spread, "verdict": verdict}
    return None


def _k_if_any(result: Result) -> float | None:
    try:
        return result["k_ref_m_s"] if is_of(result, PERMEABILITY) else None
    except KeyError:  # a damaged result, which is among the differences
        return None


def _part(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)
