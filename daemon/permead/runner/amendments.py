"""Corrects a finished run: its readings are replayed under a changed test file."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import closing
from copy import deepcopy
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from permead.errors import ConflictError, InputError, PermeadError
from permead.methods.analysis import Analysis
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import is_of
from permead.methods.worksheets.open_sheet import prepare_amendment
from permead.records import Document, Progress
from permead.results import Result, trials_of
from permead.runner.entries import source_of
from permead.runner.exclusions import NoSuchTrialError
from permead.runner.replay import Replay, has_timed_trials
from permead.runner.running_bench import RunningBench
from permead.runner.versions import analysis_change, version_of
from permead.settings.edits import set_key, unset_key, whole_key
from permead.settings.files import LARGEST_FILE
from permead.settings.table import Table
from permead.store import lock, runs
from permead.store.database import FILE_NAME, explaining, open_for_writing

Amended = tuple[Document, Result]
"""The changed test file, and the next revision of the result."""

_FIXED_KEYS = ("method", "rig", "origins")
_EXCLUDED = "test.exclude_trials"
_LONGEST_TEXT = 2000


async def amend_live(service: RunningBench, work: Callable[[], Awaitable[Amended]]) -> Result:
    """`work` does `amended` away from the daemon: three weeks of readings take a minute."""

    async def amend() -> Result:
        async with service.amending:
            test, result = await work()
            store = partial(runs.add_revision, test=test, result=result)
            await service.writer.change(store, _named(result))
        service.runner.announce(result)
        return result

    # A caller that goes away must not free the turn before the revision is on disk.
    return await asyncio.shield(amend())


def amend_offline(data_dir: Path, run_id: int, request: Document, progress: Progress) -> Result:
    """The daemon publishes the revision when it next starts."""
    test, result = amended(data_dir, run_id, request, progress)
    # The lock is taken only now, so that a long replay does not keep the daemon from starting.
    with (
        lock.hold(data_dir),
        closing(open_for_writing(data_dir)) as connection,
        explaining(data_dir / FILE_NAME, _named(result)),
        connection.begin(),
    ):
        if runs.get_revision(connection, run_id).revision >= result["revision"]:
            raise ConflictError(f"run {run_id} was amended meanwhile; look at it, and try again")
        runs.add_revision(connection, test, result)
    return result


def amended(
    data_dir: Path, run_id: int, request: Document, progress: Progress | None = None
) -> Amended:
    """Stores nothing."""
    replay = Replay(data_dir, run_id)
    stored, first, latest = replay.run, replay.first, replay.latest
    if first.document["state"] == "running":
        fix = f"amend it once it has ended, or end it with `permead run stop {run_id}`"
        raise ConflictError(f"run {run_id} is still running; {fix}")
    asked = Table(request)
    reason, by = _text(asked, "reason"), _text(asked, "by")
    if reason is None:
        asked.fail("reason", "is missing; say why the result is changed")
    is_asked_anew = asked.flag("reanalyze", False)
    test, edits = _edited(latest, asked)
    changes = [change for _, change in edits]
    is_of_another_analysis = bool(analysis_change(stored.method, latest.document))
    is_anew = is_asked_anew and is_of_another_analysis
    if not edits and not is_anew:
        fix = "give a new value with --set, or a trial with --exclude-trial"
        if is_asked_anew:
            fix = "it was worked out by today's analysis already"
        raise InputError(f"this changes nothing in run {run_id}; {fix}")
    if stored.state != "failed" and replay.checksum(first) != first.document["readings_sha256"]:
        fix = f"see `permead run verify {run_id}`"
        raise PermeadError(f"the readings of run {run_id} have changed since it ended; {fix}")

    replay.progress = progress
    is_of_sample = all(key.partition(".")[0] == "sample" for key, _ in edits)
    if is_of_sample and not is_anew and latest.document["state"] != "failed":
        test = latest.test | {"sample": test.get("sample", {})}
        result = latest.document | {"sample": Analysis(Table(test), source_of(stored)).sample}
    elif is_of_another_analysis:
        test, result, renumbered = _under_todays_analysis(replay, test)
        changes += [*_change_of_analysis(latest.document, result), *renumbered]
    else:
        result = replay.result(test)
    if result["state"] == "failed":
        raise PermeadError(f"run {run_id} was not amended. {result['findings'][0]['message']}")
    if not (is_of_another_analysis and has_timed_trials(result)):
        _check_numbering(latest.document, test, result, request)
    now = datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
    result["revision"] = latest.revision + 1
    result["amendment"] = {"time": now, "by": by, "reason": reason, "changes": changes}
    return test, result


def _named(result: Result) -> str:
    return f"revision {result['revision']} of run {result['id']}"


def _under_todays_analysis(replay: Replay, test: Document) -> tuple[Document, Result, list[str]]:
    try:
        return replay.reanalysed(test)
    except NoSuchTrialError as error:
        has_excluded = "exclude_trials" in replay.latest.test.get("test", {})
        option = f"--unset {_EXCLUDED}" if has_excluded else "--reanalyze"
        fix = f"first run `permead run amend {replay.run.id} {option}` with a reason"
        then = "then exclude from the trials that it shows"
        raise InputError(f"{error}; {fix}, {then}", "exclude_trials") from None


def _change_of_analysis(before: Result, after: Result) -> list[str]:
    changes = [f"analysis: version {version_of(before)} → {version_of(after)}"]
    if ks := [each["k_ref_m_s"] for each in (before, after) if is_of(each, PERMEABILITY)]:
        changes.append("k: " + " → ".join("none" if k is None else f"{k:.3e} m/s" for k in ks))
    if before["verdict"] != after["verdict"]:
        changes.append(f"verdict: {before['verdict']} → {after['verdict']}")
    return changes


def _check_numbering(latest: Result, test: Document, result: Result, request: Document) -> None:
    """An exclusion must not slip onto another trial."""
    before, after = len(trials_of(latest)), len(trials_of(result))
    excluded = test.get("test", {}).get("exclude_trials")
    if excluded and before != after and _EXCLUDED not in request.get("set", {}):
        raise InputError(
            f"this makes {after} trials out of {before}, so the excluded ones may get other "
            f"numbers; amend it with --unset {_EXCLUDED}, then exclude them again"
        )


def _text(asked: Table, key: str) -> str | None:
    text = asked.text(key).strip() if asked.has(key) and asked.data[key] is not None else ""
    if len(text) > _LONGEST_TEXT:
        asked.fail(key, f"is over the limit of {_LONGEST_TEXT} characters; shorten it")
    return text or None


def _edited(latest: runs.Revision, asked: Table) -> tuple[Document, list[tuple[str, str]]]:
    """The test file as it is asked for, and each key that changed with the change in words."""
    values, unset = asked.raw("set", {}), asked.raw("unset", [])
    excluded = asked.numbers("exclude_trials")
    asked.reject_unknown_keys()
    if not isinstance(values, dict):
        asked.fail("set", 'should be like {"specimen.length": "15 cm"}')
    if not isinstance(unset, list) or not all(isinstance(key, str) for key in unset):
        asked.fail("unset", 'should be like ["specimen.diameter"]')

    test = deepcopy(latest.test)
    values = {whole_key(test, key): value for key, value in values.items()}
    unset = [whole_key(test, key) for key in unset]
    prepare_amendment(test, latest.document, values, unset)
    for key in (*values, *unset):
        if key.partition(".")[0] in _FIXED_KEYS:
            raise InputError(f"{key} cannot be amended: it says what was done", key)
        if key.startswith(("specimen.", "test.")):
            test.get("origins", {}).pop(key.rpartition(".")[2], None)
    edits = [(key, said) for key, value in values.items() if (said := set_key(test, key, value))]
    # Rows are removed from the last, so that each number means the row that the user saw.
    for key in sorted(set(unset), key=lambda key: (len(key), key), reverse=True):
        edits.append((key, unset_key(test, key)))
    count = len(trials_of(latest.document))
    edits += [(_EXCLUDED, said) for said in _exclude(test, excluded, count)]
    if len(json.dumps(test)) > LARGEST_FILE:
        asked.fail("set", "makes the test file larger than the limit of 1 MB")
    return test, edits


def _exclude(test: Document, numbers: list[float], count: int) -> list[str]:
    for number in numbers:
        if number not in range(1, count + 1):
            has = f"trials 1 to {count}" if count else "no trials"
            raise InputError(f"there is no trial {number:g}; the run has {has}", "exclude_trials")
    already = Table(test).table("test").numbers("exclude_trials")
    new = sorted(set(numbers) - set(already))
    if new:
        set_key(test, _EXCLUDED, sorted(map(int, (*already, *new))))
    return [f"trial {number:g} excluded" for number in new]
