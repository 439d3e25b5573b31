"""Invented logs with the physics of real rigs, through the command. Each states its true k."""

from pathlib import Path

import numpy as np
import pytest

from permead.datasheet import Trace
from permead.methods.permeability.plots import plots_of
from tests.permeability.closed_form import codes

RIGS = Path(__file__).with_name("rigs")


@pytest.fixture
def analyze(command):
    return lambda name, *flags: command(
        "analyze", RIGS / name / "test.toml", RIGS / name / "log.csv", *flags
    )


def warnings_of(result):
    return " ".join(each["message"] for each in result["findings"] if each["severity"] != "note")


@pytest.mark.parametrize(
    ("name", "k", "within"),
    [
        ("night-cooling-taken-for-falls", 1.048e-11, 0.02),
        ("day-night-false-drift", 1.126e-11, 0.02),
        ("burettes-converging", 1.603e-10, 0.02),
        ("burette-levels-move", 1.751e-10, 0.03),
        ("mariotte-no-k", 1.685e-4, 0.02),
        ("timestamp-jitter", 1.056e-2, 0.02),
        ("top-up-taken-for-spike", 2.860e-10, 0.03),
    ],
)
def test_a_sound_test_is_valid_and_right(analyze, name, k, within):
    result = analyze(name, "--json").json
    low, high = result["ci95_m_s"]
    assert result["k_ref_m_s"] == pytest.approx(k, rel=within)
    assert low < k < high and result["verdict"] == "valid"
    assert all(trial["used"] for trial in result["trials"])


def test_the_weather_on_an_absolute_transducer_is_named(analyze):
    result = analyze("barometer", "--json").json
    assert result["verdict"] == "suspect" and "air's pressure" in warnings_of(result)


@pytest.mark.parametrize(
    ("name", "k", "within"),
    [("short-fall-leak", 2.109e-6, 0.05), ("bend-hides-in-own-noise", 3.273e-6, 0.02)],
)
def test_a_leak_is_named_and_taken_out(analyze, name, k, within):
    result = analyze(name, "--json").json
    low, high = result["ci95_m_s"]
    assert low < k < high and result["k_ref_m_s"] == pytest.approx(k, rel=within)
    assert "zero or a leak" in warnings_of(result)
    assert result["corrections"][0]["source"] == "head zero"
    assert "Corrections" in analyze(name).out


def test_the_interval_holds_both_ends_of_a_metered_leak(analyze):
    low, high = analyze("metered-leak", "--json").json["ci95_m_s"]
    assert low < 0.8 * 2.294e-4 and high > 2.294e-4


def test_marks_in_the_wrong_unit_are_blamed(analyze):
    result = analyze("marks-in-the-wrong-unit", "--json").json
    assert result["k_upper_bound_m_s"] is None and "marks-missed" in codes(result)
    assert "head_start and head_end" in warnings_of(result)
    assert result["k_ref_m_s"] == pytest.approx(8.0e-6, rel=0.01)


def test_a_bound_says_what_it_assumes_of_the_balance(analyze):
    assert "does not track its zero" in warnings_of(analyze("auto-zero-false-bound", "--json").json)


def test_soft_tubing_is_listed_with_an_effect_that_covers_it(analyze):
    result = analyze("soft-tubing", "--json").json
    (listed,) = [each for each in result["unchecked"] if each["check"] == "compliance"]
    assert result["k_ref_m_s"] * (1 + listed["effect_pct"] / 100) > 1.167e-10
    assert (listed["could_be"], result["verdict"]) == ("higher", "valid")
    sheet = analyze("soft-tubing").out
    assert "Not checked on this rig" in sheet
    assert "compliance: k could be up to 14 % higher" in sheet.partition("\nResult\n")[2]


def test_the_plotted_line_follows_the_fall_and_not_its_highest_and_lowest_readings(analyze):
    result = analyze("day-night-false-drift", "--json").json
    (trial,) = result["trials"]
    t = np.linspace(trial["start_s"], trial["end_s"], 1000)
    fall = 1400 * np.exp(-0.2 * t / t[-1])
    read = Trace("mm", t.tolist(), (fall + 60 * np.sin(2 * np.pi * t / 86400)).tolist())
    line = plots_of(result, {"head": read})[1].series[1]
    assert [line.y[0], line.y[-1]] == pytest.approx(fall[[0, -1]] / 10, rel=0.01)
