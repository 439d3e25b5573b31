"""What is warned of, and what only widens the interval."""

import math
from dataclasses import replace

import pytest

from permead.methods.analysis import analyse
from permead.methods.permeability import summary
from permead.methods.permeability.effects import Effect
from permead.methods.permeability.trial import HalfTimes
from permead.physics.uncertainty import Estimate
from permead.settings.table import Table
from tests.permeability.closed_form import (
    PIPE,
    SPECIMEN,
    changed,
    codes,
    collection,
    heads,
    result_of,
)
from tests.thresholds.claims import holds
from tests.thresholds.records import CONSTANT, DAY, FALLING, evaluated, k_passing
from tests.thresholds.test_sheets import sheet


def fall(t):
    return math.exp(-t / 600)


def result_of_a_fall(keys=None, **found):
    """Of a sound fall, had the fit found this in it."""
    evaluation = evaluated(FALLING, heads(fall, 600, count=100), **(keys or {}))
    measurement = evaluation.measurement()
    measurement = replace(measurement, estimate=replace(measurement.estimate, **found))
    return summary.result_of(evaluation.plan, measurement)


def codes_of_a_fall(keys=None, **found):
    return codes(result_of_a_fall(keys, **found))


@holds("methods.permeability.checks._LEAST_OFFSET")
@pytest.mark.parametrize(("moved", "is_named"), [(0.025, False), (0.04, True), (-0.04, True)])
def test_a_fitted_zero_is_named_once_it_surely_moves_k_by_three_percent(moved, is_named):
    found = codes_of_a_fall(offset=-0.6 * moved, corrections={Effect.HEAD_ZERO: moved})
    assert ("half-time-mismatch" in found) == is_named


@holds("methods.permeability.checks._WANDER_M", "methods.permeability.checks._WANDER_LIMITS")
@pytest.mark.parametrize(
    ("limit_mm", "wander_mm", "is_named"),
    [(0.5, 4, False), (0.5, 6, True), (4, 10, False), (4, 14, True)],
)
def test_a_head_wanders_past_five_millimetres_and_three_times_its_limit(
    limit_mm, wander_mm, is_named
):
    found = codes_of_a_fall({"head_offset": f"0 ± {limit_mm} mm"}, wander=wander_mm / 1000)
    assert ("head-wanders" in found) == is_named


@holds("methods.permeability.checks._TIGHT_K")
@pytest.mark.parametrize(("k", "is_named"), [(0.8e-10, False), (1.25e-10, True)])
def test_a_trial_a_third_from_the_mean_is_allowed_only_in_a_tight_soil(k, is_named):
    seconds = 10 * k_passing(1, 1, head=1) / k
    trial = {"head": "1 m", "time": f"{seconds} s", "temperature": "20 degC"}
    trials = [trial | {"volume": f"{each} ± 0.01 mL"} for each in (8.9, 8.9, 13.3, 8.9, 10)]
    found = analyse(Table({"method": CONSTANT, "specimen": dict(SPECIMEN), "trials": trials}))
    assert found["k_ref_m_s"] == pytest.approx(k, rel=0.01, abs=0)
    assert ("trial-scatter" in codes(found)) == is_named


@holds("methods.permeability.estimate._PARTS")
@pytest.mark.parametrize(
    ("begins", "ends", "is_named"), [(200, 600, True), (200, 400, True), (200, 300, False)]
)
def test_a_dip_of_k_by_a_seventh_is_named_once_it_fills_a_quarter_of_the_record(
    begins, ends, is_named
):
    frames = collection(lambda t: 1e-4 * (0.86 if begins < t < ends else 1), 800)
    assert ("k-drifting" in codes(result_of(CONSTANT, frames, collect_for="400 s"))) == is_named


@holds("methods.permeability.estimate._START_UP")
@pytest.mark.parametrize(
    ("decay_s", "is_named"), [(42, False), (50, False), (58, True), (67, True)]
)
def test_k_drifts_only_if_it_is_still_far_from_settled_after_a_tenth_of_the_record(
    decay_s, is_named
):
    frames = collection(lambda t: 1e-4 * (1 + math.exp(-t / decay_s)), 600)
    found = result_of(CONSTANT, frames, target_uncertainty="5 %")
    assert found["k_ref_m_s"] == pytest.approx(1e-4, rel=0.02)
    assert ("k-drifting" in codes(found)) == is_named


@holds("methods.permeability.estimate._HEADS_IN_LINE")
@pytest.mark.parametrize(("in_line", "is_widened"), [(2, True), (3, False)])
def test_a_bend_at_high_heads_widens_the_interval_until_three_heads_lie_in_line(
    in_line, is_widened
):
    frames = collection(
        lambda t: 1e-4 if t < 100 * in_line else 0.8e-4,
        399,
        head=lambda t: 0.2 * (1 + t // 100),
        count=399,
    )
    found = result_of(CONSTANT, frames)
    assert found["laminar_gradient"] == pytest.approx(in_line * 0.2 / 0.12, rel=0.01)
    assert ("non-darcy" in {each["source"] for each in found["budget"]}) == is_widened


@holds("methods.permeability.balance._IDLE_END")
@pytest.mark.parametrize(("share", "is_named"), [(0.04, False), (0.06, True)])
def test_a_balance_that_gets_under_a_twentieth_of_the_water_is_no_part_of_the_test(share, is_named):
    frames = changed(
        heads(fall, 600, count=200), "outflow", lambda t, _: share * 1e6 * PIPE * (1 - fall(t))
    )
    assert ("flow-imbalance" in codes(result_of(FALLING, frames))) == is_named


@holds("methods.permeability.constant_head._WEATHER_S")
@pytest.mark.parametrize(("minutes", "is_named"), [(50, False), (70, True)])
def test_the_weather_is_blamed_for_a_wandering_head_only_after_an_hour(minutes, is_named):
    frames = changed(
        collection(1e-6, 60 * minutes, head=1.0, count=300),
        "head",
        lambda t, mm: mm + 12 * math.sin(t / 400),
    )
    assert ("head-wanders" in codes(result_of(CONSTANT, frames))) == is_named


def known_to(deviation):
    return {Effect.FIT: Estimate(0.0, deviation)}


@holds("methods.permeability.checks._LARGE_OFFSET")
@pytest.mark.parametrize(("moved", "is_named"), [(0.04, False), (0.06, True)])
def test_a_fitted_zero_within_the_interval_is_named_once_it_moves_k_by_a_twentieth(moved, is_named):
    found = codes_of_a_fall(
        offset=-0.03, corrections={Effect.HEAD_ZERO: moved}, random=known_to(0.06)
    )
    assert ("half-time-mismatch" in found) == is_named


@holds("methods.permeability.checks._OFFSET_KNOWN_TO")
@pytest.mark.parametrize(("deviation", "is_named"), [(0.016, False), (0.032, True)])
def test_an_offset_that_was_asked_for_is_doubted_unless_known_to_a_quarter(deviation, is_named):
    fitted = {"offset": -0.12, "corrections": {Effect.HEAD_ZERO: 0.2}}
    found = codes_of_a_fall({"fit_head_offset": "30 cm"}, random=known_to(deviation), **fitted)
    assert ("half-time-mismatch" in found) == is_named


@holds("methods.permeability.checks._SCATTER", "methods.permeability.checks._TIGHT_SCATTER")
@pytest.mark.parametrize(("time", "allowed", "too_far"), [("100 s", 0.2, 0.3), ("9 d", 0.45, 0.55)])
def test_a_trial_may_be_a_quarter_from_the_mean_or_a_half_in_a_tight_soil(time, allowed, too_far):
    def is_named(off):
        volumes = [1 - off / 4] * 2 + [1 + off] + [1 - off / 4] * 2
        trials = [{"head": "1 m", "time": time, "volume": f"{each} ± 0.001 mL"} for each in volumes]
        return "trial-scatter" in codes(sheet(CONSTANT, trials))

    assert not is_named(allowed)
    assert is_named(too_far)


@holds("methods.permeability.checks._LIKE_FALLS")
@pytest.mark.parametrize(("error", "is_named"), [(0.03, True), (0.06, False)])
def test_falls_show_a_bend_together_if_each_is_known_half_as_well_as_the_best(error, is_named):
    best = HalfTimes(100, 100, Estimate(0.0, 0.02), 0.0)
    bent = HalfTimes(97, 103, Estimate(0.06, error), 0.0)
    assert ("half-time-mismatch" in codes_of_a_fall(half_times=[best, *[bent] * 20])) == is_named


@holds("methods.permeability.balance._LEAST_OVERLAP")
@pytest.mark.parametrize(("share", "is_used"), [(0.4, False), (0.6, True)])
def test_the_outflow_of_a_fall_counts_if_it_was_weighed_for_most_of_the_time(share, is_used):
    def grams(t, _):
        return 1e6 * PIPE * (1 - fall(t)) if t < 600 * share else None

    frames = changed(heads(fall, 600, count=100), "outflow", grams)
    assert bool(evaluated(FALLING, frames).balance.ends) == is_used


def wander_mm(read, acting=lambda t: 1.0):
    """Of two hours under the `acting` head, while another is `read`. Both are in m."""
    frames = collection(1e-6, 7200, head=acting, count=640, noise=(0, 0.001))
    frames = changed(frames, "head", lambda t, _: 1000 * read(t))
    return 1000 * evaluated(CONSTANT, frames).measurement().estimate.wander


def wave(t, count=4):
    return 0.01 * math.sin(2 * math.pi * count * t / 7200)


@holds("methods.permeability.constant_head._WEATHER_PARTS")
def test_eight_waves_of_the_head_in_a_record_are_the_weather_and_sixteen_are_ripple():
    assert wander_mm(lambda t: 1 + wave(t, 8)) > 5
    assert wander_mm(lambda t: 1 + wave(t, 16)) < 1


@holds("methods.permeability.constant_head._FOLLOWED")
@pytest.mark.parametrize(("share", "wanders"), [(0.27, True), (0.42, False)])
def test_a_head_that_moves_is_real_once_the_flow_follows_a_third_of_it(share, wanders):
    assert (wander_mm(lambda t: 1 + wave(t), lambda t: 1 + share * wave(t)) > 0) == wanders


@holds("methods.permeability.constant_head._LOW_HEAD")
@pytest.mark.parametrize(("low", "wanders"), [(0.4, True), (0.6, False)])
def test_a_spell_at_under_half_of_the_head_does_not_hide_that_it_wanders(low, wanders):
    def acting(t):
        return low if t < 1800 else 1.0

    assert (wander_mm(lambda t: acting(t) + wave(t), acting) > 0) == wanders


@holds("methods.permeability.estimate._WANDER_BY_EYE")
@pytest.mark.parametrize(("scatter_mm", "is_named"), [(7, False), (15, True)])
def test_daily_readings_by_eye_wander_once_they_scatter_by_a_centimetre(scatter_mm, is_named):
    frames = heads(lambda t: 3 * math.exp(-t / (20 * DAY)), 20 * DAY, count=20, noise=scatter_mm)
    assert ("head-wanders" in codes(result_of(FALLING, frames))) == is_named


@holds("methods.permeability.measurement.LEAST_END")
def test_an_end_that_saw_no_water_counts_as_a_thousandth_of_the_flow():
    found = result_of_a_fall(ends={"inflow": Estimate(0.0, 0.0), "outflow": Estimate(2.0, 0.0)})
    assert "Outflow is 2000.00 of inflow" in found["findings"][0]["message"]
    assert math.isfinite(found["uncertainty_pct"])
