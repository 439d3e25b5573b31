from itertools import pairwise
from statistics import fmean

import pytest

from permead_sim.models.gauges import Balance, Barometer, HeadGauge
from permead_sim.models.room import DAY, HOUR, Room
from permead_sim.models.sensor import Sensor, Stiction
from tests.simulators.test_rig import AREA, LENGTH, opened


def flowing(ml_s):
    return opened(1e-6 * ml_s * LENGTH / AREA)


def read(gauge, rig, times):
    return [rig.advance(t) or gauge.read(rig) for t in times]


def test_an_absolute_transducer_less_the_barometer_is_the_head():
    rig = opened(1e-9)
    gauge, barometer = HeadGauge(Sensor(), "kPa", air_taken_off_kpa=0.0), Barometer(Sensor())
    airs = []
    for hour in range(0, 30 * 24, 6):
        rig.advance(hour * HOUR)
        airs.append(barometer.read(rig))
        assert gauge.read(rig) - airs[-1] == pytest.approx(9.789, abs=1e-3)
    assert fmean(airs) == pytest.approx(101.3, abs=0.2)
    assert 1 < max(airs) - min(airs) < 2.6


def test_a_zero_follows_the_room_and_the_calendar():
    rig = opened(1e-9, room=Room(swing=2, first_hour=3))
    gauge = HeadGauge(Sensor(), zero=15, zero_per_k=1, zero_per_day=0.3)
    assert read(gauge, rig, [0, 10.5 * DAY]) == pytest.approx([1015, 1015 + 4 + 3.15])


def test_what_sticks_moves_in_steps_and_never_runs_ahead():
    meniscus, trues = Stiction(2, 5), [1000 - n / 10 for n in range(2000)]
    shown = [meniscus.follow(each) for each in trues]
    assert all(0 <= each - true <= 5 for each, true in zip(shown, trues, strict=True))
    steps = [a - b for a, b in pairwise(shown) if a != b]
    assert len(steps) > 40 and all(2 <= step <= 5 for step in steps)


def test_a_siphon_lets_all_of_the_water_go_in_bursts():
    grams = read(Balance(Sensor(), burst=10), flowing(0.5), range(600))
    bursts = [b - a for a, b in pairwise(grams) if a != b]
    assert all(9 <= each <= 11 for each in bursts[1:])
    assert 0 <= 599 * 0.5 * 0.9982 - grams[-1] <= 11


def test_a_jet_adds_its_momentum():
    grams = read(Balance(Sensor(), jet_speed=1.5), flowing(20), range(1, 500))
    pushes = [each - 20 * 0.99820 * t for t, each in enumerate(grams, 1)]
    assert fmean(pushes) == pytest.approx(20 * 1.5 / 9.81, rel=0.05)


def test_an_open_beaker_loses_water():
    grams = read(Balance(Sensor(), evaporation=0.2 / HOUR), flowing(1 / HOUR), [0, 10 * HOUR])
    assert grams[-1] == pytest.approx(9.982 - 2, abs=1e-3)


@pytest.mark.parametrize(
    ("ml_s", "drop", "shown"), [(0.004, 0, 0), (0.006, 0, 6), (0.004, 0.05, 4)]
)
def test_zero_tracking_swallows_only_what_is_under_half_a_division(ml_s, drop, shown):
    balance = Balance(Sensor(resolution=0.01), burst=drop, tracks_zero=True)
    assert read(balance, flowing(ml_s), range(0, 1001, 50))[-1] == pytest.approx(shown, abs=0.07)
