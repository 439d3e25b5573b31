"""The record in SI: the water's temperature, the head, and the water that each meter has seen."""

import math

import numpy as np

from permead.methods.findings import Finding
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.record import HEAD_ROLES, Record
from permead.methods.permeability.result import Reason
from permead.physics import water
from permead.physics.room import EXPANSION, ROOM_RATE, ROOM_SWING, ZERO_PER_KELVIN
from permead.signals.arrays import Floats, Mask, overlapping, running_total
from permead.signals.blocks import Blocks
from permead.signals.outliers import are_amounts, misread, stray

SHORT_LOG, _FIRST_ROWS = 40, 3
"""Rows. So few were written by hand. In a longer log only the first are searched for outliers."""
_ENDS_IN_TEST = 3
"""An end's interval that fits into the test fewer times may show the soil, and not a misreading."""
_ODD_KELVIN = 4.0
"""A lone temperature this far from the rest is misread: a room does not do that for one reading."""
_FEWEST_FOR_OUTLIERS = 4
"""Among three readings, any one could be the wrong one."""
_ROUGHLY_SI = {"mm": 1e-3, "kPa": 0.102, "g": 1e-6, "mL": 1e-6}
_CELSIUS, _DENSITY, _VISCOSITY = water.table()


class Readings:
    def __init__(self, plan: Plan, record: Record) -> None:
        self.plan, self.record, self.units = plan, record, plan.units
        self.blocks = {role: channel.blocks() for role, channel in record.channels.items()}
        self.gaps = {role: blocks.gaps() for role, blocks in self.blocks.items()}
        self.findings: list[Finding] = []
        roles = ("head", "head_upper") if plan.standpipe else ("outflow", "inflow")
        self.main_role = next(role for role in roles if role in self.units)
        """That of the volume."""
        self.is_head_read = not self.units.keys().isdisjoint(HEAD_ROLES)
        self.temperature = self._temperature()
        self.head = self._head() if len(self.temperature.t) else self.temperature
        """With all that is known to add to it. Empty until it is known."""
        self.marks: tuple[float, float] = (math.inf, 0.0)
        """The heads between which a fall is timed."""
        if keys := plan.standpipe:
            gas = water.head_of(plan.test.applied_pressure.value, plan.reference)
            start = keys.head_start.value + gas if keys.head_start else math.inf
            self.marks = (start, keys.head_end.value + gas if keys.head_end else 0.0)

    def head_of(self, pascals: float | Floats, t: Floats) -> Floats:
        return pascals / (np.interp(self.temperature.at(t), _CELSIUS, _DENSITY) * water.GRAVITY)

    def pressure_head(self, t: Floats) -> Floats:
        return self.head_of(self.plan.test.applied_pressure.value, t)

    def corrected_time(self, t: Floats) -> Floats:
        """∫ η_ref/η dt. In this time, k is constant whatever the temperature does."""
        own = np.interp(self.temperature.value, _CELSIUS, _VISCOSITY)
        fluidity = water.viscosity(self.plan.reference) / own
        return self.temperature._replace(value=fluidity).integral(t)

    def is_rate(self, role: str) -> bool:
        return self.units[role].endswith("/s")

    def volume(self, role: str) -> Blocks:
        """The running total of a balance, a counter or a flow meter, in m³."""
        blocks = self.blocks[role]
        if len(blocks.t) < 2:
            return blocks
        values = blocks.integral(blocks.t) if self.is_rate(role) else blocks.value
        density = np.interp(self.temperature.at(blocks.t[1:]), _CELSIUS, _DENSITY)
        scale = 1e-3 / density if self.units[role].startswith("g") else 1e-6
        return blocks._replace(value=running_total(np.diff(values) * scale))

    def room(self) -> tuple[float, float]:
        """How fast and how far the room can move the volume."""
        size = EXPANSION + ZERO_PER_KELVIN * self.plan.water_per_head
        swing = np.ptp(self.temperature.value) if len(self.temperature.t) > 1 else 2 * ROOM_SWING
        return size * ROOM_RATE, size * float(swing)

    def noise(self, role: str) -> float:
        """Of a single reading in m or m³, where the blocks no longer show it."""
        return self.record.channels[role].noise * _ROUGHLY_SI.get(self.units[role], 0.0)

    def division(self, role: str) -> float:
        """Of its display, in m, m³ or m³/s. 0 if it is not seen."""
        return self.record.channels[role].division() * _ROUGHLY_SI.get(self.units[role], 1e-6)

    def head_division(self) -> float:
        return sum(self.division(role) for role in HEAD_ROLES if role in self.units)

    def breaks(self, t: Floats) -> dict[Reason, Mask]:
        """By their reason, the intervals between these times across which no trial may go on."""
        times = {why: np.array(at) for why, at in self.record.breaks.items()}
        return {why: overlapping(t, at, at) for why, at in times.items()}

    def unread(self, t: Floats, roles: set[str]) -> Mask:
        """The intervals between these times that an event breaks, or one of these roles missed."""
        tares = [self.record.tares.get(role, []) for role in roles]
        events = np.concatenate([*self.record.breaks.values(), self.record.restarts, *tares])
        gaps, seconds = np.zeros(len(t) - 1, dtype=bool), np.diff(t)
        for role in roles & self.gaps.keys():
            gaps |= overlapping(t, *self.gaps[role])
        # Where the gaps are most of the record, that is how it was read.
        return overlapping(t, events, events) | (gaps & bool(2 * (seconds @ gaps) < seconds.sum()))

    def head_without_outliers(self, surge: float) -> Blocks:
        """A fall may begin with a `surge`, as a share of the head."""
        t, rising = self.head.t, -np.log(np.maximum(self.head.value, 1e-9))
        if len(t) < _FEWEST_FOR_OUTLIERS:
            return self.head
        first = rising[1] - rising[0] - (rising[3] - rising[1]) * (t[1] - t[0]) / (t[3] - t[1])
        rows = range(int(0 < first < surge), len(t) if len(t) <= SHORT_LOG else _FIRST_ROWS)
        return self._without(self.head, misread(t, rising, rows, 1.0))

    def total_without_outliers(self, total: Blocks) -> Blocks:
        role, read = self.main_role, self.blocks[self.main_role]
        if self.is_rate(role) or not _FEWEST_FOR_OUTLIERS <= len(total.t) <= SHORT_LOG:
            return total
        if are_amounts(read.t, read.value) and not self.record.is_live:
            message = (
                f"Each {role} is in proportion to the time since the row before, so it is the "
                "amount since that row. It must be a running total: add the column up, or type "
                "each row as one of the test file's [[trials]]."
            )
            self.findings.append(Finding("not-a-total", "error", message))
            return total
        return self._without(total, misread(total.t, total.value, range(len(total.t)), None))

    def _without(self, blocks: Blocks, outliers: list[int], role: str = "") -> Blocks:
        if self.record.is_live:
            return blocks
        t, otherwise = blocks.t, " If it is right, the flow changed there: look for a valve or air."
        for row in outliers:
            reach = {0: t[1] - t[0], len(t) - 1: t[-1] - t[-2]}.get(row, 0.0)
            is_long = _ENDS_IN_TEST * reach > t[-1] - t[0]
            is_doubtful = not role and (len(t) == _FEWEST_FOR_OUTLIERS or is_long)
            name = role or self.main_role
            message = (
                f"The {name} at {t[row]:g} s, {self.blocks[name].at(t[row]):g} {self.units[name]}, "
                "is out of line with the readings beside it, and is left out. Check that row."
            ) + otherwise * (not role)
            self.findings.append(Finding("misread", "warning" if is_doubtful else "note", message))
        return blocks.only(np.delete(np.arange(len(t)), outliers))

    def _temperature(self) -> Blocks:
        blocks, typed = self.blocks.get("temperature"), self.plan.test.temperature
        if blocks is None or (typed and not len(blocks.t)):
            assert typed is not None
            return Blocks.of(np.zeros(1), np.array([typed.value]))
        is_short = _FEWEST_FOR_OUTLIERS <= len(blocks.t) <= SHORT_LOG
        odd = stray(blocks.value, _ODD_KELVIN) if is_short else []
        return self._without(blocks, odd, "temperature")

    def _head(self) -> Blocks:
        plan, zero = self.plan, self.plan.zero
        # Two absolute transducers see the same air, so their difference needs no barometer.
        upper, lower = (
            ("head", "barometer") if "head" in self.units else ("head_upper", "head_lower")
        )
        if plan.collection and plan.collection.head:
            t, zero = self.blocks[self.main_role].t, 0.0
            head = Blocks.of(t, np.full(len(t), plan.collection.head.value))
        else:
            head = self._metres(upper)
        if lower in self.units and self.is_head_read:
            if not len((below := self._metres(lower)).t):
                return below
            head = head._replace(value=head.value - below.at(head.t))
        offset, t = plan.test.head_offset, head.t
        added = self.head_of(offset.value, t) if offset.kind == "pressure" else offset.value
        # A zero on record says nothing of the channel once it has been zeroed again.
        zeroed_at = min(self.record.breaks.get(Reason.ZEROED, [math.inf]))
        added = added + self.pressure_head(t) - zero * (t <= zeroed_at)
        return head._replace(value=head.value + added)

    def _metres(self, role: str) -> Blocks:
        blocks = self.blocks[role]
        if self.units[role] == "mm":
            return blocks._replace(value=blocks.value / 1000)
        return blocks._replace(value=self.head_of(1000 * blocks.value, blocks.t))
