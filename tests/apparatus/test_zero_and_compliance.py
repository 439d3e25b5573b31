"""The zero and the compliance, against closed forms."""

import math

import pytest
from pytest import approx

from permead.errors import InputError
from permead.methods.analysis import Analysis
from permead.methods.machine import Source
from permead.records import Event
from permead.runner.checkpoints import pickled, unpickled
from permead.settings.apparatus import ApparatusKeys
from permead.settings.table import Table
from tests.apparatus.rigs import (
    AREA_MM2,
    PIPE,
    ZEROED,
    check_file,
    checked,
    frames,
    refused,
    shown,
)

KPA_MM = 101.97 / 0.99821
"""Of water at 20 °C."""


def zero(head, until=100, units=None, **others):
    return checked("zero", frames(until, 0.5, head=head, **others), units)


def test_a_zero_is_the_mean_at_rest_and_its_entry_reads_back():
    noisy = shown(lambda t: 12.3, 0.1, 0.3)
    result = zero(lambda t: 900 if t == 10 else noisy(t))
    assert result["zero_m"] == approx(0.0123, abs=0.0002)
    assert result["zero_limit_m"] == approx(0.0005)
    typed = ApparatusKeys(Table(result["entry"])).zero
    assert (typed.value, typed.limit) == approx((result["zero_m"], 0.0005), abs=1e-5)


def test_a_zero_waits_for_the_water_to_come_to_rest():
    result = zero(shown(lambda t: 5 + 150 * math.exp(-t / 15), 0.01, 0.05), until=300)
    assert result["verdict"] == "valid"
    assert abs(result["zero_m"] - 0.005) < result["zero_limit_m"] < 0.001


def test_a_display_that_never_moves_is_not_taken_for_a_fine_one():
    result = zero(lambda t: 0.1, units={"head": "kPa"})
    assert result["zero_limit_m"] == approx(0.05 * KPA_MM / 1000, rel=0.01)


def test_the_barometer_is_taken_off_a_lone_head_and_cancels_between_two():
    kpa = dict.fromkeys(("head", "head_upper", "head_lower"), "kPa")
    air = shown(lambda t: 101.3, 0.001, 0.001)
    head = shown(lambda t: 101.4, 0.001, 0.001, seed=2)
    lone = zero(head, units={"head": "kPa"}, barometer=air)
    assert lone["zero_m"] == approx(0.1 * KPA_MM / 1000, abs=1e-4)
    entries = frames(100, 0.5, head_upper=head, head_lower=air, barometer=air)
    del kpa["head"]
    assert checked("zero", entries, kpa)["zero_m"] == approx(0.1 * KPA_MM / 1000, abs=1e-4)
    exposed = zero(head, units={"head": "kPa"})
    assert (exposed["zero_m"], exposed["zero_limit_m"]) == approx((10.358, 0.2), abs=0.001)
    assert [each["code"] for each in exposed["findings"]] == ["absolute-head"]


def test_readings_from_before_a_new_zero_are_left_out():
    entries = frames(100, 0.5, head=lambda t: 0.4 if t <= 20 else 0.0)
    entries.insert(41, Event(20.1, "zero", {"roles": ["head"]}))
    assert checked("zero", entries)["zero_m"] == 0


def test_a_check_that_is_stopped_at_once_gives_nothing():
    assert refused(zero(lambda t: 3.0, until=10)) == ["too-few-readings"]


def pour(ml_m, volume=4.0, at=25):
    """The water runs in over 3 s, and the film on the wall follows it."""
    rise = 1000 * volume / (AREA_MM2 + ml_m)

    def level(t):
        since = max(0, t - at)
        return 200 + rise * (0.98 * min(1, since / 3) + 0.02 * (1 - math.exp(-since / 4)))

    return level


def compliance(level, seed=1, step=0.1):
    entries = frames(120, 0.25, head=shown(level, step, 0.2, seed))
    return checked("compliance", entries, volume="4 ± 0.02 mL", **PIPE)


@pytest.mark.parametrize("step", [0.01, 1])
@pytest.mark.parametrize("ml_m", [0, 0.8, 2.8])
def test_compliance_is_volume_over_rise_less_the_standpipe(ml_m, step):
    for seed in range(5):
        result = compliance(pour(ml_m, at=21 + 2.1 * seed), seed, step)
        typed = ApparatusKeys(Table(result["entry"])).compliance
        assert typed.value == approx(ml_m * 1e-6, abs=0.03e-6)
        assert 0.07e-6 < typed.limit < 0.11e-6


@pytest.mark.parametrize(
    ("level", "code"),
    [
        (lambda t: 200, "no-rise"),
        (pour(0.8, volume=0.05), "no-rise"),
        (pour(0.0, volume=4.2), "rise-too-great"),
        (lambda t: pour(0.8)(t) - 0.3 * max(0, t - 25), "head-moving"),
    ],
)
def test_a_compliance_check_that_went_wrong_is_not_valid(level, code):
    assert refused(compliance(level)) == [code]


def test_the_operator_is_told_each_step_and_a_checkpoint_changes_nothing():
    source = Source("rig a", {"head": "mm"}, is_rig=True)
    test = check_file("compliance", volume="4 mL", **PIPE)
    analysis, told = Analysis(Table(test), source), []
    entries = frames(120, 0.25, head=shown(pour(0.8), 0.1, 0.2))
    for number, frame in enumerate(entries):
        analysis = analysis if number % 20 else unpickled(pickled(analysis))
        analysis.take([frame])
        told.append(analysis.machine.live()["message"])
        assert analysis.state != "running" or analysis.document()["findings"] == []
    assert [each[:14] for each in dict.fromkeys(told)] == [
        "Waiting for a ",
        "Reading the le",
        "Add 4 mL of wa",
        "Once all 4 mL ",
        "",
    ]
    whole = Analysis(Table(test), source)
    whole.take(entries)
    assert analysis.document() == whole.document() and whole.state == "complete"


HEAD = {"head": "mm", "temperature": "degC"}
TAPPINGS = {"head_upper": "mm", "head_lower": "mm", "outflow": "g", "temperature": "degC"}


@pytest.mark.parametrize(
    ("units", "test", "words"),
    [
        ({"outflow": "g"}, check_file("zero"), "rig a has no head .* for the zero check"),
        ({"settlement": "mm"}, check_file("leak"), "has no head and no outflow"),
        (HEAD, check_file("leak"), "standpipe_diameter: is missing; rig a has no beaker"),
        (HEAD, check_file("leek"), "did you mean leak"),
        (HEAD, check_file("compliance", **PIPE), "volume: is missing"),
        (HEAD, check_file("compliance", volume="0.3 mL", **PIPE), "by 4.24 cm; about 3.5 mL"),
        (HEAD, check_file("compliance", volume="4 L", **PIPE), "about 3.5 mL"),
        (HEAD, check_file("empty-cell", **PIPE), "no zero on record"),
        ({"head": "mm"}, check_file("empty-cell", ZEROED, **PIPE), "temperature: is missing"),
        (TAPPINGS, check_file("empty-cell", ZEROED), "has tappings.* tappings = false"),
        (
            HEAD,
            check_file("empty-cell", ZEROED, **PIPE) | {"specimen": {"tapping_distance": "7 cm"}},
            "needs no empty-cell check",
        ),
        (None, check_file("zero"), "a check needs readings"),
    ],
)
def test_a_check_that_cannot_be_done_says_why(units, test, words):
    with pytest.raises(InputError, match=words):
        Analysis(Table(test), units and Source("rig a", units, is_rig=True))
