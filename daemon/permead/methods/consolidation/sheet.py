"""A sheet filled in by hand: each step's void ratio, final dial reading or timed readings."""

from dataclasses import replace
from itertools import pairwise

from permead import units
from permead.errors import InputError
from permead.methods.consolidation.dial import Measured, Step, measure
from permead.methods.consolidation.jumps import Gauge
from permead.methods.consolidation.plan import (
    MOST_STEPS,
    Plan,
    StepPicks,
    dial_reading,
    read_plan,
    stress_of_load,
)
from permead.methods.consolidation.summary import summarise
from permead.methods.consolidation.timing import Timings
from permead.methods.consolidation.track import Point, Stretch
from permead.methods.findings import Finding
from permead.methods.machine import Machine
from permead.records import Document, Frame
from permead.settings.table import Table

_MOST_READINGS = 5000
_MOST_VOID_RATIO = 50


def read_sheet(file: Table) -> Document:
    rows, test = file.tables("steps"), file.table("test")
    if not rows:
        fix = "type them in as [[steps]], give a log, or start it on a rig with `permead run start`"
        file.fail("steps", f"are missing; {fix}")
    if len(rows) > MOST_STEPS:
        file.fail("steps", f"are over the limit of {MOST_STEPS}")
    kinds = [row.one_of("void_ratio", "settlement", "readings") for row in rows]
    plan = read_plan(file, needs_height=kinds[0] != "void_ratio")
    for row, kind in zip(rows, kinds, strict=True):
        if (kind == "void_ratio") != (kinds[0] == "void_ratio"):
            row.fail(kind or "", "mixes void ratios and dial readings; give every step the same")
    test.optional_si("division", "length")
    stresses = [_stress(row, test, plan, index) for index, row in enumerate(rows)]
    _check_listed(test, plan.stresses, stresses)
    # A time read off a plot is a pick like any other.
    plan = replace(plan, stresses=[], picks=_with_times(plan, rows))
    if kinds[0] != "void_ratio":
        return summarise(plan, _from_dial(plan, rows, test, stresses), Timings())
    steps = [
        Step(stress, void_ratio=_void_ratio(row))
        for row, stress in zip(rows, stresses, strict=True)
    ]
    return _from_void_ratios(plan, steps)


class VoidRatioLog(Machine):
    """A table of stress and void ratio, saved as a log. The last row at each stress counts."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._steps: list[Step] = []

    def feed(self, frame: Frame) -> None:
        stress, void_ratio = frame.values.get("stress"), frame.values.get("void_ratio")
        if stress is not None and void_ratio is not None:
            if void_ratio >= _MOST_VOID_RATIO:
                place = f"the void ratio at {stress:g} kPa is {void_ratio:g}"
                raise InputError(f"{place}; give it as a ratio, not as a percentage")
            if self._steps and (self._steps[-1].stress == stress or len(self._steps) > MOST_STEPS):
                self._steps.pop()
            self._steps.append(Step(abs(stress), void_ratio=void_ratio))

    def result(self) -> Document:
        return _from_void_ratios(self._plan, self._steps)


def _from_void_ratios(plan: Plan, steps: list[Step]) -> Document:
    if plan.void_ratio is None and steps and steps[0].stress == 0:
        plan = replace(plan, void_ratio=steps[0].void_ratio)
    return summarise(plan, Measured(steps, seating_stress=plan.seating_stress), Timings())


def _void_ratio(row: Table) -> float:
    value = row.number("void_ratio")
    if not 0 < value < _MOST_VOID_RATIO:
        row.fail("void_ratio", f"is {value:g}; it must be more than zero, and is no percentage")
    return value


def _stress(row: Table, test: Table, plan: Plan, index: int) -> float:
    key = row.one_of("stress", "load", required=index >= len(plan.stresses))
    if key is None:
        return plan.stresses[index]
    if key == "load":
        load = row.quantity(key, "mass", "force", sign="not negative")
        return stress_of_load(test, load.value, load.kind, plan.specimen["area_m2"])
    return row.si(key, "pressure", sign="not negative") / 1000


def _check_listed(test: Table, listed: list[float], typed: list[float]) -> None:
    """A sheet may begin with a row at no stress, which a list cannot."""
    for planned, stress in zip(listed, typed[typed[0] == 0 :], strict=False):
        if abs(stress - planned) > 0.05 * planned + 0.5:
            problem = f"have {planned:.4g} kPa where [[steps]] has {stress:.4g} kPa"
            test.fail("loads" if test.has("loads") else "stresses", f"{problem}; correct one")


def _with_times(plan: Plan, rows: list[Table]) -> dict[int, StepPicks]:
    picks = dict(plan.picks)
    for number, row in enumerate(rows, start=1):
        own = picks.get(number, StepPicks())
        t90, t50 = row.optional_si("t90", "time"), row.optional_si("t50", "time")
        if t90 or t50:
            if plan.height is None:
                row.fail("t90" if t90 else "t50", "gives cv only with [specimen] length; add that")
            picks[number] = own._replace(t90=own.t90 or t90, t50=own.t50 or t50)
    return picks


def _from_dial(plan: Plan, rows: list[Table], test: Table, stresses: list[float]) -> Measured:
    gauge = Gauge()
    stretches: list[Stretch] = []
    for row, stress in zip(rows, stresses, strict=True):
        points = _points(row, test)
        before = stretches[-1].last if stretches else None
        stretch = Stretch(0.0, before, (0.0,), stress=stress, last=points[-1])
        for each in points:
            stretch.add(each.t, each.value)
            gauge.add(each.value)
        stretches.append(stretch)
    if stresses[0] == 0 and plan.dial_start is None:
        plan = replace(plan, dial_start=stretches[0].points()[0].value)
    is_final = [row.has("settlement") for row in rows]
    doubts: list[Finding] = []
    if is_final[0] and plan.dial_start is None:
        start, doubts = _dial_start(plan, [each.points()[-1].value for each in stretches])
        plan = replace(plan, dial_start=start)
    measured = measure(plan, None, stretches, gauge.resolution, max(0.004, 2.5 * gauge.resolution))
    measured.steps = [
        Step(step.stress, step.settlement) if final else step
        for step, final in zip(measured.steps, is_final, strict=True)
    ]
    measured.findings += doubts
    return measured


def _points(row: Table, test: Table) -> list[Point]:
    if row.has("settlement"):
        return [Point(1.0, dial_reading(row, "settlement", test))]
    owner = row if row.has("times") or not test.has("times") else test
    readings, times = row.raw("readings"), owner.raw("times")
    for table, key, given in ((row, "readings", readings), (owner, "times", times)):
        if not isinstance(given, list) or not 0 < len(given) <= _MOST_READINGS:
            table.fail(key, f"should be a list in square brackets, of 1 to {_MOST_READINGS} values")
    if len(readings) != len(times):
        row.fail("readings", f'has {len(readings)} values for {len(times)} times; "-" skips one')
    seconds = [_time(owner, each, test) for each in times]
    for number, (before, after) in enumerate(pairwise(seconds), start=2):
        if after <= before:
            owner.fail("times", f"number {number} is no later than the one before; correct it")
    points = [
        Point(t, dial_reading(row, "readings", test, each))
        for t, each in zip(seconds, readings, strict=True)
        if each not in ("", "-")
    ]
    return points or row.fail("readings", "are all skipped; give at least the last")


def _time(table: Table, value: object, test: Table) -> float:
    unit = test.text("time_unit", "")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if value and not unit:
            table.fail("times", f'{value} has no unit; give [test] time_unit = "min"')
        try:
            units.parse_quantity(f"1 {unit or 's'}", "time")
        except ValueError as error:
            test.fail("time_unit", str(error))
        value = f"{value} {unit or 's'}"
    return table.parse("times", value, "time", sign="not negative").value


def _dial_start(plan: Plan, finals: list[float]) -> tuple[float, list[Finding]]:
    """Where no reading before the first load is given: zero, unless the others rule that out."""
    first, height = abs(finals[0]), plan.height or 20.0
    later = max((abs(b - a) for a, b in pairwise(finals)), default=first)
    goes_back = len(finals) > 1 and (finals[1] - finals[0]) * finals[0] < 0
    if plan.rezeroed or first < max(0.025 * height, 0 if goes_back else 2.5 * later):
        return 0.0, []
    fix = (
        "Give the reading before the first load as dial_start in [test]; or, if each figure is "
        "that step's own settlement, set rezeroed = true."
    )
    if goes_back or first > 0.15 * height:
        message = (
            f"The dial read {finals[0]:.3f} mm after the first step, so it did not start at zero. "
            f"That step's settlement is left out, which makes every void ratio too high. {fix}"
        )
        return finals[0], [Finding("dial-zero-doubtful", "warning", message)]
    message = f"The first step settled by {first:.3f} mm, and no other by over {later:.3f} mm."
    return 0.0, [Finding("dial-zero-doubtful", "warning", f"{message} {fix}")]
