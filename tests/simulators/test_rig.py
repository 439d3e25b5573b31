"""The rig's hydraulics against closed forms."""

import math
from statistics import fmean

import pytest

from permead_sim.models.permeameter import Soil
from permead_sim.models.rig import Plumbing, Rig
from permead_sim.models.ripples import Mariotte, Pump
from permead_sim.models.room import DAY, HOUR, Room
from permead_sim.models.storage import Storage

LENGTH, AREA = 0.1, math.pi * 0.1**2 / 4
PIPE = 7e-6


def opened(k, level=1.0, room=None, storage=None, **plumbing):
    soil = Soil(k, 0.1, LENGTH)
    rig = Rig(soil, Plumbing(**plumbing), room or Room(), storage and Storage(soil, **storage))
    rig.level, rig.is_open = level, True
    return rig


@pytest.mark.parametrize(
    ("plumbing", "area"),
    [({}, PIPE), ({"compliance": 1e-6}, PIPE + 1e-6), ({"tailwater_area": PIPE}, PIPE / 2)],
)
def test_a_head_falls_exponentially(plumbing, area):
    rig = opened(1e-6, standpipe_area=PIPE, **plumbing)
    rig.advance(100)
    assert math.log(rig.level) == pytest.approx(-1e-6 * AREA * 100 / (area * LENGTH), rel=2e-4)
    assert rig.discharged == pytest.approx(area * (1 - rig.level))


def test_a_leak_draws_the_fall_towards_a_head_below_zero():
    conductance = 1e-6 * AREA / LENGTH
    rig = opened(1e-6, standpipe_area=PIPE, leak=0.1 * conductance, cell_leak=0.1 * conductance)
    rig.advance(PIPE / conductance)
    assert rig.level == pytest.approx(1.2 / math.e - 0.2, rel=3e-4)
    rig.is_open, level = False, rig.level
    rig.advance(2 * PIPE / conductance)
    assert level - rig.level == pytest.approx(0.1)


def test_stones_and_hose_take_their_share_of_the_head():
    rig = opened(1e-3, 0.2, viscous_loss=3e3, turbulent_loss=2e8, outlet_leak=1e-6)
    rig.advance(10)
    flow = rig.supplied / 10
    assert flow * LENGTH / (1e-3 * AREA) + 3e3 * flow + 2e8 * flow**2 == pytest.approx(0.2)
    assert rig.discharged == pytest.approx(rig.supplied - 1e-5)


def test_cold_water_is_more_viscous():
    rig = opened(1e-4, colder=5)
    rig.advance(1)
    # IAPWS: 1.0016 mPa s at 20 °C, and 1.1376 at 15 °C.
    assert rig.flow == pytest.approx(1e-4 * AREA / LENGTH * 1.0016 / 1.1376, rel=1e-3)


def test_the_level_follows_the_room_an_hour_later_by_10_mm_a_kelvin():
    room = Room(swing=2, first_hour=0)
    rig = opened(1e-11, room=room, standpipe_area=math.pi * 1e-6, water_above=200e-6)
    rig.is_open = False
    rig.advance(DAY)
    levels = {}
    for minute in range(0, 24 * 60, 5):
        rig.advance(DAY + 60 * minute)
        levels[minute / 60] = rig.level
    damping = 1 / math.hypot(1, math.tau / 24)
    assert max(levels.values()) - min(levels.values()) == pytest.approx(
        4 * 0.01019 * damping, rel=0.01
    )
    assert max(levels, key=levels.get) == pytest.approx(16, abs=0.1)


def test_weekends_are_cooler():
    room = Room(weekend=2, first_hour=0)
    wednesday, sunday = (room.celsius(day * DAY + 12 * HOUR) for day in (2, 6))
    assert (wednesday, sunday) == pytest.approx((20, 18), abs=0.01)


def test_storage_follows_the_diffusion_equation():
    k, mv = 1e-10, 0.2e-6
    cv, steady = k / (mv * 9790), k * AREA / LENGTH
    rig = opened(k, storage={"mv": mv})
    early = 0.02 * LENGTH**2 / cv
    rig.advance(early)
    # At first the specimen is as good as endless, and nothing has reached its far end.
    assert rig.supplied == pytest.approx(2 * k * AREA * math.sqrt(early / (math.pi * cv)), rel=2e-3)
    assert abs(rig.discharged) < 1e-3 * rig.supplied
    late = 2 * LENGTH**2 / cv
    rig.advance(late)
    # Daynes's time lag.
    assert late - rig.discharged / steady == pytest.approx(LENGTH**2 / (6 * cv), rel=1e-3)
    assert rig.supplied / steady - late == pytest.approx(LENGTH**2 / (3 * cv), rel=1e-3)


def test_what_leaves_a_standpipe_and_does_not_come_out_is_in_the_specimen():
    rig = opened(1e-9, standpipe_area=PIPE, storage={"swelling": 1e-6, "swelling_time": DAY})
    rig.advance(DAY)
    assert PIPE * (1 - rig.level) - rig.discharged == pytest.approx(1e-6 * (1 - 1 / math.e))


def test_a_sensor_lags_behind_a_fall():
    rate, lag = 0.5, 0.4
    rig = opened(rate * 2e-3 * LENGTH / AREA, standpipe_area=2e-3, sensor_lag=lag)
    rig.advance(1)
    expected = (math.exp(-rate) - rate * lag * math.exp(-1 / lag)) / (1 - rate * lag)
    assert rig.head == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("ripple", [Mariotte(0.004, 7.3), Pump(0.002, 0.93)])
def test_a_rippling_head_is_steady_on_average(ripple):
    rig, heads = opened(1e-4, 0.05, ripple=ripple), []
    for second in range(1, 601):
        rig.advance(second)
        heads.append(rig.head)
    assert max(heads) - min(heads) == pytest.approx(0.004, rel=0.02)
    assert fmean(heads) == pytest.approx(0.05, rel=2e-3)
    assert rig.discharged == pytest.approx(600 * 1e-4 * AREA * 0.05 / LENGTH, rel=2e-3)
