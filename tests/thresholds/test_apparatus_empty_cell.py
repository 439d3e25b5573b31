"""When the check of an empty cell takes a flow, and which part of a fall it times."""

import math

import pytest
from pytest import approx

from tests.apparatus.rigs import ZEROED, checked, codes, frames, refused, shown
from tests.thresholds.claims import holds

AT_20 = {"apparatus": ZEROED, "temperature": "20 degC"}


def two_flows(first, second, each=75, every=0.5, step=0.001, mm_per_ml_s=10, **faults):
    """A `waver` in mm and a `spill` in mL are functions of time."""
    waver, spill = (faults.get(name, lambda t: 0) for name in ("waver", "spill"))
    head = shown(lambda t: mm_per_ml_s * (first if t < each else second) + waver(t), 0.001, 0.01)
    total = shown(lambda t: first * min(t, each) + second * max(0, t - each) - spill(t), step)
    entries = frames(each + 75, every, head=head, outflow=total)
    return checked("empty-cell", entries, {"outflow": "mL"}, flows=2, **AT_20)


def fall(top=1000, every=0.1, refill=0.0):
    """The valve is opened at 10 s, and the head falls by 1/e in 10 s. It may be refilled at 20."""

    def level(t):
        added = refill * math.exp((20 - t) / 10) if t > 20 else 0
        return top * (math.exp(min(0, 10 - t) / 10) + added)

    entries = frames(60, every, head=shown(level, 0.01))
    return checked("empty-cell", entries, standpipe_area="10 cm2", **AT_20)


@holds("methods.apparatus.empty_cell.FLOW_KNOWN_TO")
def test_a_flow_is_watched_until_it_is_known_to_5_percent():
    """A step and a half of 1 mL is a twentieth of 30 mL. It looks again every 10 s."""
    start, end = two_flows(0.9, 3, each=150, step=1)["stretches_s"][0]
    assert 30 <= 0.9 * (end - start) <= 30 + 0.9 * 15


@holds("methods.apparatus.empty_cell.LONGEST_WINDOW")
def test_a_flow_that_is_still_not_known_after_six_windows_is_measured_afresh():
    """The 30 mL take 86 s at one flow and 176 s at the other, and a window is 20 s."""

    def lowest_flow(ml_s):
        return 1e6 * two_flows(ml_s, 3, each=300, step=1)["empty_cell"][0]["flow_m3_s"]

    assert lowest_flow(0.35) == approx(0.35, rel=0.05)
    assert lowest_flow(0.17) == approx(3, rel=0.05)


@holds("methods.apparatus.empty_cell.DISTINCT_FLOWS")
def test_a_second_flow_must_be_half_as_great_again():
    assert two_flows(1, 1.6)["verdict"] == "valid"
    assert refused(two_flows(1, 1.4)) == ["too-few-flows"]


@holds("methods.apparatus.empty_cell.EMPTIED_M3")
@pytest.mark.parametrize(("ml", "begins_again"), [(0.9, False), (1.7, True)])
def test_a_beaker_that_loses_a_millilitre_at_once_has_been_lifted(ml, begins_again):
    result = two_flows(1, 3, every=0.1, spill=lambda t: ml * (t > 10))
    assert result["stretches_s"][0][0] == approx(10 * begins_again, abs=0.5)


@holds("methods.apparatus.empty_cell.STEADY_M", "methods.apparatus.empty_cell.STEADY_SHARE")
@pytest.mark.parametrize(("head_mm", "steady_mm", "moving_mm"), [(2, 0.8, 1.5), (200, 8, 15)])
def test_a_head_may_waver_by_a_millimetre_and_a_twentieth(head_mm, steady_mm, moving_mm):
    def wavering(mm):
        def waver(t):
            return mm / 2 if t % 20 < 11.5 else -mm / 2

        return two_flows(1, 3, mm_per_ml_s=head_mm, waver=waver)

    assert wavering(steady_mm)["stretches_s"][0][1] < 25
    assert all(end > 75 for _, end in wavering(moving_mm)["stretches_s"])


@holds("methods.apparatus.empty_cell.REPEATABILITY")
def test_a_large_loss_is_known_only_as_well_as_the_cell_is_put_together_again():
    for row in two_flows(1, 3, mm_per_ml_s=500)["empty_cell"]:
        assert row["head_limit_m"] == approx(row["head_m"] / 50, rel=0.01)


@holds("methods.apparatus.empty_cell.LARGEST_RESISTANCE_S_M2")
def test_a_cell_that_takes_over_10_m_for_a_millilitre_a_second_is_not_empty():
    assert two_flows(0.05, 0.1, mm_per_ml_s=8000)["verdict"] == "valid"
    assert refused(two_flows(0.05, 0.1, mm_per_ml_s=12_000)) == ["cell-not-empty"]


@holds("methods.apparatus.empty_cell.LEAST_TOP_M")
def test_a_fall_must_begin_10_cm_above_the_zero():
    assert fall(top=120)["verdict"] == "valid"
    assert refused(fall(top=80)) == ["too-few-flows"]


@holds("methods.apparatus.empty_cell.TIMED_FROM", "methods.apparatus.empty_cell.TIMED_TO")
def test_a_fall_is_timed_from_when_the_valve_is_fully_open_until_little_head_is_left():
    (stretch,) = fall()["stretches_s"]
    assert [math.exp((10 - t) / 10) for t in stretch] == approx([0.9, 0.15], rel=0.03)


@holds("methods.apparatus.empty_cell.REFILL")
@pytest.mark.parametrize(("share", "begins_again"), [(0.08, False), (0.14, True)])
def test_a_rise_by_a_tenth_of_the_head_is_a_refill(share, begins_again):
    assert (fall(refill=share)["stretches_s"][0][0] > 20) == begins_again


@holds("methods.apparatus.empty_cell.FEWEST_IN_A_PART")
def test_each_half_of_a_fall_needs_five_readings():
    """18 s are timed, and the first reading in them only opens the window."""
    assert codes(fall(every=1.5)) == []
    assert refused(fall(every=2)) == ["too-few-flows"]


@holds("methods.apparatus.empty_cell.REFIT_AFTER")
@pytest.mark.parametrize(("ml_s", "seconds"), [(1.3, 30), (0.9, 40)])
def test_a_flow_that_is_not_yet_known_is_fitted_again_every_ten_seconds(ml_s, seconds):
    """It is known once 30 mL have passed."""
    start, end = two_flows(ml_s, 3, step=1)["stretches_s"][0]
    assert end - start == approx(seconds, abs=1)


@pytest.mark.parametrize(("every", "flows"), [(0.9, 2), (0.6, 3)])
def test_a_fall_gives_three_flows_where_each_has_eight_readings(every, flows):
    assert len(fall(every=every)["empty_cell"]) == flows


@holds("methods.apparatus.empty_cell.RATE_KNOWN_TO")
@pytest.mark.parametrize(("ripple_mm", "flows"), [(0.3, 3), (0.7, 2)])
def test_a_part_of_a_fall_whose_rate_is_not_known_to_a_half_gives_no_flow(ripple_mm, flows):
    def level(t):
        """Behind a valve that is all but shut from 22 s."""
        creeping = 301 - (t - 22) + ripple_mm * math.sin(4 * t)
        return 1000 * math.exp(min(0, 10 - t) / 10) if t < 22 else creeping

    entries = frames(29, 0.1, head=shown(level, 0.01))
    found = checked("empty-cell", entries, standpipe_area="10 cm2", **AT_20)
    assert len(found["empty_cell"]) == flows
