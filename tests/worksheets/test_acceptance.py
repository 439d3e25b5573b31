"""The rules of a specification's verdict."""

import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from permead.cli.result_files import read_results
from permead.errors import InputError
from permead.reports import acceptance as acceptance_report
from permead.reports import sample as sample_report
from permead.reports.text import as_text
from permead.samples.acceptance import accept
from permead.samples.checking import checked
from permead.samples.sample import NamedResult, samples_of
from permead.samples.specification import read_specification
from permead.samples.summary import summarise
from permead.settings.files import read_toml
from tests.worksheets.sheets import (
    LINER,
    SPECIFICATION,
    atterberg,
    judge,
    limits,
    measured_k,
    proctor,
    sample,
    sand_cone,
    sieve,
    with_fines,
)

K = {"property": "k", "at_most": "5e-6 cm/s", "method": "falling-head"}
INDEX = {"property": "plasticity_index", "at_least": 2, "at_most": 22}
COMPACTION = {"property": "relative_compaction", "at_least": "95 %"}
CLASS = {"property": "uscs", "one_of": ["ML", "cl", "ML-CL"]}
MEAN_FINES = {"property": "fines", "at_least": "80 %", "average": True}
MIDWAY = {"property": "water_from_mid_plastic", "at_most": 0}
PEAK = [(10, 1650), (12, 1750), (14, 1800), (16, 1750), (18, 1650)]
LOSSY = sieve(100, {"No. 4": 0, "No. 200": 10, "pan": 80})
GOOD, BAD, SUSPECT = measured_k(1e-8), measured_k(1e-7), measured_k(1e-8, verdict="suspect")
NO_K = measured_k(None, verdict="invalid")


@pytest.mark.parametrize(
    ("requirement", "sheets", "outcome"),
    [
        (K, [measured_k(4.76e-8)], "pass"),
        (K, [measured_k(4.77e-8)], "inconclusive"),
        (K, [measured_k(5.26e-8)], "inconclusive"),
        (K, [measured_k(5.27e-8)], "fail"),
        (K, [SUSPECT], "inconclusive"),
        (K, [measured_k(1e-6, verdict="suspect")], "inconclusive"),
        (K, [NO_K], "inconclusive"),
        (K, [measured_k(1e-8, ci95_m_s=None)], "inconclusive"),
        (K, [measured_k(1e-8, state="running")], "not tested"),
        (K, [measured_k(1e-8, method="constant-head")], "not tested"),
        # 4.2e-8 m/s at 10 °C is 1.3038 times as much at 20 °C.
        (K, [measured_k(4.2e-8, reference_temperature_c=10.0)], "fail"),
        (K, [BAD, GOOD], "fail"),
        (K, [GOOD, BAD], "fail"),
        (K, [SUSPECT, GOOD], "pass"),
        (K, [GOOD, SUSPECT], "inconclusive"),
        (K, [GOOD, NO_K], "pass"),
        ({"property": "k", "at_least": "1e-8 m/s"}, [GOOD], "inconclusive"),
        (INDEX, [limits(42.1, 20.1)], "pass"),
        (INDEX, [limits(42.2, 20.1)], "fail"),
        (INDEX, [limits(22.1, 20.1)], "pass"),
        (INDEX, [limits(22.0, 20.1)], "fail"),
        (INDEX, [atterberg([], non_plastic=True)], "fail"),
        (INDEX, [limits(40, 20) | {"threads": []}], "not tested"),
        (INDEX, [with_fines(90)], "not tested"),
        (CLASS, [with_fines(90), limits(25, 20)], "pass"),
        (CLASS, [with_fines(90), limits(55, 20)], "fail"),
        (CLASS, [with_fines(90), limits(55, 20), limits(35, 20)], "fail"),
        (CLASS, [with_fines(90)], "not tested"),
        (CLASS, [LOSSY, limits(35, 20)], "inconclusive"),
        (CLASS, [LOSSY, with_fines(90), limits(35, 20)], "pass"),
        (COMPACTION, [sand_cone((14, 1710)), proctor(PEAK)], "pass"),
        (COMPACTION, [sand_cone((14, 1709)), proctor(PEAK)], "fail"),
        (COMPACTION, [sand_cone((14, 1790), (14, 1700)), proctor(PEAK)], "fail"),
        (COMPACTION, [sand_cone((14, 1790)), proctor(PEAK, specific_gravity=2.3)], "inconclusive"),
        (COMPACTION, [sand_cone((14, 1790))], "not tested"),
        (MIDWAY, [sand_cone((20, 1600)), limits(24, 16)], "pass"),
        (MIDWAY, [sand_cone((20.1, 1600)), limits(24, 16)], "fail"),
        ({"property": "max_dry_density", "at_least": "112.3 pcf"}, [proctor(PEAK)], "pass"),
        ({"property": "max_dry_density", "at_least": "112.4 pcf"}, [proctor(PEAK)], "fail"),
        (
            {"property": "max_dry_density", "at_least": "100 pcf"},
            [proctor(PEAK[:3])],
            "inconclusive",
        ),
    ],
)
def test_a_samples_outcome(requirement, sheets, outcome):
    acceptance = judge(requirement, sample(*sheets))
    assert (acceptance["samples"][0]["checks"][0]["outcome"], acceptance["outcome"]) == (
        outcome,
        outcome,
    )


def test_a_retest_replaces_a_failure_only_where_the_specification_says_so():
    (check,) = judge(K, sample(BAD, GOOD), retests="latest")["samples"][0]["checks"]
    assert (check["outcome"], check["reason"]) == ("pass", "a later test replaces run 1")


def test_an_average_counts_each_tested_sample_once():
    twice = sample(with_fines(88), with_fines(92))
    (mean,) = judge(MEAN_FINES, twice, sample(with_fines(69)), sample(GOOD))["averages"]
    assert (mean["value"], mean["outcome"]) == (approx(79.5), "fail")
    assert mean["reason"] == "the mean of 2 of 3 samples"
    assert judge(MEAN_FINES, twice, sample(with_fines(70)))["outcome"] == "pass"
    assert judge(MEAN_FINES, twice, sample(LOSSY))["outcome"] == "inconclusive"
    assert judge(MEAN_FINES, sample(GOOD))["outcome"] == "not tested"


def test_a_value_is_shown_with_the_digits_that_decide_it():
    acceptance = judge({"property": "liquid_limit", "at_most": "50 %"}, sample(limits(50.004, 25)))
    assert "50.004 %  fail" in as_text(acceptance_report.describe(acceptance))


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        ({"property": "fine", "at_least": "65 %"}, "did you mean fines"),
        ({"property": "fines"}, "at_most: is missing"),
        ({"property": "fines", "at_leest": "65 %"}, "did you mean at_least"),
        ({"property": "fines", "at_least": 0.65}, "with its sign"),
        ({"property": "fines", "at_least": "65 g"}, "not a number"),
        ({"property": "k", "at_most": 5e-6}, "has no unit"),
        (K | {"method": "falling"}, "falling-head"),
        (INDEX | {"at_least": 30}, "nothing could pass"),
        (CLASS | {"one_of": ["CX"]}, "not a USCS symbol"),
        (CLASS | {"average": True}, "average: is not a key"),
    ],
)
def test_a_faulty_requirement_is_refused(requirement, message):
    with pytest.raises(InputError, match=rf"\[\[requirements\]\] number 1, .*{message}"):
        judge(requirement)


L1 = read_results(sorted(LINER.glob("L1-*")))


def test_only_the_latest_revision_of_a_run_counts(tmp_path):
    run = {"id": 4, "started": "2026-03-01T10:00:00Z", "sample": {"id": "A"}}
    for name, document in (("a.json", GOOD | run | {"revision": 2}), ("b.json", BAD | run)):
        (tmp_path / name).write_text(json.dumps(document))
    assert judge(K, *samples_of(read_results(sorted(tmp_path.iterdir()))))["outcome"] == "pass"


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_result_file_is_refused_or_judged(data):
    documents = [each.document for each in L1]
    number = data.draw(st.integers(0, len(documents) - 1))
    table = documents[number] = copy.deepcopy(documents[number])
    key = data.draw(st.sampled_from(sorted(table)))
    while isinstance(table[key], dict | list) and table[key] and data.draw(st.booleans()):
        table = table[key]
        key = data.draw(
            st.sampled_from(sorted(table) if isinstance(table, dict) else range(len(table)))
        )
    table[key] = data.draw(
        st.sampled_from([None, 0, -1, "x", [], [1], {}, True, float("nan"), 1e300])
    )
    try:
        samples = samples_of(NamedResult("r.json", checked(each, "r.json")) for each in documents)
    except InputError as error:
        assert str(error).startswith("r.json: ")
        return
    acceptance = accept(read_specification(read_toml(SPECIFICATION)), samples)
    summaries = list(map(summarise, samples))
    json.dumps([acceptance, summaries], allow_nan=False)
    assert all(
        map(
            as_text,
            [acceptance_report.describe(acceptance), *map(sample_report.describe, summaries)],
        )
    )
