"""How long trials last, and which of them k is taken from."""

import math
from itertools import pairwise

import pytest

from permead.methods.permeability import summary
from permead.methods.permeability.measurement import Measurement
from permead.methods.permeability.selection import by_head, pooled, select
from permead.methods.permeability.trial import Trial
from permead.physics.uncertainty import Estimate
from tests.permeability.closed_form import collection, heads, result_of
from tests.thresholds.claims import holds
from tests.thresholds.records import CONSTANT, FALLING, HOUR, evaluated, plan_of


def trial(head=1.0, value=1.0, error=1e-4, start=None):
    """A typed one, unless it has a start."""
    return Trial(
        conductance=Estimate(value, error),
        fluidity=1.0,
        temperature=20.0,
        duration=60.0,
        head=head,
        start=start,
        end=None if start is None else start + 60,
    )


@holds("methods.permeability.trial._SAME_HEAD")
@pytest.mark.parametrize(("second", "levels"), [(0.97, 1), (0.95, 2)])
def test_heads_within_two_percent_either_side_of_one_level_are_one_head(second, levels):
    assert len(by_head(plan_of(), [trial(1.0), trial(second)], [0, 1])) == levels


@holds("methods.permeability.selection._MOST_DOF_OF_LIMITS")
def test_five_repeats_that_agree_exactly_weigh_as_much_as_the_limits_of_reading():
    mean, _ = pooled([trial(error=0.01)] * 6)
    from_limits_alone = 0.01**2 / 6
    assert mean.error**2 == pytest.approx(from_limits_alone / 2)


@holds("methods.permeability.selection._WIDEST_MARGIN")
@pytest.mark.parametrize(
    ("margin", "reason"), [(0.2, None), (0.3, "too little water passed at this head")]
)
def test_a_head_whose_k_is_not_known_within_a_quarter_is_left_out(margin, reason):
    trials = [trial(0.1, error=margin / 1.96, start=0.0), trial(1.0, start=100.0)]
    assert select(plan_of(), trials).reasons == [reason, None]


@holds("methods.permeability.selection._UNREPEATED")
@pytest.mark.parametrize(("lower_by", "straight"), [(0.07, 2), (0.10, 1)])
def test_unrepeated_typed_trials_may_each_be_two_percent_off_darcys_line(lower_by, straight):
    # Two such trials differ by up to 3·√2·2 % = 8.5 %.
    assert select(plan_of(), [trial(5.0), trial(10.0, 1 - lower_by)]).straight == straight


@holds("methods.permeability.evaluation._LEAST_READINGS")
def test_a_trial_waits_for_two_dozen_readings_however_clean_they_are():
    first = result_of(CONSTANT, collection(1e-4, 1000, count=100))["trials"][0]
    assert first["duration_s"] == pytest.approx(24 * 10, abs=10)


@holds("methods.permeability.evaluation._GROWTH")
def test_each_later_trial_ends_a_third_later_so_a_long_log_has_only_dozens():
    trials = result_of(CONSTANT, collection(1e-4, HOUR / 2, count=1800))["trials"]
    assert 10 < len(trials) < 24
    for before, after in pairwise(trials[2:-1]):
        assert after["end_s"] / before["end_s"] == pytest.approx(4 / 3, rel=0.03)


@holds("methods.permeability.falling_head._LEAST_TRIAL_S")
def test_a_quick_live_fall_is_cut_into_trials_of_a_minute():
    evaluation = evaluated(FALLING, heads(lambda t: math.exp(-t / 200), 200), live=True)
    assert evaluation.trials[0].duration == pytest.approx(60, abs=2)


@holds("methods.permeability.falling_head._LEAST_FALL")
def test_a_slow_live_fall_is_cut_into_trials_of_a_tenth_of_the_head():
    evaluation = evaluated(FALLING, heads(lambda t: math.exp(-t / 4000), 2000), live=True)
    top, bottom = evaluation.trials[0].marks
    assert bottom / top == pytest.approx(0.9, abs=0.01)


@holds("methods.permeability.falling_head._WHOLE_FALL")
@pytest.mark.parametrize(("fallen", "is_whole"), [(0.25, False), (0.35, True)])
def test_a_fall_with_no_end_mark_is_whole_after_three_tenths_of_its_head(fallen, is_whole):
    (only,) = evaluated(FALLING, heads(lambda t: (1 - fallen) ** (t / 600), 600)).trials
    assert only.is_whole == is_whole


@holds("methods.permeability.falling_head._FLOOR")
def test_a_fall_with_no_end_mark_is_timed_down_to_a_tenth_of_its_head():
    (only,) = result_of(FALLING, heads(lambda t: 1.5 * 0.02 ** (t / 600), 600))["trials"]
    assert only["head_end_m"] == pytest.approx(0.15, rel=0.05)


@holds("methods.permeability.constant_head._LEAST_TRIAL_S")
def test_a_collection_is_split_into_trials_of_ten_seconds_however_quickly_it_is_read():
    first = result_of(CONSTANT, collection(1e-3, 50, count=500))["trials"][0]
    assert first["duration_s"] == pytest.approx(10, abs=0.2)


@holds("methods.permeability.constant_head._FEWEST_INTERVALS")
@pytest.mark.parametrize(("asked_s", "timed_s"), [(15, 20), (25, 25)])
def test_readings_time_their_own_trials_where_a_trial_has_under_two_intervals(asked_s, timed_s):
    found = result_of(CONSTANT, collection(1e-4, 300, count=30), collect_for=f"{asked_s} s")
    assert found["trials"][0]["duration_s"] == pytest.approx(timed_s)


@holds("methods.permeability.falling_head._WHOLE_TO_MARK")
@pytest.mark.parametrize(("left", "is_whole"), [(0.75, False), (0.65, True)])
def test_a_fall_with_an_end_mark_is_whole_once_it_is_half_way_there(left, is_whole):
    (only,) = evaluated(FALLING, heads(lambda t: left ** (t / 600), 600), head_end="40 cm").trials
    assert only.is_whole == is_whole


@holds("methods.permeability.selection._STRAIGHT_WITHIN")
@pytest.mark.parametrize(("lower_by", "straight"), [(0.02, 2), (0.035, 1)])
def test_the_straight_part_ends_at_half_of_the_departure_that_is_allowed(lower_by, straight):
    trials = [trial(5.0), trial(10.0, 1 - lower_by), trial(20.0, 0.8)] * 2
    assert select(plan_of(), trials).straight == straight


@pytest.mark.parametrize(("error", "has_k"), [(0.9, True), (1.1, False)])
def test_a_trial_that_is_lost_in_its_own_noise_shows_no_k(error, has_k):
    trials, plan = [trial(error=error)], plan_of()
    found = summary.result_of(plan, Measurement(trials=trials, selection=select(plan, trials)))
    assert (found["trials"][0]["k_m_s"] is not None) == has_k
