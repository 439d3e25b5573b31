import numpy as np
import pytest

from permead.signals.lag import lag_error
from tests.thresholds.claims import holds

TOP, BOTTOM = 1.5, 0.3


def fall(time_constant, lag, interval=0.25):
    """The true head and a first-order sensor's reading: a hold, a fall, and a shut valve."""
    lasts = time_constant * np.log(TOP / BOTTOM)
    t = np.arange(-3.1, lasts + 10, interval)
    open_for = t.clip(0, lasts)
    true = TOP * np.exp(-open_for / time_constant)
    behind = (true - TOP * np.exp(-open_for / lag)) * lag / (time_constant - lag)
    return true, true + behind * np.exp(-(t - lasts).clip(0) / lag)


def error_in(*falls, interval=0.25):
    """Each of the `falls` is what was read up to a refill."""
    head = np.concatenate(falls)
    refilled = np.diff(np.repeat(np.arange(len(falls)), [len(each) for each in falls])) > 0
    return lag_error(interval * np.arange(len(head)), head, refilled, 0.002)


def share_found(true, read, *others):
    """Of the first fall's largest error."""
    error = error_in(read, *others)
    return 0.0 if error is None else error[: len(read)].max() / (read - true).max()


@holds("signals.lag._LONGEST_LAG_S")
def test_a_damped_transducers_lag_is_taken_out_and_no_more_than_a_sensor_could_have():
    assert share_found(*fall(5, lag=0.2)) == pytest.approx(1, abs=0.05)
    assert share_found(*fall(5, lag=0.6)) == pytest.approx(1, abs=0.05)
    assert share_found(*fall(5, lag=1.4)) < 0.7


@holds("signals.lag._QUICK_S")
def test_a_lag_is_looked_for_in_a_quick_fall_and_not_in_a_slow_one():
    assert share_found(*fall(22, lag=0.4)) > 0.5
    assert error_in(fall(36, lag=0.4)[1]) is None


@holds("signals.lag.JITTER_S")
def test_a_lag_that_rounds_a_fall_no_more_than_a_jittering_clock_would_is_let_be():
    assert error_in(fall(3, lag=0.1)[1]) is None
    assert share_found(*fall(3, lag=0.2)) == pytest.approx(1, abs=0.05)


@holds("signals.lag._MOST_LEFT")
def test_a_lag_is_believed_only_where_it_explains_most_of_what_is_amiss():
    def found_beside_ripple(metres):
        true, read = fall(3, lag=0.5)
        ripple = metres * np.sin(np.arange(len(true)) * np.pi / 3) * (read < 1.45) * (read > 0.4)
        return share_found(true + ripple, read + ripple)

    assert found_beside_ripple(0.014) == pytest.approx(1, abs=0.1)
    assert found_beside_ripple(0.03) == 0


@holds("signals.lag._MOST_FALLS")
def test_the_lag_is_found_although_the_first_four_falls_were_logged_without_their_hold():
    true, read = fall(3, lag=0.5)
    error = error_in(*[read[read < 1.4]] * 4, read)
    assert error[-len(read) :] == pytest.approx(read - true, abs=0.01)


@holds("signals.lag._MOST_FALLS")
def test_a_specimen_that_clogs_after_six_falls_does_not_hide_their_lag():
    (true, read), (_, clogged) = fall(3, lag=0.5), fall(6, lag=0.5)
    assert share_found(true, *[read] * 6, *[clogged] * 6) == pytest.approx(1, abs=0.05)


@holds("signals.lag._MOST_FALLS")
def test_a_ripple_that_begins_after_six_falls_does_not_hide_their_lag():
    true, read = fall(3, lag=0.5)
    ripple = 0.05 * np.sin(np.arange(len(true)) * np.pi / 3) * (read < 1.4) * (read > 0.4)
    assert share_found(true, *[read] * 6, *[read + ripple] * 6) == pytest.approx(1, abs=0.05)


@holds("signals.lag._LEAST_GAIN")
def test_a_lag_in_a_fall_of_three_seconds_stands_out_from_about_an_eighth_of_a_second():
    assert error_in(fall(3, lag=0.125)[1]) is None
    assert error_in(fall(3, lag=0.145)[1]) is not None


def test_low_readings_before_the_hold_are_not_taken_for_a_shut_valve():
    true, read = fall(5, lag=0.4)
    running = true > 1.05 * BOTTOM
    filling = np.full(4, read[running][-1])
    error = error_in(np.append(filling, read[running]))
    assert error[4:] == pytest.approx((read - true)[running], abs=0.01)
