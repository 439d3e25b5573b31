"""What a comparison of specimens refuses, and where its findings begin."""

import math

from pytest import approx

from permead.errors import InputError
from permead.methods.comparison import compare
from tests.thresholds.claims import holds
from tests.worksheets.sheets import codes, measured_k


def compared(*specimens, field=None, **more):
    """Each specimen is a void ratio and a k."""
    results = [measured_k(k, specimen={"void_ratio": e}, **more) for e, k in specimens]
    return compare({f"run {number}": each for number, each in enumerate(results)}, field)


def is_refused(*specimens, **more):
    try:
        compared(*specimens, **more)
    except InputError:
        return True
    return False


@holds("methods.comparison._NARROWEST")
def test_void_ratios_must_differ_by_more_than_weighing_can_tell():
    assert [is_refused((0.6, 1e-5), (e, 2e-5)) for e in (0.604, 0.606)] == [True, False]


@holds("methods.comparison._POOR_FIT")
def test_specimens_may_scatter_by_a_quarter_about_their_relation():
    def is_poor(scatter):
        # Three at one void ratio and one at another leave two degrees of freedom about the line.
        alike = [(0.6, 1e-5 * math.exp(each)) for each in (-scatter, 0, scatter)]
        return "poor-fit" in codes(compared(*alike, (0.7, 1e-3)))

    assert [is_poor(each) for each in (0.23, 0.27)] == [False, True]


@holds("methods.comparison._VOID_RATIOS")
def test_a_void_ratio_lies_between_sound_rock_and_peat():
    refused = [is_refused((0.6, 1e-5), (e, 2e-5)) for e in (0.0008, 0.0012, 28, 32)]
    assert refused == [True, False, False, True]


@holds("methods.comparison._MEASURED_K")
def test_only_a_k_that_no_test_could_give_is_taken_for_damage():
    refused = [is_refused((0.6, 1e-5), (0.7, k)) for k in (0.8e-30, 1.2e-30, 800, 1200)]
    assert refused == [True, False, False, True]


@holds("methods.comparison._FIELD_K")
def test_a_relation_is_not_read_beyond_any_ground():
    def is_too_far(k):
        """On the line log10 k = e - 21."""
        return is_refused((15, 1e-6), (16, 1e-5), field=21 + math.log10(k))

    assert [is_too_far(k) for k in (0.8e-20, 1.2e-20, 8, 12)] == [True, False, False, True]


@holds("methods.comparison._WIDEST")
def test_the_fields_interval_stops_growing_at_a_factor_of_half_a_billion():
    def factor(e):
        field = compared((0.6, 1e-5), (0.61, 1e-5), field=e, spread=0.5)["field"]
        return field["ci95_m_s"][1] / field["k_ref_m_s"]

    # Each specimen's interval is a factor of √3, and at 0.75 their weights are -14 and 15.
    assert factor(0.75) == approx(math.sqrt(3) ** 29)
    assert factor(0.9) == factor(2) == approx(4.85e8, rel=0.01)


def test_specimens_of_one_k_have_no_r2():
    def r2(squares):
        return compared((0.6, 1e-5), (0.7, 1e-5 * (1 + math.sqrt(2 * squares))))["relations"][0][
            "r2"
        ]

    assert (r2(0.7e-20), r2(1.4e-20)) == (None, approx(1))
