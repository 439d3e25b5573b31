"""From what an instrument says to the value that is stored: unit, counter, calibration, zero."""

import math
from collections.abc import Callable

from permead import units
from permead.acquisition.counter import Counter, FalseZeros
from permead.records import Document
from permead.settings.channels import ChannelSettings
from permead.store.clock import TICKS_PER_SECOND
from permead.store.readings import Reading
from permead.store.schema import QUALITIES
from permead_drivers import Quality, Sample
from permead_drivers.link.instrument import Instrument

_CODES = {Quality(name): code for code, name in enumerate(QUALITIES)}
_UNSTABLE = _CODES[Quality.UNSTABLE]
_CAN_ZERO = ("mm", "kPa", "g", "mL", "mL/s", "g/s")


class Channel:
    def __init__(
        self,
        name: str,
        number: int,
        settings: ChannelSettings,
        instrument: Instrument,
        on_new_zero: Callable[["Channel", str], None],
    ) -> None:
        """`on_new_zero` is told, with the cause, when later values count from another zero."""
        self.name = name
        self.number = number
        self.settings = settings
        self.instrument = instrument
        self.zero = 0.0
        """Taken off each calibrated value."""
        self.note = ""
        """Why its latest reading has no value."""
        self.awaits_tare = False
        """A tare was sent, and the balance has yet to obey."""
        self._on_new_zero = on_new_zero
        self._unit = ""
        self._conversion: tuple[float, float] | None = None
        self._last_raw = 0.0
        self._counter: Counter | FalseZeros | None = None
        if settings.counter:
            self._counter = Counter(settings.counter, settings.max_flow)
        elif settings.raw_unit == "mL":
            self._counter = FalseZeros()
        curve, measures = settings.calibration.curve, settings.calibration.measures
        self._is_plain = not (self._counter or settings.valid or curve or measures)

    @property
    def can_zero(self) -> bool:
        return self.settings.unit in _CAN_ZERO

    def describe(self) -> Document:
        calibration = self.settings.calibration
        return {
            "unit": self.settings.unit,
            "raw_unit": self.settings.raw_unit,
            "calibration": calibration.description,
            "certificate": calibration.certificate,
            "due": calibration.due and calibration.due.isoformat(),
            "overdue": calibration.is_overdue,
            "zero": self.zero,
            "can_zero": self.can_zero,
        }

    def reading(self, tick: int, sample: Sample) -> Reading:
        _, value, unit, quality, note = sample
        if unit != self._unit and unit:
            self._change_unit(unit)
        if value is None:
            return self._gap(tick, quality, note, None)
        if self._conversion is None:
            wanted = f"a unit like {self.settings.raw_unit}"
            note = f'it reads in "{unit}"; set it to {wanted}, or give the channel that unit'
            return self._gap(tick, Quality.FAULT, note, None)
        raw = value * self._conversion[0] + self._conversion[1]
        code = _CODES[quality]
        if code > _UNSTABLE or not math.isfinite(raw):
            quality = quality if code > _UNSTABLE else Quality.FAULT
            return self._gap(tick, quality, note, raw if math.isfinite(raw) else None)
        if self._is_plain and not self.zero and not self.awaits_tare:
            self.note, self._last_raw = "", raw
            return tick, self.number, raw, code, None
        return self._corrected(tick, raw, code)

    def _corrected(self, tick: int, raw: float, code: int) -> Reading:
        value, before, self._last_raw = raw, self._last_raw, raw
        if self.awaits_tare and abs(raw) < abs(before) / 2:
            self.awaits_tare = False
            self._on_new_zero(self, "operator")
            return self._gap(tick, Quality.FAULT, "", raw)
        if self._counter:
            total, is_reset = self._counter.take(tick / TICKS_PER_SECOND, raw)
            if total is None:
                what = "has restarted or jumped" if is_reset else "gave a count that is in doubt"
                self.instrument.count_fault("counter", f"{self.name} {what}", self.instrument.reply)
                if is_reset:
                    self._on_new_zero(self, "counter")
                return self._gap(tick, Quality.FAULT, "", raw)
            value = total
        calibration = self.settings.calibration
        if calibration.works and not calibration.works[0] < value < calibration.works[1]:
            cause = "is open" if value <= calibration.works[0] else "is shorted"
            return self._gap(tick, Quality.FAULT, f"the loop {cause}, or its sensor failed", raw)
        if outside := _outside(value, calibration.measures):
            return self._gap(tick, outside, "it is outside its calibrated range", raw)
        if calibration.curve:
            value = calibration.curve(value)
        if not math.isfinite(value):
            return self._gap(tick, Quality.FAULT, "its calibration gives no number", raw)
        if outside := _outside(value, self.settings.valid):
            return self._gap(tick, outside, "it is outside its valid range", raw)
        self.note, value = "", value - self.zero
        return tick, self.number, value, code, None if value == raw else raw

    def _gap(self, tick: int, quality: Quality, note: str, raw: float | None) -> Reading:
        if note and note != self.note and not self.instrument.identity_error:
            self.instrument.count_fault("no-value", f"{self.name}: {note}", self.instrument.reply)
        self.note = note
        return tick, self.number, None, _CODES[quality], raw

    def _change_unit(self, unit: str) -> None:
        if self._unit:
            change = f"{self.name} has changed from {self._unit} to {unit}"
            self.instrument.count_fault("unit", change, self.instrument.reply)
        self._unit, self._conversion = unit, None
        try:
            stored, factor, offset = units.to_stored(unit)
        except ValueError:
            return
        if stored == self.settings.raw_unit:
            self._conversion = factor, offset


def _outside(value: float, limits: tuple[float, float] | None) -> Quality | None:
    if limits is None or limits[0] <= value <= limits[1]:
        return None
    return Quality.UNDERLOAD if value < limits[0] else Quality.OVERLOAD
