"""What a test file may say, and how a dial that was read by hand is understood."""

from pytest import approx

from permead.methods.consolidation.dial import measure
from permead.methods.consolidation.keys import StepKeys
from permead.settings.table import Table
from tests.consolidation.clay import SPECIMEN, codes, kpa, steps_of, worked
from tests.thresholds.claims import holds
from tests.thresholds.oedometer import begins, increment, is_refused, plan


@holds("methods.consolidation.keys.MOST_STEPS", "methods.consolidation.keys._MOST_READINGS")
def test_a_test_has_at_most_200_steps_and_a_typed_step_5000_readings():
    begins(lambda n: is_refused(lambda: plan(stresses=kpa(range(1, n + 1)))), 200, 201)
    begins(lambda n: is_refused(StepKeys, Table({"readings": [0] * n})), 5000, 5001)


@holds(
    "methods.consolidation.keys.MOST_VOID_RATIO",
    "methods.consolidation.plan._HEIGHTS",
    "methods.consolidation.plan._GREATEST_LEVER",
)
def test_values_that_no_oedometer_has_are_refused():
    def is_no_height(mm):
        return is_refused(lambda: plan(specimen=SPECIMEN | {"length": f"{mm} mm"}))

    def is_no_lever(ratio):
        rows = [{"load": "1 kg", "void_ratio": 1}]
        return is_refused(worked, steps_of("", [], [], lever_ratio=ratio) | {"steps": rows})

    begins(lambda voids: is_refused(StepKeys, Table({"void_ratio": voids})), 49, 51)
    begins(is_no_height, 1.1, 0.9)
    begins(is_no_height, 900, 1100)
    begins(is_no_lever, 900, 1100)


@holds("methods.consolidation.plan.STATED_STRESS")
def test_a_typed_stress_may_be_5_percent_and_half_a_kilopascal_from_the_listed_one():
    def differs(typed, listed):
        test = steps_of("void_ratio", [1], [typed])
        return is_refused(worked, test | {"test": {"stresses": kpa([listed])}})

    begins(lambda typed: differs(typed, 100), 105.4, 105.6)
    begins(lambda typed: differs(typed, 1), 1.5, 1.6)


@holds("methods.consolidation.plan._DEFLECTIONS_REACH")
def test_the_deflections_reach_to_within_2_percent_of_the_greatest_stress():
    def is_short(end):
        return is_refused(lambda: plan(deflection=[{"stress": f"{end} kPa", "deflection": "0 mm"}]))

    begins(is_short, 197, 195)


def finals(*mm):
    return worked(steps_of("settlement", [f"{each} mm" for each in mm], (50, 100)))


@holds(
    "methods.consolidation.sheet._FIRST_STRAIN",
    "methods.consolidation.sheet._FIRST_OVER_LATER",
    "methods.consolidation.sheet._NO_FIRST_STRAIN",
)
def test_a_first_reading_that_is_large_for_the_specimen_and_the_later_steps_is_doubted():
    begins(lambda mm: "dial-zero-doubtful" in codes(finals(mm, mm + 0.1)), 0.45, 0.55)
    begins(lambda mm: "dial-zero-doubtful" in codes(finals(mm, mm + 0.4)), 0.9, 1.1)
    begins(lambda mm: finals(mm, mm + 0.1)["steps"][0]["settlement_mm"] == 0, 2.9, 3.1)


def measured(*steps, times=(1, 2), **settings):
    """Of two readings in each step, both after its load unless `times` begin at zero."""
    increments, before = [], None
    for number, values in enumerate(steps, start=1):
        increments.append(increment(values, times, before, stress=10.0 * number))
        before = values[-1]
    return measure(plan(**settings), None, increments, 0.001, 0.004)


@holds("methods.consolidation.dial._FIRST_VOTE")
def test_the_first_step_has_a_hundredth_of_a_vote_on_the_dial_s_direction():
    begins(lambda first: measured([0, -first], [0, 0.01]).sign < 0, 0.9, 1.1)


@holds("methods.consolidation.dial._GREATEST_VOTE")
def test_no_step_outvotes_three_others():
    def counts_down(others):
        return measured([0, 0.01], [0, -50], *[[0, 1]] * others).sign < 0

    begins(counts_down, 3, 2)


def settlement(*steps):
    """Of the last step."""
    return measured(*steps, dial="up", dial_start="0 mm").steps[-1].settlement


@holds("methods.consolidation.dial._IMMEDIATE", "methods.consolidation.dial._IMMEDIATE_STRAIN")
def test_a_step_counts_from_the_last_reading_unless_its_first_is_too_far_from_that():
    begins(lambda leap: settlement([0, 1], [1, -leap], [0, 1]) > 1.2, 1.6, 1.4)
    begins(lambda leap: settlement([0, 1], [1 + leap, 1.1 + leap]) > 1, 5.2, 4.8)


@holds("methods.consolidation.dial._IMMEDIATE_FROM_ZERO", "methods.consolidation.dial._FAR_BACK")
def test_a_step_that_begins_near_zero_counts_from_zero():
    begins(lambda first: settlement([0, 5], [first, first + 0.1]) > 0.2, 0.32, 0.28)
    begins(lambda back: settlement([0, 1.0], [1 - back, 2 - back]) > 1.2, 0.23, 0.27)


def test_a_dial_that_was_zeroed_for_most_steps_was_in_a_doubtful_one_too():
    def is_zeroed(zeroed, carried):
        steps = [[0, 1], *([n + 1, n + 2] for n in range(carried)), *[[0, 0.1]] * zeroed]
        return settlement(*steps, [0.15, 1]) == approx(1)

    begins(lambda zeroed: is_zeroed(zeroed, carried=2), 3, 4)


@holds("methods.consolidation.dial._APART")
def test_a_reading_at_time_zero_may_be_a_little_apart_from_the_last():
    def is_apart(off, moved):
        found = measured([0, 1], [1, 2], [2 + off, 2 + off + moved], times=(0, 1))
        return any(each.code == "dial-jumped" for each in found.findings)

    begins(lambda off: is_apart(off, 1), 0.09, 0.11)
    begins(lambda off: is_apart(off, 0.1), 0.018, 0.022)
