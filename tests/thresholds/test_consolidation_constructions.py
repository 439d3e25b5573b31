"""Which readings the two constructions go through, and when they cannot be drawn."""

import numpy as np
from pytest import approx

from permead.methods.consolidation import constructions
from permead.methods.consolidation.constructions import CannotTellError, log_time, secondary_line
from permead.methods.consolidation.curve import is_creep, misread, scatter
from permead.methods.consolidation.keys import NO_PICKS
from permead.physics.terzaghi import degree, fit_curve
from tests.thresholds.claims import holds
from tests.thresholds.oedometer import SCALE, TIMES, begins, curve, picks, settled, zigzag


def is_drawn(construct, readings):
    try:
        construct(readings, NO_PICKS)
    except CannotTellError:
        return False
    return True


def straight(*t):
    return [t[n] for n in constructions.straight_part(curve(t), NO_PICKS)]


@holds(
    "methods.consolidation.constructions._STRAIGHT",
    "methods.consolidation.constructions.LINE_READINGS",
)
def test_the_early_line_is_from_15_to_53_percent_where_that_has_three_readings():
    assert straight(17, 19, 100, 210, 230) == [19, 100, 210]
    assert straight(5, 50, 150, 500) == [5, 50, 150]


@holds(
    "methods.consolidation.constructions._NEARLY_STRAIGHT",
    "methods.consolidation.constructions._LINE_SPAN",
)
def test_two_readings_will_do_up_to_61_percent_if_they_are_nearly_a_doubling_apart():
    def is_line(last):
        return is_drawn(constructions.straight_part, curve([100, last]))

    begins(is_line, 310, 290)
    begins(is_line, 185, 195)


@holds("methods.consolidation.constructions._LATEST_4T")
def test_the_corrected_zero_needs_a_reading_by_a_time_factor_of_a_tenth():
    begins(lambda first: is_drawn(log_time, curve(np.geomspace(first, 3e4, 30))), 105, 95)


@holds("methods.consolidation.constructions._ZERO_SPAN")
def test_the_corrected_zero_is_from_a_fifth_of_the_latest_t_on():
    def is_heeded(until):
        t = np.geomspace(1, 3e4, 200)
        return abs(log_time(curve(t, settled(t) - 0.05 * (t < until)), NO_PICKS).d0) > 0.002

    begins(is_heeded, 8, 12)


@holds("methods.consolidation.constructions._STEEPEST_FROM")
def test_the_steepest_tangent_is_sought_from_a_time_factor_of_a_tenth():
    assert log_time(curve(y=settled(10 * TIMES)), NO_PICKS).steepest.first == approx(100)


def without(first, last):
    return curve(np.sort([*TIMES[(first > TIMES) | (last < TIMES)], first, last]))


@holds(
    "methods.consolidation.constructions._STEEPEST_AT",
    "methods.consolidation.constructions._WIDEST_GAP",
)
def test_readings_may_be_a_factor_of_four_apart_around_the_steepest_part():
    begins(lambda last: is_drawn(log_time, without(300, last)), 1260, 1200)
    begins(lambda first: is_drawn(log_time, without(first, 2000)), 370, 430)


@holds("methods.consolidation.constructions._FLATTENS")
def test_the_final_tangent_is_at_most_half_as_steep_as_the_steepest():
    begins(lambda creep: is_drawn(log_time, curve(creep=creep)), 0.38, 0.3)


def tail_from(end):
    """In time factors."""
    return secondary_line(curve(SCALE * np.geomspace(1, end, 2000)), NO_PICKS).first / SCALE


@holds(
    "methods.consolidation.constructions.PRIMARY_OVER",
    "methods.consolidation.constructions._TAIL_CYCLE",
    "methods.consolidation.constructions._TAIL_FROM",
    "methods.consolidation.constructions._SHORT_TAIL",
    "methods.consolidation.constructions._TAIL_SPAN",
    "methods.consolidation.constructions._LEAST_TAIL_SPAN",
)
def test_the_final_tangent_spans_a_log_cycle_that_is_clear_of_primary_or_else_a_doubling():
    found = [tail_from(end) for end in (300, 63, 30, 7.4, 7, 3)]
    assert found == approx([10, 6, 4, 4, 3.5, 2], rel=0.005)
    begins(lambda end: is_drawn(secondary_line, curve([2000, end])), 2300, 2500)


@holds("methods.consolidation.constructions.ROUNDING")
def test_a_picked_time_means_a_reading_a_thousandth_before_it():
    def is_meant(t):
        return secondary_line(curve([t, 9e3, 3e4]), picks(secondary_from=4000)).first == t

    begins(is_meant, 3995, 3997)


@holds("methods.consolidation.curve._SMOOTHING")
def test_readings_within_an_eighth_in_time_are_averaged():
    t = 100 * np.exp([0, 0.12])
    shown = curve(t, settled(t) + np.array([0, 1])).at(t) - settled(t)
    assert shown == approx([0.378, 0.622], abs=0.001)


@holds("methods.consolidation.curve._CLEAR_PRIMARY")
def test_a_curve_with_less_primary_than_a_log_cycle_and_a_half_of_creep_is_creep():
    begins(lambda creep: is_creep(curve(creep=creep).fit), 0.63, 0.7)


@holds("methods.consolidation.curve._FEW_AVERAGED")
def test_means_of_up_to_four_readings_show_the_noise_of_one():
    def is_scaled(count):
        noisy = curve(y=settled(TIMES) + zigzag(60, 0.001))
        found = scatter(noisy, np.array([1] + [count] * 59))
        return found[0] > 1.2 * found[1]

    begins(is_scaled, 5, 4)


@holds("methods.consolidation.curve._WILD", "methods.consolidation.curve._WILD_PERCENTILE")
def test_a_wild_reading_adds_little_to_the_scatter():
    off = np.random.default_rng(0).normal(0, 0.001, 60) + (np.arange(60) == 30)
    assert scatter(curve(y=settled(TIMES) + off), np.ones(60))[0] == approx(0.001, rel=0.03)


def with_dips(count, *sizes, rise=0.0):
    """Every third reading from the second is low."""
    y = np.linspace(0, rise, count)
    y[1 : 3 * len(sizes) : 3] -= sizes
    return y


@holds("methods.consolidation.curve._MISREAD", "methods.consolidation.curve.FEWEST_READINGS")
def test_a_misread_goes_back_by_3_percent_and_three_divisions_and_four_times_the_noise():
    begins(lambda dip: misread(np.array([0, 0, -dip, 0, 1, 1, 1]), 0), 0.028, 0.032)
    begins(lambda dip: misread(with_dips(9, dip), 0.01), 0.028, 0.032)
    begins(lambda dip: misread(with_dips(12, dip, 0.01, 0.01), 0), 0.038, 0.042)
    begins(lambda count: misread(with_dips(count, 1), 0.001), 4, 5)


@holds(
    "methods.consolidation.curve._UNUSUAL_STEPS",
    "methods.consolidation.curve._ONE_UNUSUAL_IN",
    "methods.consolidation.curve._ONE_MISREAD_IN",
)
def test_steps_back_are_noise_if_they_are_over_two_and_one_in_fifty():
    begins(lambda dips: misread(with_dips(20, *[1] * dips), 0.001), 3, 2)
    begins(lambda count: misread(with_dips(count, 1, 1, 1), 0.001), 49, 50)
    begins(lambda count: len(misread(with_dips(count, 1, 1), 0.001)) == 2, 9, 10)


@holds("methods.consolidation.curve._IN_ORDER")
def test_a_reading_is_no_misread_if_its_neighbours_go_back_too():
    begins(lambda back: misread(np.array([0, 0, -1, *[-back] * 4]), 0.01), 0.016, 0.014)


@holds("physics.terzaghi._FEWEST_FOR_CREEP")
def test_creep_is_fitted_to_six_readings_or_more():
    def creep_found(count):
        t = np.geomspace(10, 1e5, count)
        return fit_curve(t, curve(t, creep=0.1).y).creep

    begins(creep_found, 5, 6)


@holds("physics.terzaghi._CREEP_SHAPES")
def test_creep_may_set_in_gently_at_any_time_or_sharply_as_primary_ends():
    factor = TIMES / SCALE
    for onset, sharpness in [(0.1, 1), (0.3, 1), (1, 1), (3, 1), (1, 4), (2, 4)]:
        creep = 0.3 * np.log10(1 + (factor / onset) ** sharpness) / sharpness
        assert fit_curve(TIMES, settled(TIMES) + creep).misfit < 2e-4


@holds(
    "physics.terzaghi._GRID_STEP",
    "physics.terzaghi._SEARCHED",
    "physics.terzaghi._AS_GOOD",
    "physics.terzaghi._AS_GOOD_VARIANCES",
)
def test_a_longer_time_scale_fits_as_well_within_30_percent_or_twelve_variances():
    def longest(count):
        t = np.geomspace(1, 1000, count)
        return fit_curve(t, settled(t) + zigzag(count, 0.02), creeps=False).longest_scale

    assert (longest(10), longest(200)) == approx((1594, 1254), rel=0.01)


@holds("physics.terzaghi._SEARCHED")
def test_time_scales_are_sought_from_a_quarter_of_the_first_reading_to_twenty_times_the_last():
    def is_found(t):
        return fit_curve(t, settled(t), creeps=False).scale == approx(SCALE, rel=0.03)

    begins(lambda first: is_found(np.geomspace(first, 2e4, 20)), 5500, 4500)
    t = np.geomspace(0.1, 10, 20)
    assert fit_curve(t, settled(t) + zigzag(20, 0.001)).longest_scale == approx(200, rel=0.12)


def test_the_degree_of_consolidation_is_the_whole_series_to_a_millionth():
    factor, modes = np.geomspace(0.01, 20, 100), np.pi * (np.arange(200)[:, None] + 0.5)
    series = 1 - (2 / modes**2 * np.exp(-(modes**2) * factor)).sum(axis=0)
    assert degree(factor) == approx(series, abs=2e-5)
