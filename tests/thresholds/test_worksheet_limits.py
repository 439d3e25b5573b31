"""What a worksheet refuses, and the numbers that define its results."""

import pytest
from pytest import approx

from permead.errors import InputError
from permead.methods.analysis import Analysis
from permead.methods.registry import method_named
from permead.methods.worksheets.blank import blank_sheet
from permead.records import Event
from permead.settings.table import Table
from tests.thresholds.claims import holds
from tests.worksheets.sheets import (
    atterberg,
    gravity,
    hydrometer,
    sand_cone,
    sieve,
    water_content,
    worked,
)


def is_refused(test):
    try:
        worked(test)
    except InputError:
        return True
    return False


def takes_only_between(sheet_of, low, high):
    """Each is a value that is taken, and one a little beyond it that is not."""
    return [is_refused(sheet_of(each)) for each in (*low, *high)] == [False, True, False, True]


def cone(*trials):
    rows = [{"penetration": f"{mm} mm", "water_content": f"{w} %"} for mm, w in trials]
    return {"method": "atterberg", "trials": rows}


@holds("methods.worksheets.keys.GRAVITIES")
def test_solids_lie_between_organic_matter_and_iron_ore():
    assert takes_only_between(lambda g: hydrometer(30, specific_gravity=g), (1.2, 1.05), (7.5, 8.5))
    assert not is_refused(gravity((30, 105, 195, 130, 20)))  # 75 g displace 10 g
    assert is_refused(gravity((30, 115, 205, 130, 20)))


@holds("methods.worksheets.keys._WATER_CONTENTS")
def test_no_soil_holds_over_thirty_times_its_mass_of_water():
    assert takes_only_between(water_content, (0, -1), (2900, 3100))


@holds("methods.worksheets.sheet.MOST_ROWS")
def test_a_sheet_holds_two_hundred_rows():
    assert [is_refused(water_content(*[10] * count)) for count in (200, 201)] == [False, True]


@holds("methods.worksheets.open_sheet.MOST_ENTRIES")
def test_an_open_sheet_takes_two_thousand_entries():
    sheet = Analysis(Table(blank_sheet("water-content"))).machine
    entry = Event(0, "entry", sheet.entry("trials.1.can", "20"))
    for _ in range(1999):
        sheet.handle(entry)
    sheet.handle(Event(0, "entry", sheet.entry("trials.1.can", "21")))
    with pytest.raises(InputError, match="has reached its limit"):
        sheet.entry("trials.1.can", "22")


def test_an_unfinished_sheet_names_its_first_few_blanks():
    (finding,) = worked(blank_sheet("water-content"))["findings"]
    assert "trials.1.dry, trials.2.can and 2 more" in finding["message"]


@holds("methods.worksheets.data_sheet._MOST_COLUMNS")
def test_a_table_too_wide_for_the_page_is_split():
    def is_split(test):
        report = method_named("sand-cone").data_sheet(worked(test), {})
        return "Worked out" in [each.title for each in report.sections]

    test = sand_cone((10, 1700), max_dry_density="1800 kg/m3", optimum_water_content="12 %")
    assert not is_split(test)
    test["trials"][0]["can_id"] = "A7"
    assert is_split(test)


@holds("methods.worksheets.density.POSSIBLE_DENSITY")
def test_a_density_lies_between_a_dry_peat_and_an_ore():
    assert takes_only_between(lambda dry: sand_cone((0, dry)), (110, 90), (3900, 4100))


@holds("methods.worksheets.sand_cone._SAND_DENSITIES")
def test_the_sand_of_a_cone_has_a_density_that_sand_can_have():
    def poured(density):
        return sand_cone((10, 1000), sand_density=f"{density} kg/m3")

    assert takes_only_between(poured, (850, 750), (2400, 2600))


@holds("methods.worksheets.openings._SIZES")
def test_an_opening_lies_between_the_finest_cloth_and_a_boulder():
    assert takes_only_between(lambda mm: sieve(100, {f"{mm} mm": 0}), (0.012, 0.008), (450, 550))


@holds("methods.worksheets.openings._BY_NUMBER", "methods.worksheets.openings._BY_INCHES")
def test_a_sieve_that_is_named_has_its_standard_opening():
    result = worked(sieve(100, {"3/8 in": 0, "No. 10": 10, "No. 40": 10}))
    assert [each["diameter_mm"] for each in result["points"]] == [9.5, 2, 0.425]


@holds("methods.worksheets.sieve._IMPOSSIBLE_GAIN_PCT")
def test_sieves_cannot_hold_a_twentieth_more_than_was_put_in():
    assert [is_refused(sieve(100, {"No. 4": each})) for each in (104, 106)] == [False, True]


@holds("methods.worksheets.grading.GRAVEL_MM", "methods.worksheets.grading.FINES_MM")
def test_gravel_stays_on_the_no_4_sieve_and_fines_pass_the_no_200():
    stack = {"19 mm": 0, "No. 4": 20, "No. 40": 30, "No. 200": 20, "No. 400": 20, "pan": 10}
    result = worked(sieve(100, stack))
    assert (result["gravel_pct"], result["fines_pct"]) == (20, 30)


@holds("methods.worksheets.grading.SAME_SIEVE")
def test_an_older_sieve_of_nearly_the_same_opening_stands_for_the_no_200():
    def fines(mm):
        return worked(sieve(100, {"No. 4": 0, f"{mm} mm": 60, "pan": 40}))["fines_pct"]

    assert (fines(0.076), fines(0.077)) == (40, None)


@holds("methods.worksheets.grading.CLAY_MM")
def test_clay_is_what_is_finer_than_two_micrometres():
    result = worked(hydrometer(*range(50, 14, -3)))
    sizes, finer = zip(*(each.values() for each in result["points"]), strict=True)
    last_above = max(n for n, size in enumerate(sizes) if size > 0.002)
    assert finer[last_above + 1] < result["clay_pct"] < finer[last_above]


@holds(
    "methods.worksheets.ags._COBBLES_MM",
    "methods.worksheets.ags._GRAVEL_MM",
    "methods.worksheets.ags._SAND_MM",
    "methods.worksheets.ags._SILT_MM",
)
def test_ags_parts_the_fractions_at_its_own_sizes():
    finer = {200: 100, 63: 90, 2: 70, 0.063: 40, 0.002: 15, 0.0005: 5}
    points = [{"diameter_mm": size, "finer_pct": each} for size, each in finer.items()]
    figures = method_named("hydrometer").ags(worked(hydrometer(30)) | {"points": points}).figures
    fractions = [figures[f"GRAG_{name}"] for name in ("VCRE", "GRAV", "SAND", "SILT", "CLAY")]
    assert fractions == [10, 20, 30, 25, 15]


@holds(
    "methods.worksheets.hydrometer._SCALE_GRAVITY", "methods.worksheets.hydrometer._SCALE_BUOYANCY"
)
def test_a_152h_reads_grams_of_a_soil_of_its_own_specific_gravity():
    (point,) = worked(hydrometer(30, specific_gravity=2.65))["points"]
    assert point["finer_pct"] == approx(100 * (30 - 5) / 50)


@holds(
    "methods.worksheets.hydrometer._DEPTH_AT_ZERO_CM",
    "methods.worksheets.hydrometer._CM_A_DIVISION",
)
def test_the_effective_depth_is_that_of_the_152hs_table():
    depths = [each["depth_cm"] for each in worked(hydrometer(50, 0))["trials"]]
    assert depths == approx([8.1, 16.3], abs=0.05)


@holds("methods.worksheets.hydrometer._GLASS_EXPANSION")
def test_the_zero_moves_with_the_water_less_the_swelling_of_the_glass():
    # From 20 to 30 °C water loses 2.557 kg/m³, and the bulb gains 0.249. A division is 0.6226.
    (row,) = worked(hydrometer(30, temperature="30 C", zero_temperature="20 C"))["trials"]
    assert row["corrected_reading"] == approx(25 + (2.557 - 0.249) / 0.6226, abs=0.03)


@holds("methods.worksheets.hydrometer._READINGS")
def test_a_reading_is_on_the_scale():
    assert takes_only_between(hydrometer, (-4, -6), (64, 66))


@holds("methods.worksheets.hydrometer._READINGS_OF_151H")
def test_a_specific_gravity_is_not_taken_for_grams_in_a_litre():
    refused = [is_refused(hydrometer(each)) for each in (0.9, 0.995, 1.035, 1.1)]
    assert refused == [False, True, True, False]


@holds(
    "methods.worksheets.hydrometer._ZERO_CORRECTIONS",
    "methods.worksheets.hydrometer._MENISCI",
    "methods.worksheets.hydrometer._PASSING_PCT",
)
@pytest.mark.parametrize(
    ("key", "low", "high"),
    [
        ("zero_correction", (-9, -11), (19, 21)),
        ("meniscus_correction", (0, -0.5), (2.5, 3.5)),
        ("passing_200", ("0.12 %", "0.08 %"), ("100 %", "101 %")),
    ],
)
def test_a_correction_is_one_that_a_hydrometer_can_need(key, low, high):
    assert takes_only_between(lambda each: hydrometer(30, **{key: each}), low, high)


@holds("methods.worksheets.atterberg._BLOWS", "methods.worksheets.atterberg._PENETRATIONS_MM")
def test_blows_and_penetrations_are_refused_only_far_beyond_any_trial():
    assert takes_only_between(lambda blows: atterberg([(blows, 40)]), (1, 0), (450, 550))
    assert takes_only_between(lambda mm: cone((mm, 40)), (1.2, 0.8), (45, 55))


@holds("physics.plasticity.CUP_BLOWS", "physics.plasticity.CONE_MM")
def test_the_liquid_limit_is_at_25_blows_or_20_mm():
    assert worked(atterberg([(20, 41), (25, 40)]))["liquid_limit_pct"] == approx(40)
    assert worked(cone((16, 36), (20, 40)))["liquid_limit_pct"] == approx(40)


@holds(
    "methods.worksheets.atterberg._ONE_POINT_BLOWS",
    "methods.worksheets.atterberg._ONE_POINT_EXPONENT",
)
def test_one_point_gives_a_liquid_limit_from_20_to_30_blows():
    limits = [worked(atterberg([(blows, 100)]))["liquid_limit_pct"] for blows in (19, 20, 30, 31)]
    assert limits == [None, approx(97.3, abs=0.1), approx(102.2, abs=0.1), None]
