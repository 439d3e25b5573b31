"""An instrument whose every reading is a new number, so that a loss or a double shows."""

import itertools

from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.readings import FOREVER, all_channels, readings_between
from permead_sim.wire.mt_sics import MtSicsBalance


async def add_counter(bench, interval="20 ms"):
    numbers = itertools.count(1)
    balance = MtSicsBalance(lambda: next(numbers), capacity=1e9, decimals=0)
    await bench.plug_in("counter", balance, "socket", driver="mt-sics", interval=interval)


def stored_readings(data_dir):
    """(channel, time, value), in the store's order."""
    with read_only(data_dir) as connection:
        names = {each.id: each.name for each in all_channels(connection)}
        iso = Calendar(connection).iso
        rows = readings_between(connection, 0, FOREVER, names)
        return [(names[channel], iso(tick), value) for tick, channel, value, *_ in rows]


def stored_counts(data_dir):
    return [round(value) for name, _, value in stored_readings(data_dir) if name == "counter.mass"]
