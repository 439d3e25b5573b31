"""The oedometer's state machine: seating, then loading or unloading, secondary, ready, again."""

from permead.methods.consolidation.assignment import assign, began_loaded, seating_moved
from permead.methods.consolidation.dial import Measured
from permead.methods.consolidation.history import Gaps, StressColumn
from permead.methods.consolidation.live import State, live_values
from permead.methods.consolidation.loads import Loads
from permead.methods.consolidation.plan import Plan
from permead.methods.consolidation.progress import TANGENT_DRAWN, Pace, pace_of
from permead.methods.consolidation.summary import summarise
from permead.methods.consolidation.timing import Timings
from permead.methods.consolidation.track import Stretch
from permead.methods.machine import Machine, Source
from permead.records import Document, Event, Frame
from permead.settings.table import Table

_FORGOTTEN = 4
"""Steps' durations after which a last load that may not exist is no longer waited for."""


class Oedometer(Machine):
    def __init__(self, plan: Plan, source: Source, test: Table) -> None:
        self._column = StressColumn(plan) if "stress" in source.units else None
        if source.is_rig and not plan.stresses:
            example = '["25 kPa", "50 kPa", "100 kPa"]'
            test.fail("stresses", f"is missing; list each step's, as {example}, or give loads")
        test.optional_si("division", "length")
        self._plan = plan
        self._is_live = source.is_rig
        self._duration = plan.step_duration
        self._loads = Loads(plan, is_labelled=self._column is not None)
        self._loads.starts_seated = source.is_rig
        self._load_times = list(plan.load_times)
        self._gaps = Gaps()
        self._timings = Timings()
        self._t = 0.0
        self._is_over = False
        self._paced: tuple[Stretch | None, int] = (None, 0)
        self._pace = Pace()
        self._last_scale: float | None = None
        self._primary_over = False
        self.phase = "seating"

    def feed(self, frame: Frame) -> None:
        t, values = frame
        value = values.get("settlement")
        self._t = t
        while self._load_times and t > self._load_times[0]:
            self._loads.announce(self._load_times.pop(0))
        if self._column and "stress" in values:
            self._column.follow(self._loads, t, abs(values["stress"]), self._gaps.last)
        if value is not None:
            self._gaps.add(t)
            self._loads.add(t, value)
            if self._is_live:
                self._advance()

    def handle(self, event: Event) -> None:
        loads, self._t = self._loads, event.t
        if event.kind == "start":
            loads.starts_seated = True  # also in the export of a live run
        elif event.kind == "stop":
            self._end()
        elif event.kind in ("zero", "tare") and "settlement" in event.data.get("roles", ()):
            loads.zeroed()
        elif event.kind == "restart" and loads.stretches and not event.data.get("elapsed_known"):
            current = loads.stretches[-1]
            if current.timed_until is None:
                current.timed_until = self._gaps.last
        elif event.kind == "next" and not self._plan.load_times:
            self._next(event.t)

    def _next(self, t: float) -> None:
        loads = self._loads
        is_last = loads.starts_seated and 0 < len(self._plan.stresses) <= self._number
        if loads.confirms(t) and not (is_last and self._primary_over):
            loads.stretches[-1].told = (t,)
        elif is_last:
            self._end()
            self.done = self._is_live
        elif not self._column:
            loads.announce(t)
        self.changes += 1
        if self._is_live and not self.done:
            self._advance()

    def _end(self) -> None:
        self._loads.close()
        self._is_over = True

    @property
    def _number(self) -> int:
        """Of the step in progress in a live run, from 1; 0 while seating."""
        return max(0, len(self._loads.stretches) - 1)

    @property
    def _age(self) -> float:
        return self._t - self._loads.stretches[-1].began

    def _advance(self) -> None:
        if not self._number:
            return
        current = self._loads.stretches[-1]
        if current is not self._paced[0]:
            self._last_scale = self._pace.scale or self._last_scale
            self._pace, self._primary_over = Pace(), False
            self.changes += 1
        mark = len(current.track.closed) // 2
        is_sure = self._primary_over and self._pace.has_passed(self._age, 2 * TANGENT_DRAWN)
        if current is not self._paced[0] or (mark != self._paced[1] and not is_sure):
            self._paced = (current, mark)
            self._pace = pace_of(current, self._loads.gauge.threshold, self._duration)
        is_timed = current.timed_until is None
        self._primary_over |= is_timed and self._pace.has_passed(self._age)
        is_drawn = self._primary_over and self._pace.has_passed(self._age, TANGENT_DRAWN)
        if self._age >= self._duration or (self._plan.ends_with_primary and is_drawn):
            self.phase = "ready"
            is_forgotten = self._age >= _FORGOTTEN * self._duration and began_loaded(
                self._plan, self._loads
            )
            if self._number >= len(self._plan.stresses) or is_forgotten:
                self._end()
                self.done = True
        elif self._primary_over:
            self.phase = "secondary"
        else:
            change = self._plan.stress_change(self._number - 1) or 0
            self.phase = "unloading" if change < 0 else "loading"

    def live(self) -> Document:
        measured = self._measured()
        state = State(
            number=self._number,
            phase=self.phase or "",
            age=self._age if self._number else 0.0,
            pace=self._pace,
            last_scale=self._last_scale,
            primary_over=self._primary_over,
            is_in_doubt=self._loads.is_in_doubt,
            seating_moved=seating_moved(self._plan, self._loads),
        )
        return live_values(self._plan, state, measured)

    def result(self) -> Document:
        return summarise(self._plan, self._measured(), self._timings, is_running=not self._is_over)

    def _measured(self) -> Measured:
        return assign(self._plan, self._loads, self._gaps, self._is_over)
