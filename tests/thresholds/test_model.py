"""The terms are tried on rigs that follow Darcy's law but for the one effect in question."""

import math

import numpy as np
import pytest

from permead.methods.machine import Source
from permead.methods.permeability.constant_head import ConstantHead
from permead.methods.permeability.falling_head import FallingHead
from permead.methods.permeability.keys import ConstantHeadFile, FallingHeadFile
from permead.methods.permeability.model import RigModel
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.record import Record
from permead.settings.table import Table
from tests.permeability.closed_form import AREA, DENSITY, LENGTH, PIPE, SPECIMEN, UNITS, result_of
from tests.thresholds.claims import holds
from tests.thresholds.records import CONSTANT, rows

HOUR, DAY = 3600.0, 86400.0
CHECKED = {"apparatus": {"zero": "0 mm", "leak": "0 mL/h"}}


def model_of(readings, tables=None, **keys):
    """`readings` has the times and the values of each role. With no outflow, the head falls."""
    falling = "outflow" not in readings
    keys = ({"standpipe_area": "1 cm2"} if falling else {}) | keys
    keys |= {} if "temperature" in readings else {"temperature": "20 degC"}
    source = Source("log", {role: UNITS[role] for role in readings})
    file = Table({"method": "", "specimen": dict(SPECIMEN), "test": keys, **(tables or {})})
    plan = Plan((FallingHeadFile if falling else ConstantHeadFile)(file), source)
    record = Record(plan, source)
    for role, (t, values) in readings.items():
        record.channels[role].extend(t, values)
    record.has_ended = True
    evaluation = (FallingHead if falling else ConstantHead)(plan, record)
    return RigModel(
        evaluation.readings, evaluation.balance, evaluation.balance.used, evaluation.preliminary_fit
    )


def noise(size, t, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(t))


def standpipe(t, head, mm=0.2, seed=0):
    return {"head": (t, 1000 * head + noise(mm, t, seed))}


def beaker(t, head, volume, grams=0.005, seed=0):
    mass = 1000 * DENSITY[20] * volume + noise(grams, t, seed)
    return {"head": (t, 1000 * head + 0 * t), "outflow": (t, mass)}


def share_of(fit, name):
    """Of k: the standard deviation that this kind of term adds."""
    return fit.errors.get(name, 0.0) / fit.conductance.value


def bias_of(fit, conductance):
    return fit.conductance.value / conductance - 1


def margin_of(fit):
    """Of k, at 95 %."""
    return 1.96 * math.hypot(fit.conductance.error, *fit.errors.values()) / fit.conductance.value


def swelling(seconds, passed, time_constant, taken_up):
    """The bias and the fit of a constant head whose inlet also feeds an uptake. Volumes in m³."""
    t = np.linspace(0, seconds, 300)
    volume = passed * t / seconds - taken_up * np.expm1(-t / time_constant)
    fit = model_of(beaker(t, 1.0, volume, 0.001) | {"temperature": (t, 20 + 0 * t)}).fit()
    return bias_of(fit, passed / seconds), fit


def capacity_of(mv):
    """What the specimen takes up for each metre of head throughout it, in m²."""
    return mv * DENSITY[20] * 9.80665 * AREA * LENGTH


def storing(mv, pipe, conductance, fall=1.0, mm=0.05, **keys):
    """The bias and the fit of a fall into a compressible specimen, from the diffusion equation."""
    capacity = capacity_of(mv)
    ratio, modes = capacity / pipe, np.pi * np.arange(200)
    roots = modes + ratio**0.5
    for _ in range(20):  # root·tan(root) = ratio
        roots[1:] = modes[1:] + np.arctan(ratio / roots[1:])
        roots[0] = (ratio * roots[0] / math.tan(roots[0])) ** 0.5
    t = np.linspace(0, fall * pipe / conductance, 1500)
    shares = 2 * ratio / (roots**2 + ratio**2 + ratio)
    head = 1.5 * np.exp(-np.outer(t, roots**2) * conductance / capacity) @ shares
    readings = standpipe(t, head, mm) | {"temperature": (t, 20 + 0 * t)}
    fit = model_of(readings, standpipe_area=f"{pipe * 1e6:g} mm2", **keys).fit()
    return bias_of(fit, conductance), fit


def part_of_a_fall(fall, zero=0.0, tables=None):
    """From 1 m to exp(-fall), read too low by `zero`. The model, its fit and the fit's bias."""
    t = np.linspace(0, 600, 200)
    model = model_of(standpipe(t, np.exp(-fall * t / 600) - zero), tables)
    fit = model.fit()
    return model, fit, bias_of(fit, PIPE * fall / 600)


@holds("physics.room.DAY")
def test_with_no_thermometer_the_swing_of_day_and_night_is_found_by_the_clock():
    t = np.linspace(0, 1.5 * DAY, 600)
    room = 6e-8 * np.sin(2 * np.pi * t / DAY)
    fit = model_of(beaker(t, 1.0, 2e-11 * t + room, 0.001)).fit()
    assert fit.volumes["room"] == pytest.approx(room, abs=2e-9)


@holds("methods.permeability.model.ZERO_DRIFT", "methods.permeability.model._MOST_DRIFT")
@pytest.mark.parametrize(("mm_a_day", "limit"), [(30, 0.01), (1.5, 0.03)])
def test_a_drift_of_0_3_mm_a_day_is_in_the_interval_up_to_3_percent_of_the_flow(mm_a_day, limit):
    t = np.linspace(0, 5 * DAY, 600)
    head = 10 * np.exp(-mm_a_day / 10_000 * t / DAY)
    fit = model_of(standpipe(t, head, 0.05) | {"temperature": (t, 20 + 0 * t)}).fit()
    assert 3**0.5 * share_of(fit, "zero drift") == pytest.approx(limit, rel=0.1)


@holds("methods.permeability.model._LONGEST_LAG_S")
def test_a_thermometer_follows_the_day_if_read_every_two_hours_but_not_every_four():
    def follows(hours):
        t, read = np.linspace(0, 3 * DAY, 600), np.arange(0, 3 * DAY, hours * HOUR)
        celsius = 20 + np.sin(2 * np.pi * read / DAY)
        return model_of(beaker(t, 1.0, 1e-10 * t) | {"temperature": (read, celsius)})

    assert follows(2).follows_the_day
    assert not follows(4).follows_the_day


@holds("methods.permeability.model._UNREAD_S")
def test_a_night_without_a_temperature_widens_the_interval_and_a_weekend_more_so():
    def room_error(hours):
        read = hours * HOUR * np.arange(8)
        t, celsius = np.linspace(0, read[-1], 600), 20 + 0.5 * (-1) ** np.arange(8)
        fit = model_of(beaker(t, 1.0, 1e-8 * t) | {"temperature": (read, celsius)}).fit()
        return share_of(fit, "room")

    half_a_kelvin, night = 0.012, room_error(16)
    assert room_error(8) < half_a_kelvin / 10
    assert night > half_a_kelvin
    assert room_error(24) == pytest.approx(night, rel=0.05)
    assert room_error(64) > 1.2 * night


@holds("methods.permeability.model._WRONG_ZEROS")
def test_a_zero_that_a_short_fall_only_hints_at_is_within_the_interval():
    _, fit, bias = part_of_a_fall(0.1, zero=0.05)
    assert abs(bias) < margin_of(fit) / 2


@holds("methods.permeability.model._WRONG_ZEROS", "methods.permeability.model._UNSEEN_CHANCE")
def test_a_zero_that_the_fall_cannot_show_hardly_widens_the_interval():
    unchecked, checked = (part_of_a_fall(0.03, tables=each)[1] for each in (None, CHECKED))
    assert margin_of(unchecked) < 1.3 * margin_of(checked)


@holds("methods.permeability.model._SHOWS_ZERO")
def test_a_wrong_zero_is_in_the_interval_once_the_fall_could_show_one_of_a_twentieth():
    (short, without, _), (longer, with_zero, _) = part_of_a_fall(0.065), part_of_a_fall(0.1)
    assert short.zero_error > 0.1 > 0.05 > longer.zero_error
    assert margin_of(without) < 0.01
    assert margin_of(with_zero) > 0.02


@holds("methods.permeability.model._FURTHEST_ZERO")
def test_a_zero_of_a_third_of_the_head_is_corrected_and_one_as_large_as_the_head_is_given_up():
    model, fit, bias = part_of_a_fall(0.5, zero=0.22)
    assert model.offset_in(fit) == pytest.approx(0.22, abs=0.005)
    assert abs(bias) < 0.01
    model, fit, _ = part_of_a_fall(0.5, zero=0.38)
    assert model.offset_in(fit) == 0


@holds("methods.permeability.model._HEADS_DIFFER")
def test_two_heads_show_their_zero_if_they_differ_by_a_third_but_not_by_a_tenth():
    def zero_error(factor):
        t = np.linspace(0, 1200, 601)
        head = np.where(t < 600, 0.1, 0.1 * factor)
        return model_of(beaker(t, head, 2e-5 * (np.cumsum(head) - head))).zero_error

    assert zero_error(1.1) == 1
    assert zero_error(1.35) < 0.01


@holds("methods.permeability.model._LAMINAR_BELOW")
def test_a_bent_fall_is_not_put_down_to_inertia_at_a_velocity_where_there_is_none():
    def found(velocity):
        head = np.linspace(1.5, 0.5, 200)
        shape = 0.9 * np.log(1.5 / head) + 0.1 * (1.5 - head)
        t = shape / shape[-1] * PIPE / (AREA * velocity)
        return np.ptp(model_of(standpipe(t, head), CHECKED).fit().volumes.get("inertia", 0.0))

    assert found(0.07e-3) == 0
    assert found(0.14e-3) > 0.05 * PIPE


@holds("methods.permeability.model._TREND")
def test_a_change_of_k_is_a_trend_in_a_clear_record_and_wandering_noise_in_a_rough_one():
    def share_found(change, grams):
        t = np.linspace(0, 600, 60)
        added = 1e-7 * change * t * (t / 600 - 1) / 2
        fits = [model_of(beaker(t, 0.1, 1e-7 * t + added, grams, seed)).fit() for seed in range(12)]
        return np.mean([each.volumes["trend"][30] for each in fits]) / added[30]

    assert share_found(0.3, grams=0.3) == pytest.approx(1, abs=0.2)
    assert share_found(0.6, grams=2) < 0.2


@holds("methods.permeability.model._INERTIA")
def test_a_bend_is_inertia_in_a_clear_fall_and_wandering_noise_in_a_rough_one():
    def share_found(inertial, mm):
        """By Forchheimer's law to first order, with this share of the loss inertial at 1 m."""
        head = np.linspace(1.5, 0.5, 40)
        t = 20 * ((1 - inertial) * np.log(1.5 / head) + inertial * (1.5 - head))
        fits = [model_of(standpipe(t, head, mm, seed), CHECKED).fit() for seed in range(12)]
        return np.mean([np.ptp(each.volumes["inertia"]) for each in fits]) / PIPE / inertial

    assert share_found(0.1, mm=0.2) > 2 / 3
    assert share_found(0.4, mm=6) < 1 / 3


@holds("methods.permeability.model._TRANSIENT_TIMES")
@pytest.mark.parametrize("minutes", [3, 60])
def test_water_taken_up_in_minutes_or_over_a_third_of_the_record_is_not_counted_as_flow(minutes):
    bias, _ = swelling(3 * HOUR, passed=5e-6, time_constant=60 * minutes, taken_up=1e-6)
    assert abs(bias) < 0.01


@holds("methods.permeability.trial.MISFIT")
def test_a_correction_for_swelling_is_in_doubt_by_a_fifth_however_well_it_fits():
    def millilitres(t):
        return 5 * t / (3 * HOUR) - np.expm1(-t / HOUR)

    found = result_of(CONSTANT, rows(range(0, 3 * 3600 + 1, 30), head=1000, outflow=millilitres))
    (swelling,) = [each for each in found["corrections"] if each["source"] == "swelling"]
    (doubt,) = [each for each in found["budget"] if each["source"] == "storage"]
    share = doubt["standard_uncertainty_pct"] / abs(swelling["effect_pct"])
    assert share == pytest.approx(0.2, abs=0.05)


@holds("methods.permeability.model._AMPLE_FLOW")
def test_a_slowing_is_an_uptake_only_where_the_flow_is_a_few_millilitres():
    (bias, _), (_, ample) = (swelling(3 * HOUR, passed, HOUR, 1e-6) for passed in (6e-6, 13e-6))
    assert abs(bias) < 0.01
    assert "swelling" not in ample.volumes


@holds("methods.permeability.model._SWELLING_S")
def test_in_an_ample_flow_a_slowing_over_nine_hours_is_swelling_and_over_four_is_not():
    (_, quick), (bias, _) = (swelling(s, 30e-6, s, 1.5e-6) for s in (4 * HOUR, 9 * HOUR))
    assert "swelling" not in quick.volumes
    assert abs(bias) < 0.01


@holds("methods.permeability.model._COMPRESSIBILITIES")
@pytest.mark.parametrize("mv", [0.05e-6, 0.4e-6], ids=["stiff", "soft"])
def test_the_water_that_a_clay_stores_counts_as_a_wider_standpipe(mv):
    _, fit = storing(mv, pipe=1e-5, conductance=1e-9)
    assert fit.gain == pytest.approx(capacity_of(mv) / 3 / 1e-5, rel=0.12)


@holds("methods.permeability.model._QUICKEST_UPTAKE_S")
def test_a_specimen_that_fills_while_its_valve_is_opened_is_not_corrected_for_storage():
    def gain(seconds):
        return storing(0.4e-6, PIPE, capacity_of(0.4e-6) / (np.pi**2 * seconds), fall=0.5)[1].gain

    assert gain(0.7) == 0
    assert gain(1.4) == pytest.approx(capacity_of(0.4e-6) / 3 / PIPE, rel=0.1)


@holds("methods.permeability.model._LEAST_GAIN")
@pytest.mark.parametrize(("target", "is_corrected"), [("20 %", True), ("30 %", False)])
def test_stored_water_of_an_eighth_is_corrected_for_if_it_is_half_the_target(target, is_corrected):
    _, fit = storing(0.4e-6, pipe=1e-5, conductance=1e-9, target_uncertainty=target)
    assert (fit.gain > 0) == is_corrected


@holds("methods.permeability.model._WEATHER_RATE", "methods.permeability.model._WEATHER_SHARE")
@pytest.mark.parametrize(("seconds", "kelvin"), [(360, math.hypot(0.052, 0.02)), (10 * DAY, 1)])
def test_with_no_thermometer_the_weather_warms_by_a_fifth_of_a_kelvin_an_hour_up_to_one(
    seconds, kelvin
):
    """A tenth of an hour cannot show the day's swing either, which adds 0.052 K in that time."""
    t = np.linspace(0, seconds, 300)
    fit = model_of(beaker(t, 1.0, 1e-5 * t / seconds, 0.001)).fit()
    assert share_of(fit, "room") == pytest.approx(3e-8 * kelvin / 1e-5, rel=0.02)


@holds("methods.permeability.model._MOST_BEHIND_K")
@pytest.mark.parametrize(("warming", "behind"), [(0.4, 0.4), (3, 0.5)])
def test_a_specimen_may_lag_a_warming_room_by_up_to_half_a_kelvin(warming, behind):
    t = np.linspace(0, 600, 100)
    model = model_of(beaker(t, 1.0, 1e-7 * t) | {"temperature": (t, 20 + warming * t / 600)})
    assert model.thermometer_error() == pytest.approx(0.024 * behind, rel=0.05)


@holds("methods.permeability.model._HEAD_PARTS")
@pytest.mark.parametrize(("cycles", "shows_zero"), [(4, True), (8, False)])
def test_a_head_that_goes_up_and_down_eight_times_is_a_ripple_and_shows_no_zero(cycles, shows_zero):
    t = np.arange(641.0)
    head = np.where(t * cycles % 640 < 320, 0.1, 0.135)
    assert (model_of(beaker(t, head, 1e-5 * (np.cumsum(head) - head))).zero_error < 1) == shows_zero


# A prior has no edge. Each test below finds the effect of which half is taken out: a slightly
# smaller one is mostly left as noise, and a slightly larger one is mostly corrected for.


@holds(
    "methods.permeability.model._TRANSIENT_CHANCE",
    "methods.permeability.model._UPTAKE",
    "methods.permeability.model._FASTEST_UPTAKE",
)
@pytest.mark.parametrize(
    ("passed_ml", "grams", "doubted_ml", "believed_ml"),
    [(5, 0.005, 0.172, 0.182), (0.6, 0.002, 0.067, 0.07)],
)
def test_an_uptake_is_believed_once_it_is_some_35_times_the_noise(
    passed_ml, grams, doubted_ml, believed_ml
):
    def share_found(ml):
        t = np.linspace(0, 3 * HOUR, 60)
        taken_up = -1e-6 * ml * np.expm1(-t / HOUR)
        read = beaker(t, 1.0, 1e-6 * passed_ml * t / t[-1] + taken_up, grams)
        fit = model_of(read | {"temperature": (t, 20 + 0 * t)}).fit()
        return fit.volumes["swelling"][-1] / taken_up[-1]

    assert share_found(doubted_ml) < 0.5 < share_found(believed_ml)


@holds("methods.permeability.model._TREND_CHANCE")
def test_a_change_of_k_among_rough_readings_is_believed_from_about_a_sixth():
    def share_found(change):
        t = np.linspace(0, 600, 60)
        added = 1e-7 * change * t * (t / 600 - 1) / 2
        return (
            model_of(beaker(t, 0.1, 1e-7 * t + added, 0.3)).fit().volumes["trend"][30] / added[30]
        )

    assert share_found(0.16) < 0.5 < share_found(0.2)


@holds("methods.permeability.model._INERTIA", "methods.permeability.model._INERTIA_CHANCE")
def test_inertia_in_a_fall_that_is_read_to_half_a_millimetre_is_believed_from_about_a_tenth():
    def share_found(inertial):
        head = np.linspace(1.5, 0.5, 40)
        t = 20 * ((1 - inertial) * np.log(1.5 / head) + inertial * (1.5 - head))
        fit = model_of(standpipe(t, head, 0.5), CHECKED).fit()
        return np.ptp(fit.volumes["inertia"]) / PIPE / inertial

    assert share_found(0.04) < 0.5 < share_found(0.15)


@holds("methods.permeability.model._UNSEEN_CHANCE")
def test_a_zero_that_a_fall_barely_hints_at_still_widens_the_interval_by_half():
    unchecked, checked = (part_of_a_fall(0.045, 0.2, each)[1] for each in (None, CHECKED))
    assert 1.4 < margin_of(unchecked) / margin_of(checked) < 2.5


@holds("methods.permeability.model._UNSEEN_POWER")
def test_a_fall_that_could_nearly_show_a_wrong_zero_has_part_of_it_in_its_interval():
    model, fit, _ = part_of_a_fall(0.08)
    assert 0.05 < model.zero_error < 0.1
    assert 0.012 < margin_of(fit) < 0.02


@holds("methods.permeability.model._START_OFF")
def test_a_rig_may_begin_half_of_the_rooms_swing_away_from_it():
    t = np.linspace(0, 2 * HOUR, 600)
    celsius = 20 + np.resize([0, 1, 0, -1], 600)  # too quick for the rig to follow
    fit = model_of(beaker(t, 1.0, 1e-9 * t, grams=0.1) | {"temperature": (t, celsius)}).fit()
    settling = np.polyfit(t, 3e-8 * celsius.std() / 2 * np.exp(-t / HOUR), 1)[0]
    assert share_of(fit, "room") == pytest.approx(-settling / 1e-9, rel=0.25)
