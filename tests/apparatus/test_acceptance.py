"""What checks that are not on record do to a verdict on k. The limit is 1e-8 m/s."""

import pytest

from permead.errors import InputError
from permead.samples.acceptance import accept
from permead.samples.checking import checked
from permead.samples.specification import read_specification
from permead.settings.table import Table
from tests.worksheets.sheets import measured_k, sample

AT_MOST, AT_LEAST = {"at_most": "1e-8 m/s"}, {"at_least": "1e-8 m/s"}


def k(value, **effects):
    """With an interval of ±5 %."""
    unchecked = [
        {"check": check, "effect_pct": effect, "could_be": way, "advice": ""}
        for check, (effect, way) in effects.items()
    ]
    return measured_k(value, unchecked=unchecked)


def judged(limit, *results, average=False):
    requirement = {"property": "k", "average": average} | limit
    samples = [sample(each, id=str(number)) for number, each in enumerate(results)]
    verdict = accept(read_specification(Table({"requirements": [requirement]})), samples)
    return verdict["averages"][0] if average else verdict["samples"][0]["checks"][0]


@pytest.mark.parametrize(
    ("limit", "result", "outcome"),
    [
        # The interval ends at 0.84e-8, which 19.05 % carries to the limit.
        (AT_MOST, measured_k(0.8e-8), "pass"),
        (AT_MOST, k(0.8e-8), "pass"),
        (AT_MOST, k(0.8e-8, compliance=(19, "higher")), "pass"),
        (AT_MOST, k(0.8e-8, compliance=(20, "higher")), "inconclusive"),
        (AT_MOST, k(0.8e-8, zero=(20, "either")), "inconclusive"),
        (AT_MOST, k(0.8e-8, leak=(500, "lower")), "pass"),
        (AT_MOST, k(0.8e-8, zero=(10, "either"), compliance=(10, "higher")), "inconclusive"),
        # This one begins at 1.9e-8, which is the limit times 1 + 90 %.
        (AT_MOST, k(2e-8, leak=(89, "lower")), "fail"),
        (AT_MOST, k(2e-8, leak=(91, "lower")), "inconclusive"),
        (AT_MOST, k(2e-8, compliance=(500, "higher")), "fail"),
        (AT_LEAST, k(2e-8, leak=(89, "lower")), "pass"),
        (AT_LEAST, k(2e-8, leak=(91, "lower")), "inconclusive"),
        (AT_LEAST, k(0.8e-8, compliance=(20, "higher")), "inconclusive"),
        (AT_LEAST, k(0.8e-8, leak=(500, "lower")), "fail"),
    ],
)
def test_k_is_inconclusive_only_where_it_could_cross_the_limit(limit, result, outcome):
    assert judged(limit, result)["outcome"] == outcome


def test_the_reason_names_the_checks_that_matter_and_the_interval_is_as_measured():
    check = judged(AT_MOST, k(0.8e-8, leak=(50, "lower"), compliance=(25, "higher")))
    assert check["reason"] == (
        "the unchecked compliance (k could be 25 % higher) could carry it across the limit"
    )
    assert check["ci95"] == pytest.approx([0.76e-8, 0.84e-8], abs=1e-14)


@pytest.mark.parametrize(("effect", "outcome"), [(25, "pass"), (26, "inconclusive")])
def test_in_an_average_an_effect_counts_by_its_share_of_k(effect, outcome):
    # The mean's interval ends at 0.84e-8, and three quarters of it are unchecked: 25.4 % tips it.
    results = (k(1.2e-8, compliance=(effect, "higher")), measured_k(0.4e-8))
    check = judged(AT_MOST, *results, average=True)
    assert check["outcome"] == outcome
    assert ("compliance" in check["reason"]) == (outcome == "inconclusive")


@pytest.mark.parametrize(("effect", "outcome"), [(165, "fail"), (180, "inconclusive")])
def test_a_failing_average_could_be_a_leak(effect, outcome):
    # 0.95 · (3e-8 / (1 + e) + 1e-8) / 2 is the limit at e = 171 %.
    results = (k(3e-8, leak=(effect, "lower")), measured_k(1e-8))
    assert judged(AT_MOST, *results, average=True)["outcome"] == outcome


@pytest.mark.parametrize("unchecked", ["leak", [{"check": "leak"}], [{"effect_pct": 5}], [3]])
def test_a_damaged_list_in_a_result_file_is_refused(unchecked):
    with pytest.raises(InputError, match=r"a\.json: unchecked"):
        checked(measured_k(1e-8, unchecked=unchecked), "a.json")
