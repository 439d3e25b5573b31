import numpy as np
import pytest

from permead.physics.noise import Curve
from permead.physics.water_balance import fit_balance
from tests.thresholds.claims import holds


def fit_of(errors):
    """A slope of 2 with these errors in its readings, and an assumed noise of 1."""
    t = np.linspace(0, 100, len(errors))
    curve = Curve(t, np.ones(len(t)), t, 2 * t + errors)
    return fit_balance(curve, np.ones(len(t) - 1, dtype=bool), 1.0, [])


@holds("physics.noise._BINS")
def test_a_ripple_finer_than_a_hundredth_of_the_record_does_not_widen_the_error():
    noise = np.random.default_rng(0).normal(0, 0.01, 1920)

    def widening(waves):
        ripple = np.sin(2 * np.pi * waves * (np.arange(1920) + 0.5) / 1920)
        return fit_of(noise + ripple).conductance.error / fit_of(noise).conductance.error

    assert widening(96) == pytest.approx(1, abs=0.01)
    assert widening(48) > 10


@holds("physics.noise._CORNERS")
def test_noise_that_a_record_is_too_short_to_show_is_about_as_likely_to_wander_as_not():
    assert 0.4 < fit_of(np.zeros(2)).noise.wander ** 2 < 0.7


@holds("physics.water_balance._FEW")
def test_seven_intervals_on_a_line_may_be_luck_and_fourteen_show_their_own_noise():
    def share_of_assumed(intervals):
        t = np.linspace(0, 100, intervals + 1)
        return fit_of(0 * t).conductance.error * np.linalg.norm(t - t.mean())

    assert share_of_assumed(7) > 0.2
    assert share_of_assumed(14) < 0.01


@holds("physics.water_balance._ASSUMED_DOF")
def test_two_readings_have_the_interval_of_the_assumed_noise_as_if_seen_three_to_five_times():
    slope = fit_of(np.zeros(2)).conductance
    of_five, of_three = 2.571, 3.182  # Student's t
    assert of_five < slope.margin() / (2**0.5 / 100) < of_three
