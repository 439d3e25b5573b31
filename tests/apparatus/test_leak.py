"""The leak check, against closed forms of a standpipe in a room and of a beaker."""

import random
from itertools import accumulate

import pytest
from pytest import approx

from permead.methods.analysis import Analysis
from permead.methods.machine import Source
from permead.records import Event
from permead.settings.apparatus import ApparatusKeys
from permead.settings.table import Table
from tests.apparatus.rigs import (
    AREA_MM2,
    HOUR,
    ML_H,
    PIPE,
    check_file,
    checked,
    frames,
    refused,
    shown,
    standpipe_in_a_room,
)


def leak_of(result):
    """In mL/h, as a later run would read it."""
    typed = ApparatusKeys(Table(result["entry"])).leak
    return typed.value / ML_H, typed.limit / ML_H


def in_a_room(leak, hours, seed, **room):
    entries = standpipe_in_a_room(leak, hours, seed, **room)
    return checked("leak", entries, duration=f"{hours} h", **PIPE)


@pytest.mark.parametrize("step", [0.1, 1])
def test_a_days_watch_tells_a_small_leak_from_the_rooms_day_and_night(step):
    for seed in range(8):
        result = in_a_room(0.002, 24, seed, step=step)
        leak, limit = leak_of(result)
        assert result["temperature_fitted"] and abs(leak - 0.002) < limit < 0.0008


@pytest.mark.parametrize("thermometer", [True, False])
@pytest.mark.parametrize("hours", [0.5, 5, 12, 48])
def test_expansion_is_not_taken_for_a_leak(hours, thermometer):
    found = [leak_of(in_a_room(0, hours, seed, thermometer=thermometer)) for seed in range(10)]
    assert all(abs(leak) < limit < 0.05 for leak, limit in found)


def test_a_level_that_wanders_widens_the_limit():
    held = 0
    for seed in range(40):
        chance = random.Random(seed)
        kicks = [chance.gauss(0, 0.01) for _ in range(400)]
        wander = list(accumulate(kicks, lambda before, kick: 0.95 * before + kick))
        entries = frames(3700, 10, outflow=lambda t, w=wander: 50 + w[round(t / 10)])
        leak, limit = leak_of(checked("leak", entries))
        held += abs(leak) < limit
    assert held >= 37


def test_a_display_too_coarse_to_move_does_not_prove_a_tight_rig():
    entries = frames(700, 5, outflow=shown(lambda t: 50.14 - 0.4 * t / HOUR, 0.1))
    leak, limit = leak_of(checked("leak", entries, duration="10 min"))
    assert leak == approx(0, abs=1e-9) and 0.4 < limit < 1


def beaker(grams_an_hour, until=3700, more=lambda t: 0):
    return frames(until, 5, outflow=shown(lambda t: 80 - grams_an_hour * t / HOUR + more(t), 0.001))


def test_evaporation_is_a_loss_and_the_check_ends_after_an_hour():
    result = checked("leak", beaker(0.15, until=5000))
    assert leak_of(result) == approx((0.15, 0.03), abs=0.002)
    assert (result["procedure"], result["watched_s"]) == ("beaker-leak", HOUR)


def test_the_standpipes_size_says_which_vessel_is_watched():
    falls = shown(lambda t: 1000 - 50 * t / HOUR / AREA_MM2, 0.01)
    entries = frames(3700, 5, head=falls, outflow=shown(lambda t: 80 - 0.3 * t / HOUR, 0.001))
    assert leak_of(checked("leak", entries))[0] == approx(0.3, rel=0.01)
    assert leak_of(checked("leak", entries, **PIPE))[0] == approx(0.05, rel=0.02)
    soft = checked("leak", entries, apparatus={"compliance": "1 mL/m"}, **PIPE)
    assert leak_of(soft)[0] == approx(0.05 * (1 + 1 / AREA_MM2), rel=0.02)


def test_a_top_up_or_a_tare_begins_the_watch_again():
    topped_up = beaker(0.15, 6000, lambda t: 1.5 * (t > 900))
    tared = beaker(0.15, 6000, lambda t: -0.5 * (t > 900))
    tared.insert(181, Event(901, "tare", {"roles": ["outflow"]}))
    for entries in (topped_up, tared):
        result = checked("leak", entries)
        assert leak_of(result)[0] == approx(0.15, abs=0.002)
        assert 900 < result["stretches_s"][0][0] < 930


def test_a_loss_that_is_hardly_known_is_not_used():
    entries = frames(70, 1, outflow=lambda t: 50.1)
    assert refused(checked("leak", entries, duration="1 min")) == ["leak-uncertain"]


def test_a_standpipe_may_be_filled_slowly_once_the_check_has_begun():
    level = shown(lambda t: min(5 * t, 1000) - 500 * t / HOUR / AREA_MM2, 0.1)
    result = checked("leak", frames(1500, 0.5, head=level), duration="20 min", **PIPE)
    assert leak_of(result)[0] == approx(0.5, rel=0.01)


def test_a_beaker_that_keeps_filling_is_given_up_but_a_quiet_one_is_not():
    def live(grams):
        test = check_file("leak", duration="2 h")
        analysis = Analysis(Table(test), Source("rig a", {"outflow": "g"}, is_rig=True))
        analysis.take(frames(3 * HOUR, 10, outflow=shown(grams, 0.01)))
        return analysis

    filling, quiet = live(lambda t: t / 20), live(lambda t: 50 - t / HOUR)
    assert filling.t < 1.1 * HOUR and refused(filling.document()) == ["disturbed"]
    assert quiet.document()["watched_s"] == 2 * HOUR


def test_weather_on_an_absolute_transducer_is_in_the_limit():
    entries = frames(6 * HOUR, 60, head=shown(lambda t: 111 - 0.07 * t / HOUR, 0.001))
    leak, limit = leak_of(checked("leak", entries, {"head": "kPa"}, **PIPE))
    assert 0.04 < leak < limit
