import math

import pytest

from permead_sim.models.oedometer import Clay, Oedometer, consolidated_under_ramp
from permead_sim.models.sensor import Stiction

CLAY = Clay(cv=1e-6, immediate=0, creep=0)


def settlements(times, clay=CLAY, **options):
    rig = Oedometer(clay, [(0, 200), (1e6, 400)], **options)
    return [rig.advance(t) or rig.settlement for t in times]


@pytest.mark.parametrize("factor", [0.0005, 0.05, 0.1, 0.3, 1.0])
def test_a_ramp_follows_olsons_solution(factor):
    ramp, roots = 0.1, [math.pi * (n + 0.5) for n in range(2000)]
    if factor <= ramp:
        expected = (factor - sum(2 / m**4 * -math.expm1(-(m**2) * factor) for m in roots)) / ramp
    else:
        left = (math.exp(m**2 * (ramp - factor)) - math.exp(-(m**2) * factor) for m in roots)
        expected = 1 - sum(2 / m**4 * each for m, each in zip(roots, left, strict=True)) / ramp
    assert consolidated_under_ramp(factor, ramp) == pytest.approx(expected, rel=1e-4)


def test_a_slow_load_acts_later_on_like_a_sudden_one_at_its_middle():
    assert settlements([22], loading_time=4) == pytest.approx(settlements([20]), rel=1e-3)
    assert settlements([0], Clay(), loading_time=4, bedding=1e-4, deflection=1e-6) == [0]


def test_the_stones_bed_in_once():
    times = [1, 100, 2e6]
    extra = [
        a - b for a, b in zip(settlements(times, bedding=1e-4), settlements(times), strict=True)
    ]
    assert extra == pytest.approx([1e-4] * 3)


def test_creep_is_its_share_of_the_compression_index_in_each_log_cycle():
    clay = Clay(cv=1e-6, creep=0.05, seating=100, preconsolidation=100)
    before, after = settlements([5e4, 5e5], clay)
    assert (after - before) / clay.height * (1 + clay.void_ratio) == pytest.approx(
        0.05 * clay.compression_index, rel=2e-3
    )


def test_a_sticking_dial_hangs_back():
    times = range(400)
    stuck = settlements(times, dial=Stiction(3e-6, 10e-6))
    behind = [true - each for true, each in zip(settlements(times), stuck, strict=True)]
    assert min(behind) >= 0 and 5e-6 < max(behind) <= 10e-6
