"""The limits that the budget assumes where none is stated, carried to k by hand."""

import math

import pytest
from pytest import approx

from permead.methods.permeability.record import HEAD_ROLES
from tests.permeability.closed_form import collection, result_of
from tests.thresholds.claims import holds
from tests.thresholds.test_sheets import collected, fallen, limit_pct


@holds("methods.permeability.budget._DIAMETER", "methods.permeability.budget._LENGTH")
def test_a_caliper_reads_a_tenth_of_a_millimetre_and_a_rule_a_half():
    result = collected(specimen={"diameter": "50 mm", "length": "100 mm"})
    assert limit_pct(result, "diameter") == approx(100 * ((50.1 / 50) ** 2 - 1), rel=0.01)
    assert limit_pct(result, "length") == approx(0.5)


@holds("methods.permeability.budget._STANDPIPE")
def test_a_standpipes_area_is_taken_to_be_known_to_one_percent():
    assert limit_pct(fallen(), "standpipe") == approx(1)
    twin = fallen(test={"tailwater_diameter": "10 mm"})
    assert (limit_pct(twin, "standpipe"), limit_pct(twin, "tailwater")) == approx((0.5, 0.5))


@holds("methods.permeability.budget._COMPLIANCE")
def test_a_compliance_is_taken_to_be_known_to_a_tenth():
    # A standpipe of 2 mm holds π mL/m, so these tubes give a fifth of the water.
    result = fallen(pipe="2 mm", apparatus={"compliance": f"{math.pi / 4} mL/m"})
    assert limit_pct(result, "compliance") == approx(10 / 5)


@holds("methods.permeability.budget._PLATE")
def test_a_plates_k_is_taken_to_be_known_to_a_tenth():
    # 1 cm at 2.5e-5 m/s resists half as much as 12 cm at 1.5e-4 m/s, so as much as the soil.
    result = collected(test={"plate_thickness": "1 cm", "plate_conductivity": "2.5e-5 m/s"})
    assert limit_pct(result, "plates") == approx(10)


@holds("methods.permeability.budget._PRESSURE")
def test_a_pressure_gauge_is_taken_to_be_right_within_one_percent():
    # 9.789 kPa is a metre of water at 20 °C, and so half of the head.
    result = collected("100 cm", test={"applied_pressure": "9.789 kPa"})
    assert limit_pct(result, "applied pressure") == approx(0.5, rel=0.001)


@holds("methods.permeability.budget._LOSS")
def test_what_a_beaker_loses_is_taken_to_be_known_to_a_fifth():
    result = collected(volume="9 mL", time="10 h", test={"evaporation_rate": "0.1 mL/h"})
    assert limit_pct(result, "evaporation") == approx(100 * 0.2 / (9 + 1))


@holds("methods.permeability.budget._EMPTY_CELL", "methods.permeability.budget._PAST_THE_CHECK")
@pytest.mark.parametrize(("checked_to", "pct"), [(1, 5), (0.5, 30), (0.25, 55)])
def test_an_empty_cells_loss_is_known_to_5_percent_and_25_worse_at_each_doubling(checked_to, pct):
    # At the test's 1 mL/s the cell takes 5 cm, and leaves as much to the soil.
    pairs = [[f"{5 * flow} cm", f"{flow} mL/s"] for flow in (checked_to / 2, checked_to)]
    assert limit_pct(collected(apparatus={"empty_cell": pairs}), "empty cell") == approx(pct)


@holds("methods.permeability.budget._HEAD_ZERO", "methods.permeability.budget._THERMOMETER")
def test_a_head_is_taken_to_be_right_within_a_millimetre_and_a_thermometer_half_a_kelvin():
    result = collected("10 cm")
    assert limit_pct(result, "head zero") == approx(1)
    # IAPWS: 1.0266 and 0.9775 mPa·s at 19 and 21 °C.
    assert limit_pct(result, "temperature") == approx(25 * math.log(1.0266 / 0.9775), rel=0.01)


@holds("methods.permeability.budget._BALANCE", "methods.permeability.budget._METER")
@pytest.mark.parametrize(("unit", "pct"), [("g", 0.1), ("mL", 1)])
def test_a_balance_is_taken_to_be_ten_times_better_than_a_meter(unit, pct):
    result = result_of("constant-head", collection(1e-4, 300, 100), {"outflow": unit})
    assert limit_pct(result, "outflow gain") == approx(pct)


@holds("methods.permeability.budget._VISCOSITY")
@pytest.mark.parametrize("celsius", [10, 30])
def test_the_viscosity_ten_kelvin_from_the_reference_is_known_to_a_thousandth(celsius):
    result = collected(test={"temperature": f"{celsius} degC"})
    assert limit_pct(result, "viscosity") == approx(0.1)


@pytest.mark.parametrize("role", [*HEAD_ROLES, "outflow"])
def test_each_instruments_stated_gain_is_a_source_with_advice(role):
    budget = collected(accuracy={role: "2 %"})["budget"]
    (row,) = [each for each in budget if each["source"] == f"{role} gain"]
    assert type(row["source"]) is str and row["advice"].startswith("Calibrate")
