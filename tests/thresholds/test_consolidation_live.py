"""When a live step's consolidation time is known, and when its phases end."""

from unittest.mock import patch

import numpy as np
from pytest import approx

from permead.methods.consolidation import machine
from permead.methods.consolidation.consolidation_time import ConsolidationTime, consolidation_time
from permead.methods.consolidation.dial import Measured
from permead.methods.consolidation.live import State, live_values
from permead.methods.consolidation.phases import Phase
from permead.methods.machine import Source
from permead.records import Event, Frame
from tests.thresholds.claims import holds
from tests.thresholds.oedometer import SCALE, begins, increment, plan, settled, zigzag

DAY = 86400


def timed(t, y, duration=DAY, threshold=0.004):
    """The dial was at zero before the load. The last point is still open, and is not used."""
    found = increment([*y, y[-1]], [*t, 2 * t[-1]], before=0.0)
    return consolidation_time(found, threshold, duration)


def is_sand(jump=0.2, lasts=1000, readings=12, creep=0.0, duration=DAY):
    t = np.geomspace(1, lasts, readings)
    return timed(t, jump + creep * np.log10(t), duration).is_instant


@holds(
    "methods.consolidation.consolidation_time._FEWEST_POINTS",
    "methods.consolidation.consolidation_time._STILL_FOR",
    "methods.consolidation.consolidation_time._STILL_SHARE",
    "methods.consolidation.consolidation_time._INSTANT_JUMP",
    "methods.consolidation.consolidation_time._STILL_CYCLE",
)
def test_a_dial_that_jumps_and_then_stays_for_ten_minutes_or_half_a_step_is_on_a_sand():
    begins(is_sand, 0.038, 0.042)
    begins(lambda readings: is_sand(readings=readings), 7, 8)
    begins(lambda lasts: is_sand(lasts=lasts), 550, 650)
    begins(lambda lasts: is_sand(lasts=lasts, duration=200), 90, 110)
    begins(lambda creep: is_sand(creep=creep), 0.0011, 0.0009)


@holds("methods.consolidation.consolidation_time._LONG_OVER")
def test_a_step_that_was_mostly_over_by_its_first_reading_is_over_at_a_time_factor_of_20():
    def is_over(factor):
        t = SCALE * np.geomspace(1.1, factor, 20)
        return timed(t, settled(t)).is_instant

    begins(is_over, 17, 23)


def scale_found(factor, noise=0.0, threshold=0.004):
    t = SCALE * np.geomspace(0.002, factor, 40)
    return timed(t, settled(t) + zigzag(40, noise), threshold=threshold).scale


@holds(
    "methods.consolidation.consolidation_time._SURE_WITHIN",
    "methods.consolidation.consolidation_time._BENT_AT",
    "methods.consolidation.consolidation_time._MISFIT",
)
def test_the_time_scale_is_given_once_the_curve_has_bent_and_fits():
    begins(scale_found, 0.32, 0.38)
    begins(lambda noise: scale_found(0.5, noise), 0.008, 0.005)
    begins(lambda noise: scale_found(10, noise), 0.031, 0.025)
    begins(lambda noise: scale_found(10, noise, threshold=0.2), 0.055, 0.045)


def run_to(age, seating=0.0, **settings):
    """A run whose first load is announced at time zero, and read up to that age."""
    run = machine.Oedometer(plan(**settings), Source("rig", {"settlement": "mm"}, is_rig=True))
    for t in range(-20, 0):
        run.feed(Frame(t, {"settlement": seating * t / 20}))
    run.handle(Event(0.0, "next", {}))
    for t in np.geomspace(0.01, age, 40).tolist():
        run.feed(Frame(t, {"settlement": float(settled(t))}))
    return run


def known_to_be_clay():
    return patch.object(machine, "consolidation_time", return_value=ConsolidationTime(SCALE, SCALE))


@holds(
    "methods.consolidation.plan._USUAL_DURATION",
    "methods.consolidation.consolidation_time.TANGENT_DRAWN",
)
def test_primary_ends_at_a_time_factor_of_2_and_the_step_at_3_or_after_a_day():
    with known_to_be_clay():
        begins(lambda age: run_to(age).phase == "secondary", 1900, 2100)
        begins(lambda age: run_to(age, step_end="primary").phase == "ready", 2900, 3100)
        begins(lambda age: run_to(age).phase == "ready", DAY - 1, DAY + 1)


@holds("methods.consolidation.machine._FITTED_UNTIL", "methods.consolidation.machine._FIT_EVERY")
def test_the_curve_is_fitted_at_every_second_point_until_a_time_factor_of_6():
    def fits(age, more):
        with known_to_be_clay() as fit:
            run, fit.call_count = run_to(age), 0
            for n in range(1, more + 1):
                run.feed(Frame(age * 1.1**n, {"settlement": float(settled(age * 1.1**n))}))
            return fit.call_count

    assert fits(100, 12) == 6
    begins(lambda age: fits(age, 2), 6000, 4500)


@holds("methods.consolidation.machine._FORGOTTEN")
def test_a_last_load_that_may_have_gone_on_first_is_waited_for_four_steps():
    with known_to_be_clay():
        two = ["50 kPa", "100 kPa"]
        begins(lambda days: run_to(days * DAY, seating=0.2, stresses=two).done, 3.9, 4.1)


def live(age, **settings):
    state = State(2, Phase.LOADING, age, ConsolidationTime(), SCALE, False, False, False)
    return live_values(plan(**settings), state, Measured([]))


@holds("methods.consolidation.live._JUST_LOADED", "methods.consolidation.live._JUST_LOADED_SHARE")
def test_a_step_is_just_loaded_for_a_minute_or_a_hundredth():
    begins(lambda age: live(age)["just_loaded"], 65, 55)
    begins(lambda age: live(age, step_duration="1000 s")["just_loaded"], 11, 9)


@holds("methods.consolidation.live._GUESSED_UP_TO")
def test_the_step_before_is_a_guide_up_to_90_percent():
    assert live(800)["consolidation_pct"] == approx(88.7, abs=0.1)
    assert live(900)["consolidation_pct"] is None
