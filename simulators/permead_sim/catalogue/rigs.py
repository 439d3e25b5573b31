"""Sound rigs in a nearly still room, to which effects are added.

The test files give nominal sizes. The true sizes and the sensors are out by anything within the
limits that the analysis assumes when none is stated.
"""

import math
from collections.abc import Callable
from typing import Any

from permead_sim.catalogue.setup import Draw, Setup
from permead_sim.models import water
from permead_sim.models.gauges import Balance, HeadGauge, Meter, Thermometer
from permead_sim.models.operators import ManualReadings, Refills, Tank
from permead_sim.models.permeameter import Soil
from permead_sim.models.rig import Plumbing
from permead_sim.models.room import DAY, HOUR, Room

DIAMETER_LIMIT, LENGTH_LIMIT = 0.1e-3, 0.5e-3
ZERO_LIMIT_MM = 1.0
TEMPERATURE_LIMIT = 0.5
STANDPIPE_LIMIT = METER_LIMIT = PRESSURE_LIMIT = 0.01
BALANCE_LIMIT = 0.001
_MOULD, _SAND_CELL, _WIDE_CELL = (101.6, 116), (76, 150), (100, 120)
"""Diameter and length in mm."""
_DROP_G = 0.05


def _setup(
    draw: Draw,
    k: float,
    cell: tuple[float, float],
    operator: Tank | Refills | ManualReadings,
    interval: float,
    duration: float,
) -> Setup:
    diameter, length = cell
    test: dict[str, Any] = {
        "method": "constant-head",
        "specimen": {"diameter": f"{diameter:g} mm", "length": f"{length:g} mm"},
        "test": {},
    }
    true_diameter = diameter / 1000 + draw.within(DIAMETER_LIMIT)
    true_length = length / 1000 + draw.within(LENGTH_LIMIT)
    return Setup(
        test,
        Soil(k, true_diameter, true_length),
        Plumbing(water_above=draw.uniform(80e-6, 200e-6)),
        Room(
            mean=draw.uniform(17, 25),
            swing=draw.uniform(0, 0.15),
            first_hour=24 * draw.randrange(4) + draw.uniform(8.5, 14),
            seed=draw.getrandbits(32),
        ),
        operator,
        HeadGauge(draw.sensor(draw.uniform(0.1, 0.4), 0.1, ZERO_LIMIT_MM)),
        Thermometer(draw.sensor(0.02, 0.01, TEMPERATURE_LIMIT)),
        interval,
        duration,
        seed=draw.getrandbits(32),
    )


def _with_standpipe(setup: Setup, draw: Draw, bore_mm: float) -> Setup:
    setup.test["method"] = "falling-head"
    setup.test["test"]["standpipe_diameter"] = f"{bore_mm:g} mm"
    area = math.pi * (bore_mm / 1000) ** 2 / 4
    setup.plumbing.standpipe_area = area * (1 + draw.within(STANDPIPE_LIMIT))
    return setup


def _with_balance(setup: Setup, draw: Draw, division: float = 0.01, drop: float = 0.0) -> Setup:
    sensor = draw.sensor(0.4 * division, division, gain=BALANCE_LIMIT)
    setup.others["outflow"] = Balance(sensor, burst=drop)
    return setup


def _timed_falls(
    draw: Draw, seconds: float, bore_mm: float, down_to: float, interval: float, pause: float
) -> Setup:
    """One to three falls of about so many seconds, with the valve shut before and after each."""
    diameter, length = _WIDE_CELL
    k = (bore_mm / diameter) ** 2 * length / 1000 * -math.log(down_to) / seconds
    operator = Refills(1.0, down_to, max(3.0, pause / 2), pause, falls=draw.choice([1, 2, 3]))
    longest = operator.falls * (3 * seconds + 4 * pause)
    return _with_standpipe(_setup(draw, k, _WIDE_CELL, operator, interval, longest), draw, bore_mm)


def _long_fall(draw: Draw, k: float, bore_mm: float, days: float) -> Setup:
    operator = Refills(draw.uniform(1.45, 1.5), draw.uniform(0.4, 0.6), fill_for=30)
    return _with_standpipe(_setup(draw, k, _MOULD, operator, HOUR / 3, days * DAY), draw, bore_mm)


def sand(draw: Draw) -> Setup:
    """Sand under 5 to 7 cm of head, onto a balance, each second for 10 min"""
    tank = Tank([draw.uniform(0.05, 0.07)])
    return _with_balance(_setup(draw, draw.between(1e-4, 5e-4), _SAND_CELL, tank, 1, 600), draw)


def fine_sand(draw: Draw) -> Setup:
    """Fine sand under 20 to 40 cm of head, onto a balance, each second for 10 min"""
    tank = Tank([draw.uniform(0.2, 0.4)])
    return _with_balance(_setup(draw, draw.between(2e-5, 1e-4), _SAND_CELL, tank, 1, 600), draw)


def gravel(draw: Draw) -> Setup:
    """Fine gravel under 10 to 15 cm of head, onto a 0.1 g balance, at 2 Hz for 2 min"""
    tank = Tank([draw.uniform(0.1, 0.15)])
    setup = _setup(draw, draw.between(2e-3, 6e-3), (152, 300), tank, 0.5, 120)
    return _with_balance(setup, draw, division=0.1)


def silt(draw: Draw) -> Setup:
    """Silt under 50 cm of head, dripping onto a balance, every 30 s for 6 h"""
    setup = _setup(draw, draw.between(1e-7, 1e-6), _SAND_CELL, Tank([0.5]), 30, 6 * HOUR)
    return _with_balance(setup, draw, drop=_DROP_G)


def clay(draw: Draw) -> Setup:
    """Silty clay under 1 m of head, dripping onto a balance, every 10 min for 4 days"""
    setup = _setup(draw, draw.between(3e-9, 1e-8), _MOULD, Tank([1.0]), 600, 4 * DAY)
    return _with_balance(setup, draw, drop=_DROP_G)


def burettes(draw: Draw) -> Setup:
    """Clay under 20 kPa between two burettes, read by eye for 12 days"""
    area = draw.uniform(0.2e-4, 1e-4)
    # Both are set back before the inlet's 25 mL, or half a metre of its scale, have run out.
    by_hand = ManualReadings(0.2, 0.2 - 2 * min(18e-6 / area, 0.35))
    setup = _setup(draw, draw.between(1e-10, 3e-10), (70, 70), by_hand, 8 * HOUR, 12 * DAY)
    setup.test["test"]["applied_pressure"] = "20 kPa"
    plumbing = setup.plumbing
    plumbing.standpipe_area = plumbing.tailwater_area = area
    kpa = 20 * (1 + draw.within(PRESSURE_LIMIT))
    plumbing.applied_head = kpa / water.pressure_kpa(1, setup.room.mean)
    for role in ("inflow", "outflow"):
        sensor = draw.sensor(0.015, 0.01, gain=METER_LIMIT)
        setup.others[role] = Meter(sensor, is_at_inlet=role == "inflow")
    read_by_eye(setup, draw)
    return setup


def read_by_eye(setup: Setup, draw: Draw) -> None:
    """To 1 mm and 0.5 K."""
    setup.head.sensor = draw.sensor(0.3, 1.0, ZERO_LIMIT_MM)
    setup.thermometer.sensor = draw.sensor(0.1, 0.5, TEMPERATURE_LIMIT / 2)


def sand_fall(draw: Draw) -> Setup:
    """Silty sand on an 8 mm standpipe, falling to 40 % in 1 to 5 min, each second"""
    return _timed_falls(draw, draw.between(60, 300), 8, 0.4, 1, 10)


def short_fall(draw: Draw) -> Setup:
    """Silty sand on an 8 mm standpipe, falling only to 75 %, each second"""
    return _timed_falls(draw, draw.between(60, 150), 8, 0.75, 1, 10)


def gravel_fall(draw: Draw) -> Setup:
    """Gravel on a 50 mm standpipe, falling to 20 % in 2 to 5 s, at 1 to 5 Hz"""
    return _timed_falls(draw, draw.uniform(2, 5), 50, 0.2, draw.choice([1, 0.5, 0.2]), 10)


def silt_fall(draw: Draw) -> Setup:
    """Silt on a 5 mm standpipe, falling to 30 % in 1 to 3 h, every 30 s"""
    return _timed_falls(draw, HOUR * draw.between(1, 3), 5, 0.3, 30, 120)


def lean_clay_fall(draw: Draw) -> Setup:
    """Clay near 1e-9 m/s on a 3 mm standpipe, every 20 min for 3 days"""
    return _long_fall(draw, draw.between(0.7e-9, 1.5e-9), 3, 3)


def clay_fall(draw: Draw) -> Setup:
    """Clay near 1e-10 m/s on a 3 mm standpipe, every 20 min for 10 days"""
    return _long_fall(draw, draw.between(1e-10, 3e-10), 3, 10)


def tight_clay_fall(draw: Draw) -> Setup:
    """Clay near 1e-11 m/s on a 2 mm standpipe, every 20 min for 14 days"""
    return _long_fall(draw, draw.between(1e-11, 2e-11), 2, 14)


def liner_fall(draw: Draw) -> Setup:
    """Clay at just 1e-10 m/s on a 3 mm standpipe, in a room that swings by just ±2 K"""
    setup = _long_fall(draw, 1e-10, 3, 10)
    setup.room.swing, setup.room.weather, setup.room.weekend = 2.0, 0.5, 1.0
    return setup


RIGS: dict[str, Callable[[Draw], Setup]] = {
    each.__name__.replace("_", "-"): each
    for each in (
        *(sand, fine_sand, gravel, silt, clay, burettes),
        *(sand_fall, short_fall, gravel_fall, silt_fall),
        *(lean_clay_fall, clay_fall, tight_clay_fall, liner_fall),
    )
}
