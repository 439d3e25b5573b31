import itertools
from pathlib import Path

import pytest
import python_ags4
from python_ags4 import AGS4

from permead.exports.ags.dictionary import GROUPS
from permead.exports.ags.text import formatted
from permead.exports.formats import export, export_project
from permead.methods.registry import METHODS
from permead.settings.keys import keys_of
from permead.settings.test_file import SampleKeys
from tests.exports.results import EXAMPLES, LINER, logged, one_of_each, sheet
from tests.support.exported import HOSTILE, checked_ags


def project(tmp_path, records):
    return checked_ags(export_project([each.document for each in records], tmp_path))


def test_headings_have_the_order_and_units_of_the_standard_dictionary():
    """The checker does not look at units."""
    path = Path(python_ags4.__file__).with_name("Standard_dictionary_v4_1_1.ags")
    standard = AGS4.AGS4_to_dataframe(path)[0]["DICT"]
    for group, headings in GROUPS.items():
        rows = standard[group == standard.DICT_GRP]
        ours = [(each.name, each.unit) for each in headings]
        theirs = zip(rows.DICT_HDNG, rows.DICT_UNIT, strict=True)
        assert [each for each in theirs if each[0] in dict(ours)] == ours


def test_a_permeability_test_has_the_figures_that_its_source_prints(tmp_path):
    groups = checked_ags(export(sheet(id=HOSTILE), "ags", tmp_path))
    (row,) = groups["PTST"]
    expected = {
        "LOCA_ID": "B-5",
        "SAMP_TOP": "0.91",
        "SAMP_REF": HOSTILE,
        "PTST_DIAM": "101.60",
        "PTST_LEN": "155.00",
        "PTST_DDEN": "1.64",
        "PTST_VOID": "0.648",
        "PTST_K": "9.18E-04",
        "PTST_TYPE": "CONSTANT HEAD",
        "PTST_TEMP": "23.7",
    }
    assert {key: row[key] for key in expected} == expected
    assert "20 DegC" in row["PTST_REM"] and "95 % interval" in row["PTST_REM"]
    assert groups["PROJ"][0]["PROJ_ID"] == "SR1820"


def test_a_worksheet_that_names_no_sample_passes_alone(tmp_path):
    record = sheet(LINER[0])
    record.document["sample"].clear()
    # Cans of 21.40, 77.72, 69.60 g and 21.77, 81.85, 73.07 g: 16.85 and 17.12 %.
    assert checked_ags(export(record, "ags", tmp_path))["LNMC"][0]["LNMC_MC"] == "17.0"


def test_every_method_and_verdict_passes_in_one_project(tmp_path):
    records = one_of_each(project="Dam", id="L1").values()
    assert {each.document["method"] for each in records} == set(METHODS) - {"apparatus-check"}
    groups = project(tmp_path, records)
    tests = {"PTST", "CONG", "CONS", "LNMC", "LPDN", "LLPL", "GRAG", "GRAT", "CMPG", "CMPT", "IDEN"}
    assert tests <= set(groups)
    by_status = {row["TEST_STAT"]: row for row in groups["PTST"]}
    assert by_status["Invalid"]["PTST_K"] == "" and "no-flow" in by_status["Invalid"]["PTST_REM"]
    assert by_status["Suspect"]["PTST_REM"].startswith("SUSPECT")
    # The simulated clay's cv is 6e-7 m²/s, or 19 m²/yr.
    step = groups["CONS"][2]
    assert (step["CONS_INCF"], float(step["CONS_CVRT"])) == ("100.0", pytest.approx(19, rel=0.12))
    assert "Compression index 0.3" in groups["CONG"][0]["CONG_REM"]
    limits = groups["LLPL"][0]
    assert (limits["LLPL_LL"], limits["LLPL_PL"], limits["LLPL_PI"]) == ("34", "19", "15")
    assert (groups["CMPG"][0]["CMPG_MAXD"], len(groups["CMPT"])) == ("1.77", 5)


def test_a_sieve_and_a_hydrometer_analysis_make_one_grading(tmp_path):
    whole_soil = {"passing_200": "84 %", "specific_gravity": 2.71}
    records = [
        sheet(EXAMPLES / "liner/L1-4-hydrometer.toml", test=whole_soil),
        sheet(EXAMPLES / "liner/L1-3-sieve.toml"),
        sheet(EXAMPLES / "liner/L2-3-sieve.toml"),
    ]
    groups = project(tmp_path, records)
    both, alone = groups["GRAG"]
    parts = [float(both[f"GRAG_{each}"]) for each in ("VCRE", "GRAV", "SAND", "SILT", "CLAY")]
    assert sum(parts) == pytest.approx(100, abs=0.2) and both["GRAG_GRAV"] == "1.0"
    assert alone["GRAG_SAND"] == "", "no sieve is as fine as 0.063 mm"
    kinds = [row["GRAT_TYPE"] for row in groups["GRAT"] if row["SAMP_REF"] == "L1"]
    assert kinds == ["WS"] * 7 + ["HY"] * 8


def test_names_depths_and_repeats_keep_their_own_keys(tmp_path):
    samples = [
        {"id": "Проба", "depth": "1,5-2,0 m", "type": "u"},
        {"id": "Proba", "depth": "1,5-2,0 m", "type": "u"},
        {"id": "Proba", "depth": "1,5-2,0 m", "type": "u"},
        {"id": "A", "depth": "5'", "type": "tube", "specimen": "1"},
        {"id": "A", "depth": "5'", "type": "tube", "specimen": "1"},
        {"id": "A", "depth": "3", "boring": "Γεώτρηση 1"},
    ]
    groups = project(tmp_path, [sheet(**each) for each in samples])
    keys = [(row["SAMP_ID"], row["SAMP_TOP"], row["SAMP_TYPE"]) for row in groups["SAMP"]]
    assert keys == [
        ("Proba", "1.50", "U"),
        ("Proba-2", "1.50", "U"),
        ("A", "1.52", ""),
        ("A-2", "", ""),
    ]
    assert groups["SAMP"][3]["SAMP_REM"] == "Depth: 3." and len(groups["PTST"]) == 6


def test_no_text_upsets_the_checker(tmp_path):
    texts = ["".join(each) for n in range(4) for each in itertools.product('",a', repeat=n)]
    texts += [
        'a","b',
        '"",""',
        "a,|b",
        "+",
        "a\r\nb",
        " \t",
        "\0",
        "#",
        "\\",
        "é°±土",
        "“,”",
        "NaN",
    ]
    document = logged("falling-head")[0].document
    documents = [document | {"sample": dict.fromkeys(keys_of(SampleKeys), each)} for each in texts]
    assert len(checked_ags(export_project(documents, tmp_path))["PTST"]) == len(texts)


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (9.996e-8, "2SCI", "1.00E-07"),
        (0.0996, "2SF", "0.10"),
        (1234.0, "2SF", "1200"),
        (99.6, "2SF", "100"),
        (0.075, "3SF", "0.0750"),
        (-0.001, "2DP", "0.00"),
    ],
)
def test_a_number_is_written_as_its_type_says(value, kind, text):
    assert formatted(value, kind) == text
