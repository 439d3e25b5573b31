"""How soon a live run looks at its readings again."""

from itertools import pairwise

import numpy as np
import pytest

from permead.methods.permeability.constant_head import ConstantHead
from permead.methods.permeability.falling_head import FallingHead
from permead.methods.permeability.run import Run
from permead.records import Event, Rows
from tests.permeability.closed_form import UNITS, collection, heads, live_run
from tests.thresholds.claims import holds
from tests.thresholds.records import CONSTANT, FALLING, HOUR, k_passing, plan_of, rows


def watched_run(method, units):
    """A live run, and the number of rows that it had at each look."""
    evaluations = []

    class Watched(FallingHead if method == FALLING else ConstantHead):
        def observe(self):
            evaluations.append(self.record.channels["head"].count)
            return super().observe()

    plan = plan_of(method, units)
    run = Run(plan, plan.source, Watched)
    run.handle(Event(0.0, "start", {}))
    return run, evaluations


@holds("methods.permeability.run._MORE_ROWS", "methods.permeability.run._MOST_ROWS")
def test_a_waiting_run_looks_again_after_an_eighth_more_rows_and_at_most_three_thousand():
    run, evaluations = watched_run(CONSTANT, UNITS)
    t = np.arange(60_000.0)
    run.feed_rows(Rows(t, {"head": 0 * t, "outflow": 0 * t, "temperature": 20 + 0 * t}))
    waits = [
        (after - before) / before for before, after in pairwise(evaluations) if 200 < before < 9000
    ]
    assert 1 / 10 < min(waits) <= max(waits) < 1 / 7
    assert 2500 < max(np.diff(evaluations)) <= 3000


@holds("methods.permeability.run._LEVEL_MOVED", "methods.permeability.run._LEAST_MOVE")
@pytest.mark.parametrize(
    ("unit", "first", "level", "small", "large"),
    [("mm", 500, 500, 15, 25), ("kPa", 5, 5, 0.15, 0.25), ("mm", 0, 1000, 80, 120)],
)
def test_a_standpipe_is_looked_at_once_it_moves_by_a_tenth_of_its_range_and_two_centimetres(
    unit, first, level, small, large
):
    run, evaluations = watched_run(FALLING, {"head": unit, "temperature": "degC"})
    for frame in rows(range(100), head=lambda t: first if t < 5 else level):
        run.feed(frame)
        if evaluations and evaluations[-1] > 40:
            break
    before = len(evaluations)
    run.feed(*rows([frame.t + 1], head=level + small))
    assert len(evaluations) == before
    run.feed(*rows([frame.t + 2], head=level + large))
    assert len(evaluations) == before + 1


@holds("methods.permeability.run._LIVE_REFRESH")
def test_the_live_k_is_worked_out_anew_after_five_more_rows_in_a_thousand():
    frames = collection(1e-4, 101, count=1010)
    run = live_run(CONSTANT, frames[:1000], collect_for="1 h")
    shown = run.machine.live()["k_ref_m_s"]
    run.take(frames[1000:1004])
    assert run.machine.live()["k_ref_m_s"] == shown
    run.take(frames[1004:1007])
    assert run.machine.live()["k_ref_m_s"] != shown


@holds("methods.permeability.run._MORE_NEAR_END")
def test_a_run_that_has_its_trials_is_evaluated_after_a_sixteenth_more_rows():
    run, evaluations = watched_run(CONSTANT, UNITS)
    for frame in collection(k_passing(10, 10 * HOUR), 10 * HOUR, count=300, noise=(0.01, 0.001)):
        run.feed(frame)
    assert 1 / 20 < evaluations[-1] / evaluations[-2] - 1 < 1 / 14


@holds("methods.permeability.run._LEVEL_DEVIATIONS")
def test_a_noisy_standpipe_is_evaluated_only_when_it_moves_by_ten_times_its_noise():
    run, evaluations = watched_run(FALLING, {"head": "mm", "temperature": "degC"})
    for frame in heads(lambda t: 0.5, 3000, count=3000, noise=4):
        run.feed(frame)
        if evaluations and evaluations[-1] > 2100:
            break
    before, level = len(evaluations), frame.values["head"]
    run.feed(*rows([frame.t + 1], head=level + 30))
    assert len(evaluations) == before
    run.feed(*rows([frame.t + 2], head=level + 55))
    assert len(evaluations) == before + 1
