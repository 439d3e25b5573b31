"""Which analysis a stored result is from, and what a later one owes to that run's readings."""

from sqlalchemy import Connection

from permead.methods.registry import method_named
from permead.records import Document
from permead.results import Result
from permead.store import runs
from permead.store.clock import TICKS_PER_SECOND
from permead.store.readings import last_event_tick

ANALYSIS_CHANGED = "analysis-changed"
"""The event of a run in progress that a daemon with another analysis took over."""


def version_of(result: Result) -> int:
    """Results had no version while there was only one."""
    return result.get("analysis_version", 1)


def analysis_change(method: str, result: Result) -> Document | None:
    """The versions, `from` and `to`, unless the result is of today's analysis."""
    then, now = version_of(result), method_named(method).analysis_version
    return None if then == now else {"from": then, "to": now}


def earliest_end(connection: Connection, run: runs.StoredRun) -> float | None:
    """For how many seconds another analysis kept the run going.

    Today's might have been content sooner, and would then drop the readings since.
    """
    if run.rig is None:
        return None
    first = next(iter(runs.revisions(connection, run.id)), None)
    if run.end_tick is not None and first and analysis_change(run.method, first.document):
        tick: int | None = run.end_tick
    else:
        tick = last_event_tick(connection, run.id, ANALYSIS_CHANGED)
    return None if tick is None else (tick - run.start_tick) / TICKS_PER_SECOND
