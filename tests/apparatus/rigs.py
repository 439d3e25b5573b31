"""Closed forms of rigs under a check, as the frames that their instruments would give."""

import math
import random

from permead.methods.analysis import analyse
from permead.records import Frame, Log
from permead.settings.table import Table

HOUR, DAY = 3600, 86400
ML_H = 1e-6 / HOUR
PIPE = {"standpipe_diameter": "3 mm"}
AREA_MM2 = math.pi * 1.5**2
UNITS = {"outflow": "g", "temperature": "degC", "barometer": "kPa"}
ZEROED = {"zero": "0 ± 0.5 mm"}


def shown(source, step, noise=0.0, seed=1):
    """The source on a display with that step."""
    scatter = random.Random(seed)
    return lambda t: round(round((source(t) + scatter.gauss(0, noise)) / step) * step, 9)


def frames(until, every, **sources):
    times = (every * n for n in range(round(until / every) + 1))
    return [Frame(t, {role: each(t) for role, each in sources.items()}) for t in times]


def check_file(check, apparatus=None, **keys):
    test = {"method": "apparatus-check", "test": {"check": check, **keys}}
    return test | ({"apparatus": apparatus} if apparatus else {})


def checked(check, entries, units=None, apparatus=None, **keys):
    roles = entries[0].values
    units = {role: UNITS.get(role, "mm") for role in roles} | (units or {})
    log = Log("log", units, lambda: iter(entries))
    return analyse(Table(check_file(check, apparatus, **keys)), log)


def codes(result):
    return [each["code"] for each in result["findings"] if each["severity"] != "note"]


def refused(result):
    """The findings of a check that must never be used."""
    assert result["verdict"] != "valid" and result["entry"] is None
    return codes(result)


def standpipe_in_a_room(leak_ml_h, hours, seed, swing=2.0, step=0.1, thermometer=True):
    """150 mL of water, at 2e-4 a kelvin, an hour behind a room with days and weather."""
    chance = random.Random(seed)
    cycles = [(swing, DAY), (swing / 3, 4.3 * DAY)]
    waves = [(size, 2 * math.pi / period, chance.uniform(0, 7)) for size, period in cycles]

    def room(t):
        return 21 + sum(size * math.sin(w * t + phase) for size, w, phase in waves)

    def level(t):
        water = sum(
            size * math.sin(w * t + phase - math.atan(w * HOUR)) / math.hypot(1, w * HOUR)
            for size, w, phase in waves
        )
        return 1000 + (30 * water - 1000 * leak_ml_h * t / HOUR) / AREA_MM2 + 0.5 * room(t)

    sources = {"head": shown(level, step, 0.1, seed)}
    if thermometer:
        sources["temperature"] = shown(room, 0.1, 0.01, seed + 1)
    return frames(hours * HOUR + 300, hours * 10, **sources)


def loss_mm(flow_ml_s):
    """Of stones and a hose, at 20 °C."""
    return 10 * flow_ml_s + 0.5 * flow_ml_s**2
