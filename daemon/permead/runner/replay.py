"""Works a stored run out again from its readings, to check its result or to correct it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from permead import __version__
from permead.errors import InputError
from permead.methods.registry import method_named
from permead.records import Document, Entry, Event, Progress
from permead.runner import consistency
from permead.runner.differences import difference, differences, without_new_keys
from permead.runner.entries import entries_of, stored_log
from permead.runner.exclusions import NoSuchTrialError, counterparts, named
from permead.runner.run import Run
from permead.runner.versions import analysis_change, version_of
from permead.settings.table import Table
from permead.store import runs
from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.readings import events_between

_NOT_COMPUTED = ("software_version", "analysis_version", "revision", "amendment")
_TELL_EVERY = 5000


class Reanalysed(NamedTuple):
    test: Document
    document: Document
    renumbered: list[str]
    """What became of each excluded trial, in words."""


def replay(
    data_dir: Path,
    first: runs.Revision,
    test: Document | None = None,
    progress: Progress | None = None,
) -> Document:
    """The result from the entries that the first revision took; with `test`, an amended one."""
    with read_only(data_dir) as connection:
        stored, calendar = runs.get_run(connection, first.run_id), Calendar(connection)
    original = first.document
    run = Run(stored, calendar, test)
    run.take(_taken(data_dir, stored, first, progress))
    if test is None:
        return run.document()
    # An amended test may want more or fewer readings, but the run ended when and how it did.
    run.take([Event(run.analysis.t, "stop", {})])
    document = run.document()
    if "failed" in (document["state"], original["state"]):
        return document
    return document | {key: original[key] for key in ("state", "ended", "elapsed_s")}


def reanalysed(
    data_dir: Path, revisions: list[runs.Revision], test: Document, progress: Progress | None
) -> Reanalysed:
    """Today's result, from a test file that counts trials as the latest revision does."""
    first, old = revisions[0], revisions[-1].document.get("trials", [])
    document = replay(data_dir, first, test, progress)
    excluded = sorted(set(map(int, Table(test).table("test").numbers("exclude_trials"))))
    if not excluded or document["rig"] is None or document["state"] == "failed":
        return Reanalysed(test, document, [])
    found = counterparts(excluded, old, document["trials"])
    numbers = sorted({number for each in found.values() for number in each})
    if numbers != excluded:
        test = test | {"test": test["test"] | {"exclude_trials": numbers}}
        document = replay(data_dir, first, test, progress)
        if counterparts(excluded, old, document["trials"]) != found:
            raise NoSuchTrialError("today's analysis has other trials once these are excluded")
    renumbered = [
        f"excluded {named(number, old)} is now "
        + " and ".join(named(each, document["trials"]) for each in found[number])
        if number in found
        else f"there was no trial {number}, so it is no longer excluded"
        for number in excluded
    ]
    return Reanalysed(test, document, renumbered)


def checksum_again(
    data_dir: Path, first: runs.Revision, revision: runs.Revision, progress: Progress | None = None
) -> str | None:
    """A revision's `readings_sha256`, from the store as it is now and with no analysis."""
    with read_only(data_dir) as connection:
        stored = runs.get_run(connection, first.run_id)
    entries = partial(_taken, data_dir, stored, first, progress)
    wanted = revision.document.get("readings_sha256")
    whole = consistency.checksum_of(revision.test, entries())
    # An amended test may have been content with fewer readings, and a failure leaves some untaken.
    may_be_fewer = revision.revision > 1 or revision.document["state"] == "failed"
    if whole == wanted or not may_be_fewer:
        return whole
    return wanted and consistency.checksum_of(revision.test, entries(), until=wanted)


def verify(data_dir: Path, run_id: int, progress: Progress | None = None) -> Document:
    """Recomputes each revision of today's analysis, and checks the record of any other."""
    with read_only(data_dir) as connection:
        run = runs.get_run(connection, run_id)
        revisions = runs.revisions(connection, run_id)
        trials = [runs.trial_rows(connection, each) for each in revisions]
    first, latest = revisions[0], revisions[-1].document
    earlier = [each.revision for each in revisions if analysis_change(run.method, each.document)]
    has_today = revisions[-1].revision in earlier and latest["state"] != "running"
    parts = [
        progress and partial(_part, progress, done, len(revisions) + has_today)
        for done in range(len(revisions) + 1)
    ]
    found = [
        {"revision": 1} | each for each in differences(first.test, run.test, "test", frozenset())
    ]
    for index, each in enumerate(revisions):
        try:
            if each.revision in earlier:
                own = list(_against_record(data_dir, run, revisions[: index + 1], parts[index]))
            else:
                own = list(_against_replay(data_dir, first, each, parts[index]))
        except InputError as error:
            own = [difference("test", "was accepted", str(error))]
        if each.document["state"] != "running":
            own += differences(trials[index], each.document.get("trials") or [], "trials_table")
        found += [{"revision": each.revision} | one for one in own]
    return {
        "id": run_id,
        "state": latest["state"],
        "verified": not found,
        "revisions": len(revisions),
        "readings_sha256": latest.get("readings_sha256"),
        "k_ref_m_s": latest.get("k_ref_m_s"),
        "stored_by_version": latest["software_version"],
        "software_version": __version__,
        "analysis_changed": bool(earlier),
        "not_recomputed": earlier,
        "stored_analysis_version": version_of(latest),
        "analysis_version": method_named(run.method).analysis_version,
        "today": _today(data_dir, revisions, parts[-1]) if has_today and not found else None,
        "differences": found,
    }


def _against_replay(
    data_dir: Path, first: runs.Revision, revision: runs.Revision, progress: Progress | None
) -> Iterator[Document]:
    stored = revision.document
    again = replay(data_dir, first, None if revision is first else revision.test, progress)
    if stored["software_version"] != __version__:
        again = without_new_keys(again, stored)
    own = {key: stored.get(key) for key in _NOT_COMPUTED}
    return differences(stored | own, again | own)


def _against_record(
    data_dir: Path, run: runs.StoredRun, revisions: list[runs.Revision], progress: Progress | None
) -> Iterator[Document]:
    """Of the last of these revisions."""
    first, revision = revisions[0], revisions[-1]
    stored = revision.document
    checksum = checksum_again(data_dir, first, revision, progress)
    yield from differences(stored.get("readings_sha256"), checksum, "readings_sha256")
    with read_only(data_dir) as connection:
        calendar = Calendar(connection)
        events = events_between(connection, run.start_tick, run.end_tick or run.start_tick)
    yield from consistency.against_test_file(stored, Run(run, calendar, revision.test).document())
    yield from consistency.against_itself(stored)
    if revision is first:
        own = (each for each in entries_of(run, (), events) if isinstance(each, Event))
        yield from consistency.against_run(stored, run, calendar, own)
    else:
        yield from consistency.against_previous(revision, revisions[-2])


def _today(
    data_dir: Path, revisions: list[runs.Revision], progress: Progress | None
) -> Document | None:
    with suppress(NoSuchTrialError):
        result = reanalysed(data_dir, revisions, revisions[-1].test, progress).document
        if result["state"] != "failed":
            return {key: result.get(key) for key in ("k_ref_m_s", "uncertainty_pct", "verdict")}
    return None


def _taken(
    data_dir: Path, stored: runs.StoredRun, first: runs.Revision, progress: Progress | None
) -> Iterator[Entry]:
    original = first.document
    entries = stored_log(data_dir, stored).entries()
    if progress:
        entries = _telling(entries, original["elapsed_s"], progress)
    if original["state"] == "running":
        entries = takewhile(lambda entry: entry.t <= original["elapsed_s"], entries)
    return entries


def _telling(entries: Iterable[Entry], duration: float, progress: Progress) -> Iterator[Entry]:
    for number, entry in enumerate(entries, start=1):
        if not number % _TELL_EVERY:
            progress(min(1.0, entry.t / (duration or 1)))
        yield entry


def _part(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)
