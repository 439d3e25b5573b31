"""Runs put straight into a store, as a daemon would have left them."""

import sqlite3
from contextlib import closing

from permead import __version__
from permead.records import Event, Frame
from permead.runner.entries import entries_of
from permead.runner.run import Run
from permead.store import runs
from permead.store.clock import TICKS_PER_SECOND, Clock
from permead.store.database import FILE_NAME, open_for_writing
from permead.store.readings import StoredEvent, append_event, append_readings, register_channels
from permead_sim.benches.bench import as_toml
from permead_sim.models.oedometer import Clay, Oedometer
from permead_sim.models.sensor import Sensor
from tests.permeability.closed_form import SPECIMEN, UNITS, collection, falls, heads, rate_of

TRUE_K = 1e-5
TRUE_CV = 1e-7


def store_run(folder, test, entries):
    """As run 1, with bench.toml and test.toml beside it. Returns its result."""
    test = test | {"rig": "cell"}
    (folder / "bench.toml").write_text('[http]\nlisten = "127.0.0.1:0"\n')
    (folder / "test.toml").write_text(as_toml(test))
    (folder / "data").mkdir()
    units = {role: UNITS.get(role, "mm") for role in entries[0].values}
    with closing(open_for_writing(folder / "data")) as connection, connection.begin():
        clock = Clock(connection)
        ids = register_channels(connection, {f"rig.{role}": unit for role, unit in units.items()})
        roles = {
            role: {"channel": f"rig.{role}", "channel_id": ids[f"rig.{role}"], "unit": unit}
            for role, unit in units.items()
        }
        instrument = {"settings": {"driver": "text"}, "identity": None}
        setup = {"roles": roles, "instruments": {"rig": instrument}, "accuracy": {}}
        start = clock.now()
        stored = runs.StoredRun(
            1, test["method"], "cell", None, None, "running", start, None, test, setup, __version__
        )
        readings, events = [], [StoredEvent(start, "start", 1, {})]
        for entry in [*entries, Event(entries[-1].t + 1, "stop", {})]:
            tick = start + 1 + round(entry.t * TICKS_PER_SECOND)
            if isinstance(entry, Event):
                events.append(StoredEvent(tick + 1, entry.kind, 1, entry.data))
            else:
                readings += [
                    (tick, roles[role]["channel_id"], float(value), 0, None)
                    for role, value in entry.values.items()
                ]
        runs.add_run(connection, stored)
        append_readings(connection, readings)
        for event in events:
            append_event(connection, event)
        run = Run(stored, clock)
        run.take(entries_of(stored, readings, events))
        runs.finish_run(connection, stored, run.document(), run.tick)
    return run.document()


def store_falls(folder):
    """Three falls between marks."""
    level, period = falls(rate_of(TRUE_K))
    keys = {"standpipe_area": "1 cm2", "head_start": "140 cm", "head_end": "40 cm"}
    test = {"method": "falling-head", "specimen": SPECIMEN, "test": keys}
    return store_run(folder, test, heads(level, 3.1 * period))


def store_collection(folder):
    """Trials that end when they are sure, with a tare among them."""
    frames = collection(10 * TRUE_K, 300)
    zero = frames[40].values["outflow"]
    for frame in frames[41:]:
        frame.values["outflow"] -= zero
    frames.insert(41, Event(frames[40].t, "tare", {"channels": ["rig.outflow"]}))
    return store_run(folder, {"method": "constant-head", "specimen": SPECIMEN}, frames)


def store_consolidation(folder):
    stresses, duration = (25, 50, 100), 6000
    schedule = [(100 + n * duration, stress) for n, stress in enumerate(stresses)]
    rig, dial, entries = Oedometer(Clay(cv=TRUE_CV), schedule), Sensor(0.0002, 0.001, seed=1), []
    for t in range(0, 3 * duration + 100, 10):
        rig.advance(t - 0.5)
        entries.append(Frame(t, {"settlement": dial.read(2 + 1000 * rig.settlement)}))
        if t % duration == 100:
            entries.append(Event(t, "next", {}))
    test = {
        "method": "consolidation",
        "specimen": {"diameter": "63.5 mm", "length": "20 mm", "void_ratio": 1.05},
        "test": {"seating_stress": "5 kPa", "stresses": [f"{each} kPa" for each in stresses]},
    }
    return store_run(folder, test, entries)


def tamper(folder, statement):
    with closing(sqlite3.connect(folder / "data" / FILE_NAME)) as connection, connection:
        assert connection.execute(statement).rowcount
