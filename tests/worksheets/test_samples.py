"""A sample's summary, and what a test takes from its sample."""

import pytest
from pytest import approx

from permead.errors import InputError
from permead.reports.sample import describe
from permead.reports.text import as_text
from permead.samples.inheritance import with_sample_values
from permead.samples.sample import NamedResult, choose, samples_of
from permead.samples.summary import summarise
from tests.worksheets.sheets import (
    codes,
    gravity,
    limits,
    liner_sheet,
    measured_k,
    proctor,
    results,
    sample,
    sand_cone,
    sieve,
    water_content,
    with_fines,
    worked,
)

GRAVITY_2_7 = gravity((30, 57, 147, 130, 20))
CLEAN_SAND = sieve(
    100, {"No. 4": 0, "0.6 mm": 40, "0.3 mm": 30, "0.2 mm": 20, "No. 200": 8, "pan": 2}
)
PERMEABILITY = {
    "method": "constant-head",
    "sample": {"id": "A"},
    "specimen": {"area": "100 cm2", "length": "10 cm", "mass": "1980 g"},
    "trials": [{"head": "5 cm", "volume": "100 mL", "time": "60 s", "temperature": "20 degC"}],
}


def test_a_clean_sand_has_hazens_estimate_beside_its_k():
    summary = summarise(sample(CLEAN_SAND, measured_k(3e-4)))
    assert (summary["uscs"], summary["uscs_name"]) == ("SP", "Poorly graded sand")
    assert (summary["hazen_k_m_s"], summary["k_ref_m_s"]) == approx((0.04 / 100, 3e-4))
    assert summary["findings"] == []
    assert "4.0e-04 m/s" in as_text(describe(summary))
    assert codes(summarise(sample(CLEAN_SAND, measured_k(3e-5)))) == ["far-from-hazen"]


def test_hazen_is_not_applied_outside_clean_sand():
    silty = sieve(100, {"No. 4": 0, "0.6 mm": 40, "0.2 mm": 50, "No. 200": 4, "pan": 6})
    fine = sieve(100, {"No. 4": 0, "0.2 mm": 30, "0.09 mm": 60, "No. 200": 8, "pan": 2})
    summaries = [summarise(sample(each, limits(30, 28))) for each in (silty, fine)]
    assert [(each["uscs"], each["hazen_k_m_s"]) for each in summaries] == [
        ("SP-SM", None),
        ("SP", None),
    ]


def test_cobbles_are_left_out_of_the_class():
    stony = sieve(100, {"100 mm": 0, "75 mm": 20, "No. 4": 0, "No. 200": 35, "pan": 45})
    summary = summarise(sample(stony, limits(35, 20)))  # 45 of 80 is over a half
    assert (summary["fines_pct"], summary["uscs"]) == (45, "CL")


def test_a_class_that_rounding_would_change_is_marked():
    summary = summarise(sample(with_fines(90), limits(49.7, 20)))
    assert (summary["uscs"], codes(summary)) == ("CL", ["borderline"])


def test_sieve_and_hydrometer_make_one_curve_in_whichever_order_they_were_stored():
    hydrometer = liner_sheet("L1-4")
    summary = summarise(sample(hydrometer, liner_sheet("L1-3")))
    # The first reading is 49 − 5 = 44 g of 50 g, of the 84 % that passed No. 200.
    assert summary["hydrometer_points"][0]["finer_pct"] == approx(88 * 0.84)
    assert summary["d60_mm"] < 0.075 and summary["fines_pct"] == 84
    (curve,) = describe(summary).plots
    assert [each.label for each in curve.series[:2]] == ["Sieve", "Hydrometer"]
    hydrometer["test"]["passing_200"] = "100 %"
    assert "gradings-disagree" in codes(summarise(sample(hydrometer, with_fines(70))), "warning")


def test_the_latest_valid_result_is_shown_and_a_suspect_one_taints_the_summary():
    summary = summarise(sample(water_content(10), water_content(12), water_content(10, 20)))
    assert (summary["water_content_pct"], summary["verdict"]) == (12, "valid")
    assert summary["origins"] == {"water_content_pct": "run 2"}
    assert summarise(sample(water_content(10, 20)))["verdict"] == "suspect"
    assert summarise(sample(measured_k(1e-5, state="running")))["k_ref_m_s"] is None


def test_a_field_density_is_measured_against_a_proctor_that_came_later():
    summary = summarise(
        sample(sand_cone((15, 1710)), proctor([(12, 1750), (14, 1800), (16, 1750)]))
    )
    assert (summary["relative_compaction_pct"], summary["water_from_optimum_pct"]) == approx(
        (95, 1)
    )


def test_a_permeability_test_takes_what_its_file_leaves_out_and_says_whence():
    others = results(water_content(10), GRAVITY_2_7, with_fines(30))
    result = worked(with_sample_values(PERMEABILITY, others))
    assert result["specimen"]["void_ratio"] == approx(0.5)  # 2700 / (1980 / 1.1) − 1
    assert result["origins"] == {
        "specific_gravity": "run 2 (specific-gravity): 2.7000",
        "water_content": "run 1 (water-content): 10.000 %",
        "fines": "run 3 (sieve): 30.00 %",
    }
    assert "too-many-fines" in codes(result)
    assert "origins" not in PERMEABILITY

    own = PERMEABILITY | {"specimen": PERMEABILITY["specimen"] | {"specific_gravity": 2.52}}
    result = worked(with_sample_values(own, others))
    assert result["specimen"]["void_ratio"] == approx(0.4)
    assert "specific_gravity" not in result["origins"]


def test_an_error_names_the_sheet_that_a_value_came_from():
    with pytest.raises(InputError, match=r"negative void ratio.*specific_gravity is from run 2"):
        worked(
            with_sample_values(
                PERMEABILITY, results(water_content(1), gravity((30, 48, 138, 130, 20)))
            )
        )


def test_an_error_names_no_sheet_for_a_value_that_is_not_in_doubt():
    test = with_sample_values(PERMEABILITY | {"limits": {"fines": "x"}}, results(with_fines(30)))
    with pytest.raises(InputError, match="fines") as raised:
        worked(test)
    assert "is from" not in str(raised.value)

    test["specimen"]["fines"], test["limits"] = "-1 %", {}
    with pytest.raises(InputError, match="fines is from run 1"):
        worked(test)


def test_a_sand_cone_rests_only_on_a_proctor_that_still_stands():
    points, cone = (
        [(12, 1750), (14, 1800), (16, 1750)],
        sand_cone((15, 1710)) | {"sample": {"id": "A"}},
    )
    assert with_sample_values(cone, results(proctor(points, specific_gravity=2.3))) == cone
    stored = worked(with_sample_values(cone, results(proctor(points))))
    assert stored["relative_compaction_pct"] == approx(95)
    assert summarise(sample(proctor(points[:2]), stored))["relative_compaction_pct"] is None


def test_a_consolidation_test_takes_them_too():
    test = {
        "method": "consolidation",
        "sample": {"id": "A"},
        "specimen": {"area": "50 cm2", "length": "20 mm", "mass": "175.5 g"},
        "steps": [
            {"stress": "50 kPa", "settlement": "1 mm"},
            {"stress": "100 kPa", "settlement": "2 mm"},
        ],
    }
    result = worked(
        with_sample_values(test, results(water_content(30), GRAVITY_2_7, with_fines(90)))
    )
    assert result["specimen"]["void_ratio"] == approx(1.0)  # 135 g of solids in 100 cm³
    assert set(result["origins"]) == {"specific_gravity", "water_content", "fines"}


@pytest.mark.parametrize("labels", [{"id": "B"}, {"project": "Other"}, {"boring": "B-2"}])
def test_nothing_is_taken_from_another_sample(labels):
    test = PERMEABILITY | {"sample": {"id": "A", "boring": "B-1"}}
    assert with_sample_values(test, results(GRAVITY_2_7, **labels)) == test


def test_a_value_that_has_changed_since_it_was_taken_is_pointed_out():
    test = worked(with_sample_values(PERMEABILITY, results(water_content(10))))
    assert "value-outdated" not in codes(summarise(sample(water_content(10), test)))
    assert "value-outdated" in codes(summarise(sample(water_content(11), test)))


def test_one_id_in_two_borings_is_two_samples():
    found = samples_of(
        [*results(water_content(10), boring="B-1"), *results(water_content(20), boring="B-2")]
    )
    with pytest.raises(InputError, match=r'one of "A \(B-1\)", "A \(B-2\)"'):
        choose(found, "A")
    assert summarise(choose(found, "A", "B-2"))["water_content_pct"] == 20
    assert summarise(choose(found, "A (B-1)"))["water_content_pct"] == 10


def test_results_with_no_id_are_not_mixed():
    unnamed = [NamedResult(name, worked(water_content(10))) for name in ("a.toml", "b.toml")]
    assert [each.name for each in samples_of(unnamed)] == ["a.toml", "b.toml"]
