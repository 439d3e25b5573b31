"""What the checks of a rig make of a display, of noise and of a long watch."""

import math
import random

import numpy as np
import pytest
from pytest import approx

from permead.methods.analysis import Analysis
from permead.methods.apparatus.fits import level_of, rate_of, regress
from permead.methods.apparatus.readings import Channels, Series, Window
from permead.methods.machine import Source
from permead.records import Frame
from permead.runner.checkpoints import pickled
from permead.settings.table import Table
from tests.apparatus.rigs import DAY, PIPE, check_file, checked, codes, frames, shown
from tests.thresholds.claims import holds

KPA_M, GRAM_M3 = 0.10197 / 0.99821, 1e-6 / 0.99821
"""Of water at 20 °C."""


def series_of(values, every=1):
    series = Series()
    for number, value in enumerate(values):
        series.add(every * number, value)
    return series


def step_of(role, unit, *readings):
    channels = Channels({role: unit})
    for t, reading in enumerate(readings):
        channels.read(Frame(t, {role: reading}), Window())
    return channels.head_step if role == "head" else channels.outflow_step


@holds("methods.apparatus.fits.FEWEST_READINGS")
@pytest.mark.parametrize(("readings", "found"), [(7, ["too-few-readings"]), (8, [])])
def test_a_level_needs_two_readings_in_each_quarter_of_its_window(readings, found):
    """The spike filter takes three more before the window opens."""
    entries = [Frame(60 * n, {"head": 3.0}) for n in range(3 + readings)]
    assert codes(checked("zero", entries)) == found


@holds("methods.apparatus.fits._NOISE_ALLOWANCE")
def test_noise_is_seldom_taken_for_movement_and_seldom_hides_a_creep_of_twice_its_size():
    def times_moving(creep):
        chance = random.Random(1)
        windows = ([creep * n / 120 + chance.gauss(0, 2e-3) for n in range(120)] for _ in range(99))
        return sum(level_of(series_of(each), 0.0).movement > 0 for each in windows)

    assert times_moving(0.0) <= 5
    assert times_moving(4.5e-3) >= 90


@holds("methods.apparatus.fits._MOST_NOISE_M")
@pytest.mark.parametrize(("jump", "is_moving"), [(0.008, False), (0.013, True)])
def test_a_jump_of_over_a_centimetre_among_few_readings_is_no_noise(jump, is_moving):
    assert (level_of(series_of([0.0] * 4 + [jump] * 4), 0.0).movement > 0) == is_moving


@holds("methods.apparatus.fits._STAIRCASE")
def test_a_display_that_stands_still_leaves_open_the_slope_that_one_step_would_give():
    tilt = np.polyfit(range(100), [0.0] * 50 + [0.1] * 50, 1)[0]
    assert rate_of(series_of([50.0] * 100), 0.1).limit == approx(tilt, rel=0.02)


@holds("methods.apparatus.fits._MOST_CORRELATION")
def test_one_slow_wave_is_no_trend_and_still_leaves_a_useful_limit():
    t = np.arange(128.0)
    _, rate = regress(t, np.sin(2 * math.pi * t / 128))
    assert abs(rate.value) < rate.limit < 2 * abs(rate.value)


@holds("methods.apparatus.readings.MOST_BLOCKS")
def test_a_days_watch_keeps_its_shape_to_the_half_hour():
    t, _ = series_of([1.0] * (DAY // 10), every=10).means()
    assert np.diff(t).max() < 1800


@holds("methods.apparatus.readings.MOST_BLOCKS")
def test_the_checkpoint_of_a_long_watch_fits_in_four_kilobytes():
    analysis = Analysis(Table(check_file("leak", **PIPE)), Source("rig a", {"head": "mm"}, True))
    analysis.take(frames(7000, 1, head=shown(lambda t: 1000, 0.001, 0.2)))
    assert analysis.state == "running" and len(pickled(analysis)) < 4096


@holds(
    "methods.apparatus.readings._USUAL_STEPS",
    "methods.apparatus.readings.TO_SI",
    "methods.apparatus.readings._METRES_A_KPA",
    "methods.apparatus.readings._M3_A_GRAM",
)
@pytest.mark.parametrize(
    ("role", "unit", "reading", "step"),
    [
        ("head", "mm", 12.0, 0.001),
        ("head", "mm", 12.3, 0.001),
        ("head", "kPa", 0.1, 0.1 * KPA_M),
        ("head", "kPa", 0.13, 0.01 * KPA_M),
        ("outflow", "g", 51.0, GRAM_M3),
        ("outflow", "g", 51.3, 0.1 * GRAM_M3),
        ("outflow", "mL", 52.0, 1e-6),
        ("outflow", "mL", 52.3, 1e-6),
        ("outflow", "mL/s", 0.3, 0.1e-6),
        ("outflow", "mL/s", 0.33, 0.01e-6),
        ("outflow", "g/s", 0.3, 0.1 * GRAM_M3),
        ("outflow", "g/s", 0.33, 0.01 * GRAM_M3),
    ],
)
def test_a_still_display_has_a_usual_step_or_if_round_a_coarse_one(role, unit, reading, step):
    assert step_of(role, unit, reading, reading) == approx(step, rel=0.001)


@holds("methods.apparatus.readings._COARSEST")
def test_a_scale_may_step_by_a_centimetre_but_a_greater_change_is_the_water():
    assert step_of("head", "mm", 500, 490) == approx(0.01)
    assert step_of("head", "mm", 500, 485) == approx(0.001)


@holds("methods.apparatus.readings._FRESH_FOR_S")
@pytest.mark.parametrize(
    ("upper", "lower", "fresh", "stale"),
    [("head_upper", "head_lower", 45, 80), ("head", "barometer", 2700, 4800)],
)
def test_a_lower_tapping_is_stale_in_a_minute_and_a_barometer_in_an_hour(
    upper, lower, fresh, stale
):
    def head_after(seconds):
        channels = Channels({upper: "kPa", lower: "kPa"})
        channels.read(Frame(0, {lower: 100.0}), Window())
        for t in range(seconds, seconds + 3):
            channels.read(Frame(t, {upper: 101.0}), Window())
        return channels.head.latest

    assert head_after(fresh) == approx(KPA_M, rel=0.001)
    assert head_after(stale) is None


@holds("methods.apparatus.fits._LEAST_DOF")
def test_a_wave_among_few_readings_leaves_a_limit_of_a_few_times_its_slope():
    t = np.arange(16.0)
    _, rate = regress(t, np.sin(2 * math.pi * t / 16))
    assert 3.5 < rate.limit / abs(rate.value) < 6


@pytest.mark.parametrize(("more", "blocks"), [(3, 100), (4, 101)])
def test_a_last_block_counts_once_it_is_half_full(more, blocks):
    assert len(series_of([1.0] * (800 + more)).means()[0]) == blocks
