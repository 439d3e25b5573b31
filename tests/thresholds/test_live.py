"""What the operator of a live run is told, and when the run ends."""

import math

import pytest

from permead.methods.permeability import summary
from permead.methods.permeability.phases import Seen
from tests.permeability.closed_form import codes, collection, heads, live_run
from tests.thresholds.claims import holds
from tests.thresholds.records import CONSTANT, DAY, FALLING, HOUR, evaluated, k_passing, rows


def last_seen(method, frames, **keys):
    return evaluated(method, frames, live=True, **keys).observe()[-1]


def result_so_far(frames):
    evaluation = evaluated(CONSTANT, frames, live=True)
    return summary.result_of(evaluation.plan, evaluation.measurement())


def seen_after_passing(millilitres, seconds):
    return last_seen(
        CONSTANT, collection(k_passing(millilitres, seconds), seconds, noise=(0.01, 0.001))
    )


@holds("methods.permeability.evaluation.FEWEST_LIVE_READINGS")
@pytest.mark.parametrize(("readings", "has_k"), [(9, False), (10, True)])
def test_a_live_run_shows_no_k_before_its_tenth_reading(readings, has_k):
    found = result_so_far(collection(1e-4, 100, count=readings - 1))
    assert (found["k_ref_m_s"] is not None) == has_k


@holds("methods.permeability.evaluation._VALVE_WAIT_S")
@pytest.mark.parametrize(("seconds", "is_told"), [(50, False), (70, True)])
def test_the_operator_has_a_minute_to_open_the_valve(seconds, is_told):
    assert ("no-flow" in codes(result_so_far(rows(range(seconds), head=50, outflow=0)))) == is_told


@holds("methods.permeability.constant_head._SETTLED_AFTER_S")
@pytest.mark.parametrize(("seconds", "seen"), [(0.8, Seen.NEW_HEAD), (1.2, Seen.STEADY)])
def test_a_flow_is_shown_as_settling_for_its_first_second(seconds, seen):
    assert last_seen(CONSTANT, collection(1e-3, seconds, count=40)) == seen


@holds("methods.permeability.falling_head._EMPTY")
@pytest.mark.parametrize(("millimetres", "seen"), [(8, Seen.LOW), (12, Seen.FULL)])
def test_a_standpipe_under_a_centimetre_is_to_be_filled(millimetres, seen):
    assert last_seen(FALLING, rows(range(30), head=millimetres)) == seen


@holds("methods.permeability.falling_head._REFILL_AT")
@pytest.mark.parametrize(("left", "seen"), [(0.3, Seen.FALL), (0.2, Seen.LOW)])
def test_a_refill_is_asked_for_at_a_quarter_of_the_first_head(left, seen):
    assert last_seen(FALLING, heads(lambda t: left ** (t / 40), 40, count=100)) == seen


@holds("methods.permeability.evaluation._TREND", "methods.permeability.evaluation._LOOSE_TREND")
@pytest.mark.parametrize(
    ("keys", "change", "seen"),
    [
        ({}, 0.004, Seen.K_KNOWN),
        ({}, 0.007, Seen.TRENDING),
        ({"collect_for": "10 s"}, 0.015, Seen.K_KNOWN),
        ({"collect_for": "10 s"}, 0.025, Seen.TRENDING),
    ],
)
def test_a_trend_of_half_the_target_keeps_a_run_going_or_twice_it_with_fixed_trials(
    keys, change, seen
):
    # The first and the third trial are 20 s apart.
    frames = collection(lambda t: 1e-3 * (1 - change * t / 20), 35, count=350, noise=(0.001, 0.001))
    assert last_seen(CONSTANT, frames, **keys) == seen


@holds("physics.room.EXPANSION", "physics.room.ROOM_SWING")
def test_a_run_of_hours_goes_on_while_the_rooms_swing_could_be_a_hundredth_of_its_water():
    # 190 mL of water swell by 0.12 mL between a cool night and a day 4 K warmer.
    assert seen_after_passing(10, 10 * HOUR) == Seen.TOO_FEW_DAYS
    assert seen_after_passing(14, 10 * HOUR) == Seen.K_KNOWN


@holds("physics.room.ROOM_RATE")
def test_a_run_of_an_hour_allows_for_the_one_kelvin_that_a_room_drifts_in_that_time():
    assert seen_after_passing(2.5, HOUR) == Seen.TOO_FEW_DAYS
    assert seen_after_passing(3.5, HOUR) == Seen.K_KNOWN


@holds("methods.permeability.evaluation._DAYS_OF_ROOM")
def test_a_slow_run_trusts_itself_after_two_days_and_nights():
    assert seen_after_passing(5, 1.8 * DAY) == Seen.TOO_FEW_DAYS
    assert seen_after_passing(5, 2.2 * DAY) == Seen.K_KNOWN


def seen_after_falling(share, seconds, noise_mm):
    frames = heads(lambda t: (1 - share) ** (t / seconds), seconds, noise=noise_mm)
    return last_seen(FALLING, frames, target_uncertainty="10 %")


@holds("methods.permeability.falling_head._ZERO_SHOWN")
@pytest.mark.parametrize(("shown", "seen"), [(0.007, Seen.K_KNOWN), (0.014, Seen.TOO_SHORT_A_FALL)])
def test_a_first_fall_goes_on_until_it_shows_its_zero_within_a_hundredth_of_the_head(shown, seen):
    # A zero shows only in the bend of the fall: a parabola, whose scatter about a line is 1/√180.
    fallen, readings = 0.4, 600
    bend_mm = 1000 * fallen * -math.log(1 - fallen) / 2 / math.sqrt(180)
    assert seen_after_falling(fallen, HOUR, shown * bend_mm * math.sqrt(readings)) == seen


@holds("methods.permeability.falling_head._LONGEST_FALLS")
@pytest.mark.parametrize(
    ("days", "fallen", "seen"),
    [
        (2.5, 0.35, Seen.TOO_SHORT_A_FALL),
        (3.5, 0.3, Seen.K_KNOWN),
        (13, 0.2, Seen.TOO_SHORT_A_FALL),
        (15, 0.2, Seen.K_KNOWN),
    ],
)
def test_a_fall_that_hides_its_zero_ends_after_three_days_and_a_quarter_or_a_fortnight(
    days, fallen, seen
):
    assert seen_after_falling(fallen, days * DAY, noise_mm=3) == seen


@holds("methods.permeability.run._LONGEST_RUN_S")
def test_a_run_that_never_finds_k_ends_after_three_months():
    frames = rows(range(0, 100 * DAY, 5 * DAY), head=0, outflow=0)
    run = live_run(CONSTANT, frames)
    assert (run.state, run.t) == ("complete", 90 * DAY)


@holds("methods.permeability.evaluation._MOST_PROGRESS")
def test_a_run_that_has_its_trials_and_goes_on_is_shown_as_nearly_done():
    frames = collection(k_passing(10, 10 * HOUR), 10 * HOUR, noise=(0.01, 0.001))
    assert 0.95 < evaluated(CONSTANT, frames, live=True).readout()["progress"] < 1


@pytest.mark.parametrize(("apart", "seen"), [(0.015, Seen.K_KNOWN), (0.03, Seen.TRENDING)])
def test_a_run_goes_on_while_its_ends_close_in_by_twice_the_target(apart, seen):
    def gap(t):
        """Only in the middle third."""
        return apart * min(max(t - 100, 0), 100) / 2

    ends = {"inflow": lambda t: t + gap(t), "outflow": lambda t: t - gap(t)}
    assert last_seen(CONSTANT, rows(range(301), head=500, **ends), units={"inflow": "g"}) == seen
