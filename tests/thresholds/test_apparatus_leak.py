"""What a leak check refuses, and what its limit allows for the room and the weather."""

import math

import pytest
from pytest import approx

from tests.apparatus.rigs import AREA_MM2, HOUR, ML_H, PIPE, checked, codes, frames, refused, shown
from tests.thresholds.claims import holds

ML_PER_K = 0.04 + AREA_MM2 / 1000
"""200 mL of water expand by 2e-4, and the transducer's zero moves by 1 mm."""


def beaker(grams_an_hour, until=3700, more=lambda t: 0):
    grams = shown(lambda t: 80 - grams_an_hour * t / HOUR + more(t), 0.001)
    return checked("leak", frames(until, 5, outflow=grams))


def draining(ml_h, top=1000):
    level = shown(lambda t: max(0, top - 1000 * ml_h * t / HOUR / AREA_MM2), 0.1)
    return checked("leak", frames(1500, 5, head=level), **PIPE)


def limit_when_tight(hours, level=1000, pipe=PIPE, thermometer_covers=0.0):
    """In mL/h, on a transducer so fine that its own limit is nothing."""
    entries = frames(1.05 * hours * HOUR, 18 * hours, head=shown(lambda t: level, 1e-6, 1e-5))
    for frame in entries[: round(200 * thermometer_covers)]:
        frame.values["temperature"] = 20.0
    return checked("leak", entries, duration=f"{hours} h", **pipe)["leak_limit_m3_s"] / ML_H


@holds("methods.apparatus.leak.SHORTEST_WATCH_S")
def test_a_watch_that_is_stopped_within_ten_minutes_was_given_up():
    assert beaker(0.15, until=700)["verdict"] == "valid"
    assert refused(beaker(0.15, until=500)) == ["too-few-readings"]


@holds("methods.apparatus.leak.LARGEST_GAIN_M3_S")
def test_a_small_gain_is_a_drifting_zero_and_a_greater_one_is_water_coming_in():
    assert beaker(-0.013)["verdict"] == "valid"
    assert refused(beaker(-0.02)) == ["water-flowing"]


@holds("methods.apparatus.leak._ML_H")
def test_a_beaker_may_lose_2_ml_an_hour_and_a_standpipe_5():
    assert (codes(beaker(1.8)), refused(beaker(2.2))) == ([], ["leak-implausible"])
    assert (codes(draining(4)), refused(draining(6))) == ([], ["leak-implausible"])


def test_a_beakers_loss_repeats_within_a_fifth_and_a_standpipes_within_a_tenth():
    for result, loss, limit in ((beaker(1), 1, 0.2), (draining(4), 4, 0.4)):
        found = result["leak_m3_s"] / ML_H, result["leak_limit_m3_s"] / ML_H
        assert found == approx((loss, limit), rel=0.02)


@holds("methods.apparatus.leak.LEAST_HEAD_M")
def test_a_standpipe_is_watched_only_with_10_cm_of_water_on_its_joints():
    assert draining(0.1, top=120)["verdict"] == "valid"
    assert refused(draining(0.1, top=80)) == ["no-head"]


@holds("methods.apparatus.leak.ENOUGH_FALL")
def test_a_leak_is_followed_down_a_fifth_of_the_head():
    assert draining(4)["watched_s"] == approx(0.2 * AREA_MM2 / 4 * HOUR, rel=0.02)


@holds("methods.apparatus.leak.JUMP_WITHIN_S")
@pytest.mark.parametrize(
    ("drop_mm", "every", "begins_again"), [(25, 90, True), (25, 180, False), (15, 90, False)]
)
def test_only_a_hand_moves_a_level_by_2_cm_within_two_minutes(drop_mm, every, begins_again):
    entries = frames(2 * HOUR, every, head=shown(lambda t: 1000 - drop_mm * (t > 1000), 0.1, 0.1))
    assert (checked("leak", entries, **PIPE)["stretches_s"][0][0] > 1000) == begins_again


@pytest.mark.parametrize(("grams", "begins_again"), [(0.7, False), (1.4, True)])
def test_only_a_hand_moves_a_beaker_by_a_gram_at_once(grams, begins_again):
    result = beaker(0.15, more=lambda t: -grams * (t > 900))
    assert (result["stretches_s"][0][0] > 900) == begins_again


@holds(
    "methods.apparatus.leak._EXPANSION_M3_K",
    "methods.apparatus.leak._ZERO_DRIFT_M3_K",
    "methods.apparatus.leak.ROOM_RATE_K_S",
)
def test_with_no_thermometer_the_room_is_taken_to_swing_by_2_kelvin_either_way():
    steepest_k_h = 2 * 2 * math.pi / 24
    assert limit_when_tight(1) == approx(ML_PER_K * steepest_k_h, rel=0.01)
    assert limit_when_tight(24) == approx(ML_PER_K * 4 / 24, rel=0.01)
    # A balance's zero moves by 0.01 g a kelvin.
    still = checked("leak", frames(3700, 20, outflow=shown(lambda t: 80, 1e-7, 1e-6)))
    assert still["leak_limit_m3_s"] / ML_H == approx(0.01 * steepest_k_h, rel=0.01)


@holds("methods.apparatus.leak.THERMOMETER_K", "physics.room.ROOM_LAG_S")
def test_a_steady_thermometer_may_hide_a_tenth_of_a_kelvin_in_the_watch_and_the_hour_before():
    assert limit_when_tight(1, thermometer_covers=1) == approx(ML_PER_K * 2 * 0.1, rel=0.01)


@holds("methods.apparatus.leak.THERMOMETER_COVERS")
def test_a_thermometer_counts_only_if_it_was_read_for_four_fifths_of_the_watch():
    without, whole = limit_when_tight(1), limit_when_tight(1, thermometer_covers=1)
    assert limit_when_tight(1, thermometer_covers=0.7) == without
    assert limit_when_tight(1, thermometer_covers=0.9) == whole < without


@holds("methods.apparatus.leak.WEATHER_RATE_M_S", "methods.apparatus.zero.WEATHER_M")
@pytest.mark.parametrize(("hours", "hpa"), [(2, 2), (48, 20)])
def test_the_air_may_move_an_absolute_transducer_by_1_hpa_an_hour_up_to_20(hours, hpa):
    limit = limit_when_tight(hours, level=11_000, pipe={"standpipe_area": "1 cm2"})
    assert limit == approx(1.02 * hpa / hours, rel=0.03)
