"""One look at a record, without the run around it."""

from permead.methods.machine import Source
from permead.methods.permeability.constant_head import ConstantHead
from permead.methods.permeability.falling_head import FallingHead
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.record import Record
from permead.methods.registry import method_named
from permead.records import Frame
from tests.permeability.closed_form import AREA, LENGTH, UNITS, file_for

CONSTANT, FALLING = "constant-head", "falling-head"
HOUR, DAY = 3600, 86400


def plan_of(method=CONSTANT, units=UNITS, **keys):
    return Plan(method_named(method).keys(file_for(method, **keys)), Source("rig", units))


def evaluated(method, frames, live=False, units=None, **keys):
    """At a whole log, or at a live run that has come this far."""
    plan = plan_of(
        method, {role: (UNITS | (units or {}))[role] for role in frames[0].values}, **keys
    )
    record = Record(plan, plan.source)
    record.is_live, record.has_ended = live, not live
    for frame in frames:
        record.add(frame)
    return (FallingHead if method == FALLING else ConstantHead)(plan, record)


def rows(times, **columns):
    """Each column is a number or a function of time. The water is at 20 °C unless it is given."""
    columns = {"temperature": 20.0} | columns
    return [
        Frame(float(t), {role: float(v(t) if callable(v) else v) for role, v in columns.items()})
        for t in times
    ]


def k_passing(millilitres, seconds, head=0.05):
    return 1e-6 * millilitres * LENGTH / (AREA * head * seconds)
