"""What is warned of, and what only widens the interval."""

import math
from dataclasses import replace

import pytest

from permead.methods.analysis import analyse
from permead.methods.permeability import summary
from permead.methods.permeability.effects import Effect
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
from tests.thresholds.records import CONSTANT, FALLING, evaluated, k_passing


def fall(t):
    return math.exp(-t / 600)


def codes_of_a_fall(keys=None, **found):
    """Of a sound fall, had the fit found this in it."""
    evaluation = evaluated(FALLING, heads(fall, 600, count=100), **(keys or {}))
    measurement = evaluation.measurement()
    measurement = replace(measurement, estimate=replace(measurement.estimate, **found))
    return codes(summary.result_of(evaluation.plan, measurement))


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
@pytest.mark.parametrize(("decay_s", "is_named"), [(42, False), (67, True)])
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
