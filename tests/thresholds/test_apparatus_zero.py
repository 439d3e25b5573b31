"""Where the checks of the zero and of the compliance draw their lines."""

import math

import pytest
from pytest import approx

from permead.errors import InputError
from permead.methods.analysis import Analysis
from permead.methods.machine import Source
from permead.settings.apparatus import ApparatusKeys
from permead.settings.table import Table
from tests.apparatus.rigs import (
    AREA_MM2,
    DAY,
    HOUR,
    PIPE,
    ZEROED,
    check_file,
    checked,
    codes,
    frames,
    refused,
    shown,
)
from tests.thresholds.claims import holds


def zero(head, **others):
    return checked("zero", frames(100, 0.5, head=head, **others))


@holds("methods.apparatus.zero.LEVELLING_M")
def test_no_zero_is_known_better_than_half_a_millimetre_however_fine_the_instrument():
    assert zero(shown(lambda t: 12.3, 0.001, 0.01))["entry"] == {"zero": "12.30 ± 0.50 mm"}


@holds("methods.apparatus.machine.STILL_M")
@pytest.mark.parametrize(("mm_in_30_s", "found"), [(0.5, []), (1.0, ["head-moving"])])
def test_a_head_that_creeps_is_no_zero(mm_in_30_s, found):
    assert codes(zero(shown(lambda t: 9 - mm_in_30_s * t / 30, 0.01))) == found


@holds("methods.apparatus.zero.LEAST_FLOW_M3_S")
@pytest.mark.parametrize(("ml_s", "found"), [(0.0015, []), (0.003, ["water-flowing"])])
def test_a_steady_head_that_drives_a_flow_is_no_zero(ml_s, found):
    assert codes(zero(lambda t: 40.0, outflow=shown(lambda t: ml_s * t, 0.001))) == found


@holds("methods.apparatus.zero.LARGEST_ZERO_M")
def test_a_full_standpipe_behind_a_shut_valve_is_no_zero():
    assert zero(lambda t: 180.0)["verdict"] == "valid"
    assert refused(zero(lambda t: 220.0)) == ["zero-implausible"]


@holds("methods.apparatus.zero.ATMOSPHERE_M", "methods.apparatus.zero.WEATHER_M")
@pytest.mark.parametrize(("air_kpa", "no_air_kpa"), [(70.1, 60), (105, 120)])
def test_a_zero_may_be_the_air_at_3000_m_or_at_sea_and_then_moves_by_2_kpa(air_kpa, no_air_kpa):
    def at(kpa):
        return checked("zero", frames(100, 0.5, head=lambda t: kpa), {"head": "kPa"})

    assert at(air_kpa)["verdict"] == "valid"
    assert at(air_kpa)["zero_limit_m"] == approx(2 / 9.789, rel=0.03)
    assert refused(at(no_air_kpa)) == ["zero-implausible"]


@holds("methods.apparatus.machine.LONGEST_WAIT_S")
def test_a_forgotten_check_frees_its_rig_after_an_hour():
    test = check_file("compliance", volume="4 mL", **PIPE)
    analysis = Analysis(Table(test), Source("rig a", {"head": "mm"}, is_rig=True))
    analysis.take(frames(5000, 5, head=lambda t: 200.0))
    assert (analysis.state, analysis.t) == ("complete", 3605)
    assert refused(analysis.document()) == ["no-rise"]


def poured(ml_m, stray=0.0):
    """4 mL go in after a minute. Half a minute before, `stray` times as much does."""
    rise = 4000 / (AREA_MM2 + ml_m)
    level = shown(lambda t: 200 + rise * (stray * (t > 30) + (t > 60)), 0.001, 0.01)
    return checked("compliance", frames(100, 0.5, head=level), volume="4 mL", **PIPE)


@holds("methods.apparatus.compliance.LEAST_RISE")
def test_a_rise_of_under_a_fifth_is_a_stray_drop_and_the_water_is_still_awaited():
    assert poured(0.5, stray=0.15)["compliance_m2"] == approx(0.5e-6, rel=0.01)
    assert refused(poured(0.5, stray=0.3)) == ["compliance-implausible"]


@holds("methods.apparatus.compliance.LARGEST_COMPLIANCE_M2")
def test_over_three_times_what_soft_tubing_takes_up_is_trapped_air():
    assert ApparatusKeys(Table(poured(2.8)["entry"])).compliance.value == approx(2.8e-6, rel=0.01)
    assert refused(poured(3.4)) == ["compliance-implausible"]


@holds("methods.apparatus.plan.ASSUMED_LIMIT")
def test_a_syringe_and_a_standpipe_are_each_taken_to_be_right_within_one_percent():
    limit_mm2 = math.hypot(AREA_MM2 + 2, AREA_MM2) / 100
    assert poured(2)["compliance_limit_m2"] == approx(1e-6 * limit_mm2, rel=0.01)


@holds("methods.apparatus.plan.RISE_M")
@pytest.mark.parametrize(("possible_cm", "impossible_cm"), [(6, 4), (800, 1200)])
def test_the_water_must_raise_the_level_by_5_cm_to_10_m(possible_cm, impossible_cm):
    def begin(cm):
        test = check_file("compliance", volume=f"{cm} mL", standpipe_area="1 cm2")
        return Analysis(Table(test), Source("rig a", {"head": "mm"}, is_rig=True))

    assert begin(possible_cm).state == "running"
    with pytest.raises(InputError, match="would raise this standpipe's level by"):
        begin(impossible_cm)


@holds("methods.apparatus.machine.LEAST_WINDOW")
@pytest.mark.parametrize(("seconds", "found"), [(13, ["too-few-readings"]), (19, [])])
def test_half_a_window_will_do_at_the_end_of_a_log(seconds, found):
    assert codes(checked("zero", frames(seconds, 0.5, head=lambda t: 3.0))) == found


@holds("methods.apparatus.plan._USUAL_WINDOW_S")
@pytest.mark.parametrize(
    ("check", "keys", "seconds"),
    [
        ("zero", {}, 30),
        ("compliance", PIPE | {"volume": "4 mL"}, 10),
        ("leak", PIPE, DAY),
        ("leak", {}, HOUR),
        ("empty-cell", {"apparatus": ZEROED, "temperature": "20 degC"}, 20),
    ],
)
def test_each_check_reads_for_the_time_that_the_manual_gives(check, keys, seconds):
    ml_s = 1 if check == "empty-cell" else 0
    grams = shown(lambda t: ml_s * t, 0.001)
    entries = frames(1.5 * seconds, seconds / 100, head=lambda t: 150.0, outflow=grams)
    start, end = checked(check, entries, **keys)["stretches_s"][0]
    assert end - start == approx(seconds, rel=0.11)
