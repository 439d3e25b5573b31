"""Impossible input is an error that names its place; doubtful input is a finding."""

import copy
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from permead.errors import InputError
from permead.reports.describe import describe
from permead.reports.text import as_text
from tests.worksheets.sheets import (
    CURVE,
    FLOW,
    atterberg,
    can,
    codes,
    gravity,
    hydrometer,
    liner_sheet,
    proctor,
    sand_cone,
    sieve,
    water_content,
    worked,
)

STACK = {"No. 4": 10, "No. 40": 40, "No. 200": 45}


def cans(*trials):
    return {"method": "water-content", "trials": list(trials)}


IMPOSSIBLE = [
    (
        cans(can(20, 60, 55), can(20, 60, 61)),
        r"\[\[trials\]\] number 2, dry: is 61 g, more than wet",
    ),
    (cans(can(20, 60, 20)), "can: is 20 g, the same as dry"),
    (cans(can(-1, 60, 50)), "can: is -1 g; it must be zero or more"),
    (cans({"can": "20 g", "wet": "60 g"}), "dry: is missing"),
    (cans({"can": 20, "wet": "60 g", "dry": "50 g"}), 'can: "20" has no unit'),
    (cans(can(20, 60, 50) | {"water_content": "33 %"}), "keep one"),
    (cans(can(20, 60, 50) | {"dryy": "1 g"}), "did you mean dry"),
    (cans(), "trials: none is filled in"),
    (cans(*[can(20, 60, 50)] * 201), "holds up to 200"),
    (water_content(10) | {"test": {"exclude_trials": [1]}}, "leaves no trial"),
    (water_content(10) | {"test": {"exclude_trials": [2]}}, "there are 1 trials"),
    (gravity((37, 63, 164, 137, 20)), "which no soil does"),
    (gravity((37, 63, 130, 137, 20)), "soil is denser than water"),
    (gravity((37, 63, 153, 137, 70)), "temperature: is 70 °C"),
    (proctor(CURVE, mould_mass="7 kg"), "no more than mould_mass"),
    (proctor(CURVE, mould_volume="1 ft3"), "which no soil has"),
    (sand_cone((12, 1700), cone_sand="3100 g"), "no more than fills the cone"),
    (sieve(100, {"No. 4": 10, "No. 40": 50, "No. 200": 95}), "not a running total"),
    (sieve(100, {"No. 4": 10, "4.75 mm": 10}), "give each once"),
    (sieve(100, {"No. 41": 10}), "not a US standard sieve"),
    (sieve(100, {"40": 10}), "names no sieve"),
    (sieve(100, {"pan": 100}), "there is no sieve"),
    (hydrometer(1.030, 1.021), "151H"),
    (atterberg([(0, 40)]), "blows: is 0"),
    (atterberg(FLOW, [20], non_plastic=True), "keep one of them"),
]


@pytest.mark.parametrize(("test", "message"), IMPOSSIBLE, ids=[each for _, each in IMPOSSIBLE])
def test_impossible_input_is_refused(test, message):
    with pytest.raises(InputError, match=f"^sheet.toml: .*{message}"):
        worked(test)


DOUBTFUL = [
    ("trial-scatter", water_content(10, 12.1), water_content(10, 12)),
    ("unusual-value", water_content(301), water_content(300)),
    (
        "trial-scatter",
        gravity((30, 57, 147, 130, 20), (30, 56.3, 146.3, 130, 20)),
        gravity((30, 57, 147, 130, 20), (30, 56.5, 146.5, 130, 20)),
    ),
    ("mass-loss", sieve(100, STACK | {"pan": 3.9}), sieve(100, STACK | {"pan": 4})),
    ("mass-loss", sieve(100, STACK | {"pan": 6.1}), sieve(100, STACK | {"pan": 6})),
    # With no air, 18 % of water leaves 2400 / (1 + 2.4 × 0.18) = 1676 kg/m³; for 2.3, 1627.
    (
        "above-saturation",
        proctor(CURVE, specific_gravity=2.3),
        proctor(CURVE, specific_gravity=2.4),
    ),
    ("above-saturation", proctor(CURVE) | {"specimen": {"specific_gravity": 2.3}}, proctor(CURVE)),
    ("above-saturation", proctor([(w + 10, dry) for w, dry in CURVE]), proctor(CURVE)),
    ("irregular-curve", proctor([(8, 1700), *CURVE]), proctor([(8, 1600), *CURVE])),
    (
        "compaction-high",
        sand_cone((10, 1800), max_dry_density="1700 kg/m3"),
        sand_cone((10, 1780), max_dry_density="1700 kg/m3"),
    ),
    ("reading-rises", hydrometer(40, 30, 32), hydrometer(40, 30, 31)),
    ("out-of-range", hydrometer(60, 30), hydrometer(55, 30)),
    ("blows-out-of-range", atterberg([(14, 43), *FLOW]), atterberg([(15, 43), *FLOW])),
    ("blows-out-of-range", atterberg([*FLOW, (36, 38)]), atterberg([*FLOW, (35, 38)])),
    ("plastic-limits-apart", atterberg(FLOW, [20.1, 22.8]), atterberg(FLOW, [20.1, 22.7])),
    (
        "extrapolated",
        atterberg([(16, 42), (20, 41), (24, 40)]),
        atterberg([(16, 42), (20, 41), (25, 40)]),
    ),
    ("above-u-line", atterberg(FLOW, [10]), atterberg(FLOW, [12])),
]


@pytest.mark.parametrize(("code", "over", "within"), DOUBTFUL, ids=[each[0] for each in DOUBTFUL])
def test_a_warning_is_given_just_past_its_limit(code, over, within):
    doubtful = worked(over)
    assert (codes(doubtful, "warning"), doubtful["verdict"]) == ([code], "suspect")
    assert worked(within)["verdict"] == "valid"


@pytest.mark.parametrize(
    ("points", "advice"),
    [
        (CURVE[:3], "wetter"),
        (CURVE[2:], "drier"),
        (CURVE[:2], "more points"),
        ([(w, 1700) for w in (8, 12, 16)], ""),
    ],
)
def test_a_curve_with_no_peak_has_no_optimum(points, advice):
    result = worked(proctor(points))
    assert (result["max_dry_density_kg_m3"], result["optimum_water_content_pct"]) == (None, None)
    assert (codes(result), result["verdict"]) == (["no-peak"], "invalid")
    assert advice in result["findings"][0]["message"]


@pytest.mark.parametrize("test", [atterberg(FLOW, [41]), atterberg([], non_plastic=True)])
def test_a_non_plastic_soil_has_no_index(test):
    result = worked(test)
    assert (result["non_plastic"], result["plasticity_index_pct"]) == (True, None)
    assert (codes(result), result["verdict"]) == (["non-plastic"], "valid")
    assert re.search("Plasticity index +NP", as_text(describe(result)))


def test_a_flow_line_that_runs_the_wrong_way_gives_no_limit():
    result = worked(atterberg([(17, 38), (24, 40), (32, 42)], [20]))
    assert (result["liquid_limit_pct"], result["verdict"]) == (None, "invalid")


def test_an_excluded_trial_is_shown_but_not_used():
    result = worked(water_content(10, 30, 11) | {"test": {"exclude_trials": [2]}})
    assert (result["water_content_pct"], result["verdict"]) == (10.5, "valid")
    assert [each["used"] for each in result["trials"]] == [True, False, True]


SHEETS = [liner_sheet(f"L1-{number}") for number in range(1, 8)]
ODD = st.sampled_from([0, 1, -1, 25, 1e-9, 1e14, 0.5, 2.7, 100, 5000])
JUNK = st.sampled_from(["", "?", "pan", True, [], {}, None, "nan g", "1,234 g", "1/0 ft3"])


@settings(max_examples=300)
@given(st.data())
def test_any_slip_gives_an_error_or_a_result_that_can_be_shown(data):
    test = copy.deepcopy(data.draw(st.sampled_from(SHEETS)))
    tables = [
        each for each in (test.get("test"), *test["trials"], *test.get("threads", ())) if each
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        table = data.draw(st.sampled_from(tables))
        key = data.draw(st.sampled_from(sorted(table)))
        unit = str(table[key]).partition(" ")[2]
        others = [each[key] for each in tables if key in each]
        table[key] = data.draw(JUNK | st.sampled_from(others) | ODD.map(f"{{}} {unit}".format))
    try:
        result = worked(test)
    except InputError as error:
        assert str(error).startswith("sheet.toml: ")
    else:
        json.dumps(result, allow_nan=False)
        assert "Verdict" in as_text(describe(result))


@pytest.mark.parametrize(
    ("typed", "is_slip"), [("425 mm", True), ("75 mm", True), ("75 um", False)]
)
def test_millimetres_for_micrometres_do_not_make_gravel(typed, is_slip):
    result = worked(sieve(500, {"No. 4": 0, "2 mm": 400, typed: 50, "pan": 50}))
    assert ("unusual-value" in codes(result)) == is_slip
