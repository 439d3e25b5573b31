"""Turns stored readings and events into a run's entries: the same way live and on a replay."""

import heapq
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from permead.methods.machine import Source
from permead.records import Entry, Event, Frame, Log
from permead.runner.versions import earliest_end
from permead.store.clock import TICKS_PER_SECOND
from permead.store.database import read_only
from permead.store.readings import FOREVER, Reading, StoredEvent, events_between, readings_between
from permead.store.runs import StoredRun


def source_of(run: StoredRun) -> Source | None:
    if run.rig is None:
        return None
    units = {role: each["unit"] for role, each in run.setup["roles"].items()}
    apparatus = run.setup.get("apparatus", {})
    return Source(f"rig {run.rig}", units, True, run.setup["accuracy"], apparatus)


def entries_of(
    run: StoredRun, readings: Iterable[Reading], events: Iterable[StoredEvent]
) -> Iterator[Entry]:
    own_events = list(_events(run, events))
    frames = _frames(run, readings)
    return heapq.merge(own_events, frames, key=lambda entry: entry.t) if own_events else frames


def stored_entries(data_dir: Path, run: StoredRun, first: int, last: int) -> Iterator[Entry]:
    with read_only(data_dir) as connection:
        channel_ids = channel_ids_of(run)
        events = events_between(connection, first, last)
        if first <= run.start_tick and (seconds := earliest_end(connection, run)) is not None:
            told = {"earliest_end_s": seconds}
            events = [e._replace(data=e.data | told) if e.kind == "start" else e for e in events]
        readings = readings_between(connection, first, last, channel_ids) if channel_ids else ()
        yield from entries_of(run, readings, events)


def stored_log(data_dir: Path, run: StoredRun) -> Log:
    last = FOREVER if run.end_tick is None else run.end_tick
    units = {role: each["unit"] for role, each in run.setup["roles"].items()}
    return Log(f"run {run.id}", units, partial(stored_entries, data_dir, run, run.start_tick, last))


def channel_ids_of(run: StoredRun) -> list[int]:
    return [each["channel_id"] for each in run.setup["roles"].values()]


def _frames(run: StoredRun, readings: Iterable[Reading]) -> Iterator[Frame]:
    roles = {each["channel_id"]: role for role, each in run.setup["roles"].items()}
    start = frame_tick = run.start_tick
    values: dict[str, float] = {}
    for tick, channel_id, value, _, _ in readings:
        if channel_id in roles and value is not None and tick > start:
            if tick != frame_tick and values:
                yield Frame((frame_tick - start) / TICKS_PER_SECOND, values)
                values = {}
            frame_tick = tick
            values[roles[channel_id]] = value
    if values:
        yield Frame((frame_tick - start) / TICKS_PER_SECOND, values)


def _events(run: StoredRun, events: Iterable[StoredEvent]) -> Iterator[Event]:
    for tick, kind, run_id, data in events:
        if tick < run.start_tick or run_id not in (None, run.id):
            continue
        if "channels" in data:
            roles = [
                r for r, each in run.setup["roles"].items() if each["channel"] in data["channels"]
            ]
            if not roles:
                continue
            data = data | {"roles": roles}
        yield Event((tick - run.start_tick) / TICKS_PER_SECOND, kind, data)
