"""Checks of the apparatus and absolute heads, on logs written straight from Darcy's law."""

import math

import pytest

from permead.errors import InputError
from permead.methods.analysis import analyse
from permead.records import Frame, Log
from permead.settings.table import Table
from tests.permeability.closed_form import (
    AREA,
    LENGTH,
    PIPE,
    UNITS,
    changed,
    codes,
    collection,
    file_for,
    heads,
    rate_of,
    result_of,
)

KPA_PER_MM = 998.207 * 9.80665e-6
CELL = [["3.3 mm", "0.3 mL/s"], ["60 mm", "3 mL/s"]]
VISCOUS, INERTIAL = 1e4, 1e10 / 3
"""The loss a·q + b·q² that passes through both of those points."""


def checked(method, frames, apparatus, **keys):
    test = Table(file_for(method, **keys).data | {"apparatus": apparatus})
    units = {role: UNITS[role] for role in frames[0].values}
    return analyse(test, Log("log", units, lambda: iter(frames)))


def effects(result, key="corrections"):
    name = "source" if key == "corrections" else "check"
    return {each[name]: each["effect_pct"] for each in result[key]}


def flow_in_series(head, k, viscosity=1.0):
    resistance = (LENGTH / (k * AREA) + VISCOUS) * viscosity
    return (math.sqrt(resistance**2 + 4 * INERTIAL * head) - resistance) / (2 * INERTIAL)


def test_compliance_is_added_to_the_standpipe():
    rate = rate_of(1e-8) * PIPE / (PIPE + 8e-6)
    frames = heads(lambda t: 1.5 * math.exp(-rate * t), 1 / rate)
    result = checked("falling-head", frames, {"compliance": "8 mL/m"})
    assert result["k_ref_m_s"] == pytest.approx(1e-8, rel=0.002)
    assert effects(result)["compliance"] == pytest.approx(8, abs=0.05)


def test_a_standpipes_leak_is_taken_off_the_flow():
    rate, leak = rate_of(1e-8), 0.5e-6 / 3600
    sag = leak / PIPE / rate
    frames = heads(lambda t: (1.5 + sag) * math.exp(-rate * t) - sag, 0.2 / rate)
    result = checked("falling-head", frames, {"leak": "0.5 ± 0.01 mL/h"})
    assert result["k_ref_m_s"] == pytest.approx(1e-8, rel=0.005)
    assert result["verdict"] == "valid" and effects(result)["leak"] < -10


def test_an_open_beakers_loss_is_added_back():
    frames = collection(3e-9, 3 * 86400, head=1.0)
    lossy = changed(frames, "outflow", lambda t, g: g - 0.15 * t / 3600)
    assert effects(result_of("constant-head", lossy), "unchecked")["leak"] > 25
    result = checked("constant-head", lossy, {"leak": "0.15 g/h"})
    assert result["k_ref_m_s"] == pytest.approx(3e-9, rel=0.002)
    assert "leak" not in effects(result, "unchecked")


@pytest.mark.parametrize(("celsius", "viscosity"), [(20, 1.0), (10, 1.3038)])
def test_the_empty_cells_loss_is_taken_off_a_constant_head(celsius, viscosity):
    apparent = flow_in_series(0.1, 5e-4, viscosity) * viscosity * LENGTH / (AREA * 0.1)
    frames = collection(apparent, 100, head=0.1, celsius=celsius)
    result = checked("constant-head", frames, {"empty_cell": CELL})
    assert result["k_ref_m_s"] == pytest.approx(5e-4, rel=0.003)
    assert effects(result)["empty cell"] == pytest.approx(100 * (5e-4 / apparent - 1), rel=0.01)


def test_the_empty_cells_loss_straightens_a_fall():
    frames, head = [], 0.3
    for n in range(4000):
        if n % 20 == 0:
            frames.append(Frame(n / 200, {"head": 1000 * head, "temperature": 20}))
        head -= flow_in_series(head, 2e-4) / PIPE / 200
    result = checked("falling-head", frames, {"empty_cell": CELL})
    assert result["k_ref_m_s"] == pytest.approx(2e-4, rel=0.005)
    assert result["verdict"] == "valid"


def test_more_water_than_the_empty_cell_passes_gives_no_k():
    result = checked("constant-head", collection(5e-3, 100), {"empty_cell": CELL})
    assert result["k_ref_m_s"] is None and codes(result) == {"plates-dominate"}


def test_a_zero_on_record_is_taken_off_the_head():
    frames = changed(collection(5e-4, 100), "head", lambda t, mm: mm + 4)
    assert effects(result_of("constant-head", frames), "unchecked")["zero"] == pytest.approx(10)
    result = checked("constant-head", frames, {"zero": "4 ± 0.2 mm"})
    assert result["k_ref_m_s"] == pytest.approx(5e-4, rel=0.002)
    assert "zero" not in effects(result, "unchecked")


def test_a_rig_with_every_check_on_record_has_none_listed():
    checks = {"zero": "0 mm", "leak": "0 mL/h", "empty_cell": CELL, "thermometer_in_flow": True}
    assert checked("constant-head", collection(1e-5, 600), checks)["unchecked"] == []


def test_a_barometer_or_an_offset_corrects_an_absolute_head():
    def air(t):
        return 101.3 + 0.7 * math.sin(t / 40000)

    def absolute(air):
        frames = heads(lambda t: 1.5 * math.exp(-rate_of(1e-8) * t), 150_000)
        return changed(frames, "head", lambda t, mm: mm * KPA_PER_MM + air(t))

    units = {"head": "kPa", "barometer": "kPa"}
    assert "absolute-head" in codes(result_of("falling-head", absolute(air), units))
    logged = [Frame(t, {**values, "barometer": air(t)}) for t, values in absolute(air)]
    for result in (
        result_of("falling-head", logged, units),
        result_of("falling-head", absolute(lambda t: 101.3), units, head_offset="-101.3 kPa"),
    ):
        assert result["k_ref_m_s"] == pytest.approx(1e-8, rel=0.003)
        assert result["verdict"] == "valid"


def test_the_head_may_be_typed_where_none_is_read():
    frames = collection(5e-4, 100)
    unread = changed(frames, "head", lambda t, mm: None)
    result = result_of("constant-head", unread, head="5 ± 0.5 cm")
    assert result["k_ref_m_s"] == pytest.approx(5e-4, rel=0.002)
    assert result["uncertainty_pct"] == pytest.approx(10, abs=1)
    with pytest.raises(InputError, match="measures the head too"):
        result_of("constant-head", frames, head="5 cm")


def sheet(test=(), trial=(), apparatus=()):
    keys = {"head_start": "100 cm", "head_end": "50 cm", "temperature": "20 degC"} | dict(test)
    data = file_for("falling-head", **keys).data | {"apparatus": dict(apparatus)}
    return analyse(Table(data | {"trials": [{"time": "1000 s"} | dict(trial)]}))


@pytest.mark.parametrize(
    ("typed", "least"), [({"head_start": "100 ± 2 cm"}, 3), ({"temperature": "20 ± 3 degC"}, 6.5)]
)
def test_a_limit_counts_wherever_it_is_typed(typed, least):
    widths = [each["uncertainty_pct"] for each in (sheet(test=typed), sheet(trial=typed))]
    assert widths[0] == pytest.approx(widths[1], rel=0.02)
    assert sheet()["uncertainty_pct"] < 2 < least < widths[0]


def test_a_sheet_keeps_the_textbooks_k_until_a_check_is_typed():
    textbook = PIPE * LENGTH / AREA * math.log(2) / 1000
    assert sheet()["k_ref_m_s"] == pytest.approx(textbook, rel=1e-9)
    assert sheet(apparatus={"compliance": "5 mL/m"})["k_ref_m_s"] == pytest.approx(1.05 * textbook)
    leaking = sheet(apparatus={"leak": "18 mL/h"})  # 5 of the 50 mL
    assert leaking["k_ref_m_s"] == pytest.approx(0.9 * textbook)
