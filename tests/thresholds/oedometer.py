"""Small pieces of an oedometer test, for putting an input on each side of a threshold."""

import numpy as np

from permead.errors import InputError
from permead.methods.consolidation.curve import Curve
from permead.methods.consolidation.increments import LoadIncrement, Point
from permead.methods.consolidation.keys import ConsolidationFile, StepPicks
from permead.methods.consolidation.plan import Plan
from permead.physics.terzaghi import Fit, degree
from permead.settings.table import Table
from tests.consolidation.clay import file_of, kpa

SCALE = 1000.0
"""Seconds at which the time factor is 1."""
TIMES = np.geomspace(1, 30 * SCALE, 60)


def begins(happens, not_at, at):
    assert not happens(not_at), f"it happens at {not_at}"
    assert happens(at), f"it does not happen at {at}"


def is_refused(read, *given):
    try:
        read(*given)
    except InputError:
        return True
    return False


def plan(**settings):
    """For a specimen 20 mm high."""
    return Plan(ConsolidationFile(Table(file_of(**{"stresses": kpa((50, 100, 200))} | settings))))


def picks(**seconds):
    return StepPicks(Table({name: f"{each} s" for name, each in seconds.items()}))


def settled(t, size=1.0):
    return size * degree(np.asarray(t, dtype=float) / SCALE)


def zigzag(count, size):
    return size * (-1.0) ** np.arange(count)


def curve(t=TIMES, y=None, **fit):
    """With the fit of a millimetre of primary consolidation, whatever the readings are."""
    t, theory = np.array(t, dtype=float), Fit(SCALE, 0, 1, 0, (2, 4), SCALE, 0)._replace(**fit)
    return Curve(t, theory.at(t) if y is None else np.array(y, dtype=float), theory)


def increment(values, times=None, before=None, **more):
    """Read from time zero, once a second unless `times` are given."""
    found = LoadIncrement(0.0, None if before is None else Point(0.0, before), **more)
    for t, value in zip(range(len(values)) if times is None else times, values, strict=True):
        found.add(float(t), float(value))
    found.last = found.points()[-1]
    return found
