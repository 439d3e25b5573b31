"""What a dial's gauge is taken to be, and when the dial has jumped."""

import numpy as np
from pytest import approx

from permead.methods.consolidation.gaps import Gaps
from permead.methods.consolidation.jumps import Gauge, JumpDetector
from tests.thresholds.claims import holds
from tests.thresholds.oedometer import begins, increment, zigzag

THRESHOLD = 0.004


def gauge(values):
    found = Gauge()
    for each in values:
        found.add(each)
    return found


def resolution(*changes):
    return gauge(np.cumsum([0, *changes])).resolution


def detector(times, dial=lambda t: 0.0):
    found = JumpDetector()
    for t in times:
        found.add(float(t), dial(t))
    return found


@holds("methods.consolidation.increments._WIDTH", "methods.consolidation.increments._MOST_POINTS")
def test_a_log_cycle_of_readings_becomes_27_points_and_no_step_has_over_400():
    t = np.arange(10001.0)
    assert sum(each.t > 1000 for each in increment(0 * t).points()) == approx(27, abs=1)
    assert len(increment([0] * 900, 1.2 ** np.arange(900)).points()) == 401


@holds("methods.consolidation.jumps.NOISE_THRESHOLD")
def test_the_noise_threshold_is_4_micrometres_or_2_5_divisions_or_8_standard_deviations():
    assert gauge([0, 0.001]).threshold == 0.004
    assert gauge([0, 0.01]).threshold == approx(0.025)
    noisy = gauge(np.random.default_rng(0).normal(0, 0.002, 1000))
    assert noisy.threshold == approx(0.016, rel=0.2)


@holds("methods.consolidation.jumps._GRAIN", "methods.consolidation.jumps._COARSEST")
def test_divisions_are_told_from_ten_nanometres_to_a_thousandth_of_an_inch():
    begins(resolution, 4e-6, 6e-6)
    assert resolution(*[0.1] * 6) == 0.0254


@holds("methods.consolidation.jumps._FEW_MOVES", "methods.consolidation.jumps._USUAL_DIVISION")
def test_five_changes_may_be_a_load_s_and_the_sixth_shows_the_division():
    assert resolution(*[0.02] * 5) == approx(0.01)
    assert resolution(*[0.02] * 6) == approx(0.02)


@holds("methods.consolidation.jumps._ROUND_GRAINS", "methods.consolidation.jumps._SAME_CHANGE")
def test_a_converter_s_step_is_no_round_number_but_comes_again():
    begins(lambda other: resolution(*[0.003, other] * 4) > 0.001, 0.00305, 0.00304)
    begins(lambda other: resolution(0.00301, *[other] * 7) > 0.001, 0.00337, 0.00326)


@holds("methods.consolidation.jumps._NOISE_MEMORY")
def test_noise_is_forgotten_over_200_readings():
    noisy = list(zigzag(300, 0.0005))
    assert gauge(noisy + noisy[-1:] * 200).noise == approx(gauge(noisy).noise / np.e, rel=0.02)


@holds("methods.consolidation.jumps._FIRST_READINGS", "methods.consolidation.jumps._FIRST_CLIP")
def test_a_spike_raises_the_threshold_only_among_the_first_30_readings():
    def threshold_after(readings):
        return gauge([0] * (readings - 2) + [1.001, 0]).threshold

    assert threshold_after(29) == approx(0.0092, abs=1e-4)
    assert threshold_after(30) == 0.004


@holds("methods.consolidation.jumps.SUDDEN")
def test_a_jump_is_sudden_for_the_age_of_its_step():
    begins(lambda span: detector([0, 1000 - span]).jump(1000, 1, THRESHOLD, False), 130, 110)


@holds("methods.consolidation.jumps._LAGS")
def test_a_movement_is_looked_for_at_two_lags_to_a_doubling():
    def is_found(lag):
        dipped = detector(range(-250, 0), lambda t: -1.0 if t == -lag else 0.0)
        dipped._times[0] = -1e6
        return dipped.jump(0, 0, THRESHOLD, True)

    found = [lag for lag in range(1, 200) if is_found(lag)]
    assert found == sorted({1, 2, *(each * 2**n for each in (3, 4) for n in range(6))})


@holds("methods.consolidation.jumps._RETEST")
def test_a_dial_is_tested_again_once_it_has_moved_by_half_the_threshold():
    def is_found(value):
        still = detector(range(200))
        still.jump(200, 0.003, THRESHOLD, False)
        return still.jump(200, value, THRESHOLD, False)

    begins(is_found, 0.0048, 0.0052)


def outruns(speed, interval, span):
    """Of a dial that has moved steadily for 200 readings: whether it jumps by so many mm."""

    def is_found(size):
        moving = detector(interval * np.arange(-200, 1), lambda t: speed * t)
        return moving.jump(span, size, THRESHOLD, False)

    return is_found


@holds(
    "methods.consolidation.jumps._SPEEDING",
    "methods.consolidation.jumps._LATE",
    "methods.consolidation.jumps._LATE_READINGS",
)
def test_a_jump_is_three_times_too_fast_even_if_its_reading_was_stamped_late():
    begins(outruns(0.01, 1, 1), 0.09, 0.1)
    begins(outruns(0.1, 0.1, 0.1), 0.175, 0.195)


@holds("methods.consolidation.jumps._SPEEDING_IN_GAP")
def test_over_a_long_gap_a_jump_need_hardly_be_too_fast():
    begins(outruns(0.001, 1, 100), 0.11, 0.125)
    begins(lambda span: outruns(0.001, 1, span)(0.1), 55, 65)


@holds("methods.consolidation.jumps._GAP_AFTER", "methods.consolidation.jumps._GAP_RATIO")
def test_a_gap_is_five_times_the_last_two_intervals_after_eight_readings():
    def is_gap(readings, span):
        return detector(range(-readings, 0)).jump(span - 1, 1, THRESHOLD, True).in_gap

    begins(lambda readings: is_gap(readings, 20), 8, 9)
    begins(lambda span: is_gap(20, span), 9, 11)


@holds(
    "methods.consolidation.jumps._LOOK_AGE",
    "methods.consolidation.jumps._LOOK_SPANS",
    "methods.consolidation.jumps._LONGER_LOOK",
    "methods.consolidation.jumps._SPEED_NOISE",
)
def test_the_speed_before_a_jump_is_of_the_longest_look_back_in_which_the_dial_was_still():
    def looked_back(still_for, span=4):
        stopped = detector(range(-800, 1, 4), lambda t: min(0.0, 0.001 * (t + still_for)))
        return THRESHOLD / 3 / stopped.jump(span, 1, THRESHOLD, True).most_speed

    assert looked_back(100) == approx(100)
    assert looked_back(400) == approx(400)
    assert looked_back(200, span=100) == approx(200)


def test_the_speed_is_of_two_seconds_or_half_a_younger_step():
    def looked_back(age):
        times = np.arange(-16 * age, 1) / 16
        stopped = detector(times, lambda t: min(0.0, t + min(2, age / 2)))
        return THRESHOLD / 3 / stopped.jump(1 / 16, 9, THRESHOLD, True).most_speed

    assert (looked_back(8), looked_back(2)) == approx((2, 1))


@holds("methods.consolidation.jumps._UNMOVED")
def test_a_jump_begins_where_the_dial_has_moved_by_a_fifth_of_the_threshold():
    def is_part(value):
        still = detector(range(200), lambda t: value if t == 199 else 0.0)
        return len(still.jump(200, 0.0045, THRESHOLD, False).readings) == 2

    begins(is_part, 0.0007, 0.0009)


@holds("methods.consolidation.jumps._MEDIAN_OF", "methods.consolidation.jumps._DENSE")
def test_the_latest_reading_is_the_median_of_seven_that_are_close_together():
    def latest(changed, age=1000):
        return detector([-age, *range(-20, 1)], lambda t: float(t > -changed)).latest().value

    begins(latest, 3, 4)
    begins(lambda age: latest(1, age), 310, 290)


@holds(
    "methods.consolidation.jumps._KEPT",
    "methods.consolidation.jumps._THINNED_TO",
    "methods.consolidation.jumps._THIN_WIDTH",
    "methods.consolidation.jumps._THIN_GROWTH",
)
def test_older_readings_are_thinned_once_there_are_over_256():
    def kept(times):
        return len(detector(times)._times)

    assert (kept(range(256)), kept(range(257))) == (256, 64)
    ages = np.cumprod(np.random.default_rng(0).uniform(1.03, 1.13, 257))
    assert kept(-ages[::-1]) == 131


def gaps(intervals):
    found = Gaps()
    for t in np.cumsum([0, *intervals]):
        found.add(t)
    return list(found.findings([], 86400))


@holds(
    "methods.consolidation.jumps.LONG_GAP",
    "methods.consolidation.gaps._GAP_RATIO",
    "methods.consolidation.gaps._MOST_GAPS",
)
def test_a_silence_is_reported_if_it_is_long_and_unusual_and_among_the_ten_longest():
    begins(lambda silence: gaps([10, silence, 10, 10]), 190, 210)
    begins(lambda silence: gaps([1, silence, 1, 1]), 55, 65)
    assert len(gaps([1, 100, 1] * 30)) == 10
