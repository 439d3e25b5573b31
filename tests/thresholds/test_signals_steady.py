import numpy as np

from permead.signals.blocks import Blocks
from permead.signals.steady import error_of_mean, find_steady_levels
from tests.thresholds.claims import holds


def levels_in(values, share=0.02, least=0.0):
    """The values without their spikes, and the level of each interval."""
    t = np.arange(len(values), dtype=float)
    blocks, levels = find_steady_levels(
        Blocks.of(t, np.array(values, dtype=float)), t, share, least, 0.0
    )
    return blocks.value, levels


def count_of(values, **tolerance):
    return len(set(levels_in(values, **tolerance)[1].tolist()) - {-1})


@holds("signals.steady._LAGS_IN_RECORD")
def test_ten_heads_in_a_record_are_levels_and_twenty_ups_and_downs_are_ripple():
    def heads(count):
        return np.repeat([100, 120] * (count // 2), 3200 // count)

    assert count_of(heads(10)) == 10
    assert count_of(heads(20)) == 1


@holds("signals.steady._RIPPLE_WIDTH")
def test_a_step_is_a_new_level_only_where_it_stands_clear_of_a_pumps_pulse():
    def pulsing(step):
        return np.tile([0.0, 1.0], 320) + np.repeat([100, 100 + step], 320)

    assert count_of(pulsing(3), share=0.001) == 1
    assert count_of(pulsing(7), share=0.001) == 2


@holds("signals.steady._DRIFT_MARGIN")
def test_in_a_sinking_tank_twice_the_usual_drift_is_no_new_level_and_four_times_is():
    def sinking(times):
        """By 1 in each half, and by `times` that from one half to the other."""
        return np.linspace(100, 98, 640) - np.repeat([0, times - 1], 320)

    assert count_of(sinking(2), share=0.001, least=0.8) == 1
    assert count_of(sinking(4), share=0.001, least=0.8) == 2


@holds("signals.steady._PASSING")
def test_a_head_that_soon_moves_on_was_only_on_its_way():
    def level_between(readings):
        values = [*[100] * 1000, *np.linspace(149, 151, readings), *[200] * 1000]
        return levels_in(values)[1][1000 + readings // 2]

    assert level_between(70) == -1
    assert level_between(140) == 1


@holds("signals.steady._FEW_READINGS")
def test_one_odd_head_is_kept_among_six_readings_and_is_a_spike_among_twelve():
    assert levels_in([100, 100, 150, 100, 100, 100])[0][2] == 150
    assert levels_in([100, 100, 150] + [100] * 9)[0][2] == 100


@holds("signals.steady._REAL_CHANGE")
def test_a_head_that_really_changed_has_no_error_of_its_mean_from_that():
    def error(percent):
        noise = np.random.default_rng(0).normal(0, 0.5, 1000)
        return error_of_mean(noise + np.repeat([100, 100 + percent], 500))

    assert error(3.5) > 0.5 / 1000**0.5
    assert error(7) == 0


@holds("signals.steady._WANDERING")
def test_noise_with_a_memory_of_twenty_readings_gives_most_of_its_error_to_the_mean():
    memory, count = 0.95 ** np.arange(200), 4000
    shocks = np.random.default_rng(0).normal(0, 0.1, (30, count + 199))
    errors = [error_of_mean(100 + np.convolve(each, memory, "valid")) for each in shocks]
    true = 0.1 / (1 - 0.95) / count**0.5
    assert 0.55 * true < np.mean(errors) < 1.2 * true


@holds("signals.steady._WANDERING")
def test_a_smooth_swing_of_the_head_counts_for_no_more_than_such_noise_could():
    """That noise moves a mean by 34 times what its neighbours suggest."""
    noise = np.random.default_rng(0).normal(0, 0.01, 4000)
    swing = np.sin(np.linspace(0, 6 * np.pi, 4000))
    assert error_of_mean(100 + swing + noise) < 34 * 0.01 / 4000**0.5


@holds("signals.steady._CREEP")
def test_a_brief_head_is_steady_unless_it_creeps_by_a_quarter_of_what_is_allowed():
    def level_between(creep):
        return levels_in([*[100] * 1000, *np.linspace(150, 150 + creep, 70), *[200] * 1000])[1][
            1035
        ]

    assert level_between(0.5) == 1
    assert level_between(1.1) == -1


@holds("signals.steady._PARTS")
def test_a_dip_of_the_head_is_a_real_change_once_it_fills_a_tenth_of_the_record():
    def error(readings):
        noise = np.random.default_rng(0).normal(0, 0.5, 1000)
        return error_of_mean(noise + np.repeat([93, 100], [readings, 1000 - readings]))

    assert error(50) > 0
    assert error(100) == 0
