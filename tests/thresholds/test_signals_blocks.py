import numpy as np
import pytest

from permead.signals.arrays import deviation
from permead.signals.blocks import Blocks, Channel, Resolution
from tests.thresholds.claims import holds

HOUR = 3600.0


def channel_of(values, interval=1.0, blur=0.0):
    channel = Channel(Resolution(step=1e-9, most_blocks=5000, blur=blur))
    channel.extend(interval * np.arange(len(values)), np.array(values, dtype=float))
    return channel


def gaps_in(interval, wait):
    t = interval * np.arange(40.0)
    t[20:] += wait - interval
    stopped, resumed = Blocks.of(t, np.zeros(40)).gaps()
    return (resumed - stopped).tolist()


@holds("signals.arrays.MEDIAN_OF_NORMAL")
def test_the_deviation_of_normal_noise_is_its_own_in_spite_of_wild_readings():
    noise = np.random.default_rng(0).normal(0, 0.3, 20_000)
    noise[::500] = 1e6
    assert deviation(noise) == pytest.approx(0.3, rel=0.03)


@holds("signals.blocks._BATCHES")
def test_a_short_record_keeps_each_reading_and_a_long_one_is_averaged():
    assert len(channel_of([20.0] * 1500).blocks().t) == 1500
    assert len(channel_of([20.0] * 3000).blocks().t) < 1500


@holds("signals.blocks._TIME_CELLS")
def test_three_steady_weeks_are_kept_in_blocks_of_half_an_hour_to_an_hour():
    blocks = channel_of(np.full(21 * 8640, 20.0), interval=10.0).blocks()
    assert HOUR / 2 < (blocks.last - blocks.first).max() < HOUR


@holds("signals.blocks._VALUE_CELLS")
def test_a_quick_fall_in_a_long_record_is_kept_in_steps_of_one_to_two_percent():
    head = np.interp(np.arange(19_900), [17_000, 18_000], [1.0, 0.0])
    blocks = channel_of(head).blocks()
    fallen = head[blocks.first.astype(int)] - head[blocks.last.astype(int)]
    assert 0.01 < fallen.max() <= 0.02


@holds("signals.blocks._NOISE_WIDTH")
def test_a_step_that_the_extremes_of_noise_could_make_is_averaged_and_a_larger_one_is_kept():
    def is_averaged(deviations):
        values = np.random.default_rng(0).normal(0, 1, 4000)
        values[3001:] += deviations
        blocks = channel_of(values).blocks()
        return ((blocks.first <= 3000) & (blocks.last > 3000)).any()

    assert is_averaged(7)
    assert not is_averaged(14)


@holds("signals.blocks._DWELLS")
def test_three_steps_are_the_operators_and_six_are_the_displays_divisions():
    def division(steps):
        return channel_of(np.repeat(100 - 0.5 * np.arange(steps + 1), 5)).division()

    assert division(3) == 0
    assert division(6) == 0.5


@holds("signals.blocks._COARSEST")
def test_a_display_that_comes_to_rest_shows_its_division_unless_the_step_is_a_real_change():
    def division(step):
        return channel_of([100 + step] * 5 + [100] * 30, blur=1e-6).division()

    assert division(2) == 2
    assert division(4.5) == 0


@holds("signals.blocks._GAP_INTERVALS")
def test_readings_are_missing_after_fourteen_usual_intervals_but_not_after_seven():
    assert gaps_in(interval=60, wait=7 * 60) == []
    assert gaps_in(interval=60, wait=14 * 60) == [14 * 60]


@holds("signals.blocks._LEAST_GAP_S")
def test_a_quick_logger_has_time_for_a_retry_before_its_readings_are_missing():
    assert gaps_in(interval=0.05, wait=1.5) == []
    assert gaps_in(interval=0.05, wait=3) == [pytest.approx(3)]


@holds("signals.blocks._EARLIER")
@pytest.mark.parametrize(("quick", "gaps"), [(4, 0), (6, 1)])
def test_a_logger_that_speeds_up_has_a_new_usual_interval_after_a_handful_of_readings(quick, gaps):
    t = np.cumsum([60.0] * 20 + [1.0] * quick + [30.0, 1.0])
    assert len(Blocks.of(t, 0 * t).gaps()[0]) == gaps


def test_a_display_shows_its_division_although_most_of_its_steps_are_of_two():
    assert channel_of(np.repeat(100 - np.cumsum([1, 0.5, 1] * 10), 5)).division() == 0.5
