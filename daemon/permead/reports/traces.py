"""Readings thinned for drawing, in memory that does not grow with the log."""

from pathlib import Path

from permead.datasheet import Trace, Traces
from permead.records import Frame, Log
from permead.store.clock import TICKS_PER_SECOND
from permead.store.database import read_only
from permead.store.runs import StoredRun
from permead.store.sampling import newest_tick, sampled

MOST_POINTS = 1200


def traces_of(log: Log) -> Traces:
    points: dict[str, list[tuple[float, float]]] = {role: [] for role in log.units}
    stride = dict.fromkeys(log.units, 1)
    seen = dict.fromkeys(log.units, 0)
    for entry in log.entries():
        for role, value in entry.values.items() if isinstance(entry, Frame) else ():
            if seen[role] % stride[role] == 0:
                points[role].append((entry.t, value))
                if len(points[role]) > MOST_POINTS:
                    del points[role][1::2]
                    stride[role] *= 2
            seen[role] += 1
    return {
        role: Trace(log.units[role], [t for t, _ in kept], [value for _, value in kept])
        for role, kept in points.items()
        if kept
    }


def stored_traces(data_dir: Path, run: StoredRun) -> Traces:
    """As quick for three weeks as for three minutes."""
    traces = {}
    with read_only(data_dir) as connection:
        last = newest_tick(connection) if run.end_tick is None else run.end_tick
        for role, each in run.setup["roles"].items():
            if points := sampled(connection, each["channel_id"], run.start_tick, last, MOST_POINTS):
                times = [(tick - run.start_tick) / TICKS_PER_SECOND for tick, _ in points]
                traces[role] = Trace(each["unit"], times, [value for _, value in points])
    return traces
