"""What the estimator's parts promise for any record: the channels' blocks, and the fit."""

import numpy as np
import pytest

from permead.physics.noise import Curve
from permead.physics.water_balance import fit_balance
from permead.signals.blocks import Channel, Resolution

MILLION, MOST_BLOCKS = 1_000_000, 2000
SIGNALS = {
    "noise": lambda t, rng: rng.normal(500, 0.2, len(t)),
    "a walk": lambda t, rng: 500 + np.cumsum(rng.normal(0, 0.2, len(t))),
    "300 falls": lambda t, rng: 1500 * np.exp(-(t % (t[-1] / 300)) / 200),
    "wild readings": lambda t, rng: 500 + rng.standard_cauchy(len(t)),
}


def times(count, rng):
    return np.cumsum(rng.uniform(0.05, 0.15, count))


def new_channel():
    return Channel(Resolution(step=0.01, most_blocks=MOST_BLOCKS))


def blocks_of(t, values):
    channel = new_channel()
    channel.extend(t, values)
    return channel.blocks()


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_million_readings_stay_in_few_blocks_that_keep_their_mean(signal):
    rng = np.random.default_rng(1)
    t, channel = times(MILLION, rng), new_channel()
    values = SIGNALS[signal](t, rng)
    for part in np.array_split(np.arange(MILLION), 10):
        channel.extend(t[part], values[part])
        blocks = channel.blocks()
        assert len(blocks.t) < 2 * MOST_BLOCKS
    assert blocks.counts.sum() == MILLION
    assert (blocks.first[1:] > blocks.last[:-1]).all()
    assert blocks.value @ blocks.counts / MILLION == pytest.approx(values.mean(), rel=1e-12)


def test_the_blocks_of_a_line_lie_on_it():
    t = times(MILLION, np.random.default_rng(2))
    blocks = blocks_of(t, 3 + 0.02 * t)
    assert len(blocks.t) < 2 * MOST_BLOCKS
    np.testing.assert_allclose(blocks.value, 3 + 0.02 * blocks.t, rtol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_jump_keeps_its_size_and_the_two_readings_that_it_came_between(seed):
    rng = np.random.default_rng(seed)
    t, row = times(MILLION, rng), rng.integers(1000, MILLION - 1000)
    blocks = blocks_of(t, 0.002 * t - 100 * (t >= t[row]))
    after = np.searchsorted(blocks.t, t[row])
    assert (blocks.last[after - 1], blocks.first[after]) == (t[row - 1], t[row])
    emptied = 0.002 * blocks.t - blocks.value
    np.testing.assert_allclose(emptied, 100.0 * (blocks.t >= t[row]), atol=1e-9)


@pytest.mark.parametrize("signal", SIGNALS)
def test_readings_one_by_one_and_in_any_batches_give_the_same_blocks(signal):
    rng = np.random.default_rng(3)
    t, singly, in_batches = times(30_000, rng), new_channel(), new_channel()
    values = SIGNALS[signal](t, rng)
    for reading in zip(t.tolist(), values.tolist(), strict=True):
        singly.add(*reading)
    for part in np.split(np.arange(len(t)), np.sort(rng.integers(0, len(t), 20))):
        in_batches.extend(t[part], values[part])
        in_batches.blocks()  # a look at a live run must change nothing
    assert singly.count == in_batches.count == len(t)
    np.testing.assert_array_equal(singly.blocks(), in_batches.blocks())


@pytest.mark.parametrize(("count", "correlation"), [(600, 0), (600, 0.8), (600, 0.95)])
def test_the_interval_holds_a_known_slope_about_nineteen_times_in_twenty(count, correlation):
    rng, t, held = np.random.default_rng(4), np.arange(float(count)), []
    memory = correlation ** np.arange(200)
    for _ in range(300):
        noise = np.convolve(rng.normal(0, 1, count + 199), memory, "valid")
        curve = Curve(t, np.ones(count), t, 7 + 2 * t + noise)
        slope = fit_balance(curve, np.ones(count - 1, dtype=bool), 1.0, []).conductance
        held.append(abs(slope.value - 2) < slope.margin())
    # 300 records tell 95 % to within 4 %, at three standard deviations.
    assert 0.91 <= np.mean(held) <= 0.99
