import numpy as np

from permead.signals.outliers import are_amounts, misread, stray
from tests.thresholds.claims import holds


def slips_in(outliers, scatter=0.0, count=21):
    """On a line, with a scale of 1. The readings are high and low by `scatter` in turn."""
    t = np.arange(count, dtype=float)
    values = 0.1 * t + scatter * (-1) ** t
    for row, slip in outliers.items():
        values[row] += slip
    return misread(t, values, range(count), 1.0)


@holds("signals.outliers._WINDOW")
def test_two_slips_eight_rows_apart_are_both_found():
    assert slips_in({6: 0.05, 14: 0.08}) == [6, 14]


@holds("signals.outliers._WINDOW")
def test_enough_neighbours_are_seen_to_tell_their_scatter_from_a_slip():
    assert slips_in({}, scatter=0.015) == []
    assert slips_in({10: 0.08}) == [10]


@holds("signals.outliers._LEAST_OUTLIER")
def test_a_wrong_last_digit_is_let_be_and_three_percent_is_a_slip():
    assert slips_in({10: 0.014}) == []
    assert slips_in({10: 0.03}) == [10]


@holds("signals.outliers._CLEAR")
def test_a_slip_must_stand_far_clear_of_the_scatter_of_its_neighbours():
    assert slips_in({10: 0.07}, scatter=0.01) == []
    assert slips_in({10: 0.16}, scatter=0.01) == [10]


@holds("signals.outliers._CLEAR")
def test_a_stray_temperature_must_stand_far_clear_of_the_others():
    assert stray(np.array([20.0, 21, 23, 19, 20]), least=0.0) == []
    assert stray(np.array([20.0, 21, 26, 19, 20]), least=0.0) == [2]


@holds("signals.outliers._LIKE_RATES")
def test_values_are_amounts_where_their_rates_agree_as_hand_readings_of_one_flow_do():
    def are_taken_as_amounts(spread):
        intervals = np.array([60.0, 300, 60, 120])
        amounts = intervals * (1 + spread / 2 * np.array([1, -1, -1, 1]))
        return are_amounts(np.append(0, np.cumsum(intervals)), np.append(0, amounts))

    assert are_taken_as_amounts(0.1)
    assert not are_taken_as_amounts(0.21)


@holds("signals.outliers._UNEVEN")
def test_amounts_are_told_from_a_shut_valve_only_where_the_intervals_differ_by_half():
    def are_taken_as_amounts(longest):
        intervals = np.array([60.0, longest, 60, longest])
        return are_amounts(np.append(0, np.cumsum(intervals)), np.append(0, intervals))

    assert not are_taken_as_amounts(80)
    assert are_taken_as_amounts(100)


@holds("signals.outliers._MOST_SCATTER")
def test_nothing_is_called_misread_among_neighbours_that_are_too_rough_to_show_a_line():
    assert slips_in({10: 0.9}, scatter=0.02) == [10]
    assert slips_in({10: 0.9}, scatter=0.04) == []


@holds("signals.outliers._UNLIKE_RATES")
def test_values_are_amounts_only_if_as_a_total_their_rates_differ_by_a_quarter():
    t = np.array([0.0, 60, 135, 229])  # as a total, each later row gains a fifth of the amount
    assert not are_amounts(t, np.array([60 * (0.8 - 0.18), 60, 75, 94]))
    assert are_amounts(t, np.array([60 * (0.8 - 0.35), 60, 75, 94]))
