"""How far the usual faults of a rig could move k, worked out by hand for each geometry."""

import math

import pytest
from pytest import approx

from tests.permeability.closed_form import collection, result_of
from tests.thresholds.claims import holds
from tests.thresholds.test_sheets import collected, fallen


def could_move(result, check):
    """In percent, and which way the true k could lie."""
    (row,) = [each for each in result["unchecked"] if each["check"] == check]
    return row["effect_pct"], row["could_be"]


@holds(
    "methods.permeability.unchecked._WRONG_ZERO",
    "methods.permeability.unchecked._WRONG_ZERO_UP_TO_M",
)
@pytest.mark.parametrize(("head", "pct"), [("20 cm", 10), ("2 m", 5)])
def test_a_zero_could_be_out_by_a_tenth_of_the_head_but_no_more_than_10_cm(head, pct):
    assert could_move(collected(head), "zero") == (approx(pct), "either")


@holds("methods.permeability.unchecked._STEADY_LEAK")
def test_a_quarter_of_what_leaves_a_standpipe_could_be_a_leak():
    assert could_move(fallen(), "leak") == (approx(25), "lower")


@holds("methods.permeability.unchecked._WEEPING")
def test_joints_that_weep_2_microlitres_an_hour_could_be_half_of_a_clays_flow():
    # The fall passes π/4 mL in 200 h. A zero that drifts 0.3 mm a day adds 2.5 mm to its 250.
    result = fallen("100 cm", "75 cm", "200 h", pipe="2 mm")
    assert could_move(result, "leak") == (approx(100 * 0.4 / (math.pi / 4) + 1), "either")


@holds("methods.permeability.unchecked._EVAPORATION")
def test_an_open_beaker_could_lose_a_fifth_of_a_millilitre_an_hour():
    assert could_move(collected(volume="10 mL", time="10 h"), "leak") == (approx(20), "higher")


@holds("methods.permeability.unchecked._COMPLIANCE")
def test_soft_tubes_could_add_a_millilitre_a_metre_to_a_narrow_standpipe():
    assert could_move(fallen(pipe="2 mm"), "compliance") == (approx(100 / math.pi), "higher")


@holds("methods.permeability.unchecked._STONES_AND_HOSE")
@pytest.mark.parametrize(
    ("ml_s", "stones_cm", "hose_cm"), [(0.4, 12, 0.2), (20, 20, 10), (200, 20, 30)]
)
def test_stones_and_hose_could_take_their_usual_loss_up_to_half_of_the_head(
    ml_s, stones_cm, hose_cm
):
    """For each mL/s, fine stones take 30 cm and a narrow hose 5 mm."""
    effect, side = could_move(collected("100 cm", f"{100 * ml_s} mL"), "empty-cell")
    assert (1 + effect / 100, side) == (approx(100 / (100 - stones_cm - hose_cm)), "higher")


@holds(
    "methods.permeability.unchecked._TAP_COLDER",
    "methods.permeability.unchecked._NIGHT_COLDER",
    "methods.permeability.unchecked._WARMS_UP_S",
)
@pytest.mark.parametrize(("time", "viscosity"), [("90 min", 1.1683), ("150 min", 1.0798)])
def test_water_could_be_6_kelvin_colder_or_3_once_it_has_had_two_hours_to_warm(time, viscosity):
    """The specimen is 960 mL. IAPWS gives the viscosities at 14 and 17 °C, and 1.0016 at 20."""
    effect, _ = could_move(collected("100 cm", "960 mL", time), "water-temperature")
    assert effect == approx(100 * (viscosity / 1.0016 - 1), rel=0.07)


@holds("methods.permeability.unchecked._WARMS_UP_S")
@pytest.mark.parametrize(("minutes_to_fill", "is_listed"), [(90, True), (150, False)])
def test_a_thermometer_logged_in_the_room_will_do_for_slow_water(minutes_to_fill, is_listed):
    k = 0.12 / (60 * minutes_to_fill) * 0.12 / 0.5
    result = result_of("constant-head", collection(k, 600, 100, head=0.5))
    assert ("water-temperature" in [each["check"] for each in result["unchecked"]]) == is_listed


@holds("methods.permeability.unchecked._EITHER_WAY")
@pytest.mark.parametrize(("time", "side"), [("18 h", "lower"), ("35 h", "either")])
def test_k_could_be_higher_too_once_weeping_and_drift_are_a_sixteenth_of_the_flow(time, side):
    assert could_move(fallen("100 cm", "75 cm", time, pipe="2 mm"), "leak")[1] == side
