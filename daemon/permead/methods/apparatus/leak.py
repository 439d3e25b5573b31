"""The leak: what a standpipe or a beaker loses with the specimen's valve shut."""

import math
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from permead.methods.apparatus.fits import FEWEST_READINGS, Measured, rate_of, smooth_rates
from permead.methods.apparatus.machine import LEAST_WINDOW, Check, Outcome, too_few_readings, typed
from permead.methods.apparatus.phases import Phase, Seen
from permead.methods.apparatus.readings import Series
from permead.methods.apparatus.result import Measurement
from permead.methods.apparatus.zero import WEATHER_M, is_absolute
from permead.methods.findings import Finding
from permead.physics.room import DAY, ROOM_LAG_S, ROOM_SWING, ZERO_PER_KELVIN
from permead.signals.arrays import Floats

_ML_H = 1e-6 / 3600
SHORTEST_WATCH_S = 600.0
"""A check that is stopped sooner was given up, and must not replace a good one."""
LEAST_HEAD_M = 0.1
"""A standpipe that holds less puts no pressure on its joints."""
ENOUGH_FALL = 0.2
"""A leak goes with the head, so it is not followed further down than this share of it."""
JUMP_WITHIN_S = 120.0
"""Between readings that are further apart, the room can move a level as far as a top-up does."""
LARGEST_GAIN_M3_S = 0.01 * _ML_H
"""A drifting zero looks like a small gain. More than this is water that comes in."""

ROOM_RATE_K_S = 2 * math.pi * ROOM_SWING / DAY
"""The steepest that a room's swing from night to day is."""
THERMOMETER_K = 0.1
"""The change that a thermometer may fail to show."""
THERMOMETER_COVERS = 0.8
"""A thermometer that was read for less of the watch than this says too little about the room."""
WEATHER_RATE_M_S = 0.01 / 3600
"""1 hPa an hour, as a head: a front going through."""
_EXPANSION_M3_K = 200e-6 * 2e-4
"""Of the 200 mL of water that a cell and its tubes may hold."""
_ZERO_DRIFT_M3_K = 1e-8
"""A balance's zero moves by about 0.01 g a kelvin."""


class Leak(Check):
    jump: float
    """A change between neighbouring readings that only a hand can make, in the unit watched."""
    largest: float
    """In m³/s. More than this is an open valve, or a fault to mend and not to correct for."""
    repeatability: float
    """The share by which the loss in a test differs from the loss in the check."""
    _kept: Outcome | None = None
    _recent = (0.0, 0.0)
    _was_disturbed = False

    @abstractmethod
    def is_ready(self) -> bool: ...

    @abstractmethod
    def scales(self) -> tuple[float, float, float]:
        """m³ for each unit watched; the display's step; and the most m³ that a kelvin can mimic."""

    def other_limits(self, loss: float) -> list[float]:
        return []

    def has_fallen(self) -> bool:
        return False

    @property
    def is_timed(self) -> bool:
        return self.phase == Phase.MEASURING

    @property
    def is_under_way(self) -> bool:
        return self.is_timed and self.watched.span > JUMP_WITHIN_S

    def observe(self) -> Seen | None:
        if not self.is_ready():
            return Seen.NOT_READY
        if self.phase == Phase.WAITING:
            return Seen.READY
        series = self.watched
        if self._is_disturbed():
            self._was_disturbed = True
            return Seen.DISTURBED
        needed = self.plan.duration
        if self.is_stopped:
            needed = min(LEAST_WINDOW * needed, SHORTEST_WATCH_S)
        is_enough = series.count >= FEWEST_READINGS and (series.span >= needed or self.has_fallen())
        return Seen.ENOUGH if is_enough else None

    def keep(self) -> None:
        self._kept = self._measured()

    def outcome(self) -> Outcome:
        if self._kept:
            return self._kept
        if not self.is_stopped and self.watched.count >= FEWEST_READINGS:
            return self._measured()
        figures = Measurement(leak_m3_s=None, leak_limit_m3_s=None, watched_s=None)
        return Outcome(figures | {"temperature_fitted": False}, None, [self.failure()])

    def failure(self) -> Finding:
        if not self._was_disturbed:
            return too_few_readings("the level")
        message = (
            "The level jumped or rose, and was not then watched for long enough. See that the "
            "valve and the supply are shut, leave the rig alone, and repeat the check."
        )
        return Finding("disturbed", "error", message)

    def _is_disturbed(self) -> bool:
        """A jump either way, or a rise within a minute or two, as when water is poured in."""
        series = self.watched
        (then, before), (now, level) = series.previous, series.last
        if series.count <= 1 or now - self._recent[0] > JUMP_WITHIN_S:
            self._recent = series.last
        has_jumped = now - then <= JUMP_WITHIN_S and abs(level - before) > self._least_jump()
        return has_jumped or level - self._recent[1] > self._least_jump()

    def _least_jump(self) -> float:
        return self.jump + self.scales()[1]

    def _measured(self) -> Outcome:
        series, (volume, step, per_kelvin) = self.watched, self.scales()
        fits = []
        for nuisances, unexplained_k_s in _room_models(series, self.window.celsius):
            rate = rate_of(series, step, *nuisances)
            limit = math.hypot(volume * rate.limit, per_kelvin * unexplained_k_s)
            fits.append((limit, -volume * rate.value, bool(nuisances)))
        limit, loss, is_fitted = min(fits)
        limit = math.hypot(limit, *self.other_limits(loss))
        leak = Measured(loss, math.hypot(limit, self.repeatability * loss))
        figures: Measurement = {
            "leak_m3_s": leak.value,
            "leak_limit_m3_s": leak.limit,
            "watched_s": series.span,
            "temperature_fitted": is_fitted,
        }
        findings = list(self._findings(Measured(loss, limit), is_fitted))
        return Outcome(figures, typed(leak, 1 / _ML_H, "mL/h"), findings)

    def _findings(self, leak: Measured, is_fitted: bool) -> Iterator[Finding]:
        size, limit = f"{abs(leak.value) / _ML_H:.2g} mL/h", f"± {leak.limit / _ML_H:.2g} mL/h"
        if -leak.value - leak.limit > LARGEST_GAIN_M3_S:
            message = f"Water came in, at {size}. Shut the valve and the supply, and repeat it."
            yield Finding("water-flowing", "error", message)
        elif leak.value - leak.limit > self.largest:
            message = (
                f"{size} was lost, which is too much to correct for. See that the valve is shut, "
                "mend any joint that drips, and repeat the check."
            )
            yield Finding("leak-implausible", "warning", message)
        elif leak.limit > self.largest:
            message = f"The loss is known only to {limit}. Watch it for longer, undisturbed."
            yield Finding("leak-uncertain", "warning", message)
        elif leak.limit > abs(leak.value):
            fix = "Watch it for longer" if is_fitted else "Watch it for a day, with a thermometer,"
            message = f"No loss shows within {limit}. {fix} to narrow that."
            yield Finding("no-leak-seen", "note", message)


class StandpipeLeak(Leak):
    jump = 0.02
    largest = 5 * _ML_H  # over a drop a minute
    repeatability = 0.1  # a test's head is not the check's

    def is_ready(self) -> bool:
        head = self.channels.head.latest
        return head is not None and head - self.plan.zero.value >= LEAST_HEAD_M

    def scales(self) -> tuple[float, float, float]:
        area = self.plan.standpipe.value + self.plan.compliance.value
        return area, self.channels.head_step, _EXPANSION_M3_K + area * ZERO_PER_KELVIN

    def other_limits(self, loss: float) -> list[float]:
        pipe, series = self.plan.standpipe, self.watched
        weather = min(WEATHER_RATE_M_S, WEATHER_M / series.span) * self.scales()[0]
        is_exposed = is_absolute(series.first[1], self.plan.units)
        return [loss * (pipe.limit or 0.0) / pipe.value, weather if is_exposed else 0.0]

    def has_fallen(self) -> bool:
        first, last = self.watched.first[1], self.watched.last[1]
        return first - last > ENOUGH_FALL * abs(first - self.plan.zero.value)

    def failure(self) -> Finding:
        if self.channels.head.latest is None or self.is_ready():
            return super().failure()
        message = "The standpipe was empty. Shut the valve, fill it, and repeat the check."
        return Finding("no-head", "error", message)


class BeakerLeak(Leak):
    jump = 1e-6
    largest = 2 * _ML_H  # ten times what evaporates from an open beaker
    repeatability = 0.2  # evaporation follows humidity and draughts

    @property
    def watched(self) -> Series:
        return self.window.outflow

    def roles(self) -> tuple[str, ...]:
        return ("outflow",)

    def is_ready(self) -> bool:
        return self.channels.outflow.latest is not None

    def scales(self) -> tuple[float, float, float]:
        return 1.0, self.channels.outflow_step, _ZERO_DRIFT_M3_K


def _room_models(level: Series, celsius: Series) -> Iterator[tuple[list[Floats], float]]:
    """Ways to allow for the room: the terms to fit, and the warming in K/s that they could miss."""
    usual = min(ROOM_RATE_K_S, 2 * ROOM_SWING / level.span)
    if celsius.count < FEWEST_READINGS or celsius.span < THERMOMETER_COVERS * level.span:
        yield [], usual
        return
    t, (read_at, read) = level.means()[0], celsius.means()
    shown = float(np.ptp(read)) / level.span
    at_most = (shown + THERMOMETER_K / level.span) * (1 + ROOM_LAG_S / level.span)
    warming = min(at_most, max(usual, shown))
    yield [], warming
    room = np.interp(t, read_at, read)
    terms = np.column_stack([room, ROOM_LAG_S * smooth_rates(t, room, ROOM_LAG_S)])
    # Only what is not a straight line in time can tell the room from a leak, and only as far as
    # it stands out of the thermometer's own steps.
    line = np.column_stack([np.ones(len(t)), t - t.mean()])
    curved = terms - line @ np.linalg.lstsq(line, terms)[0]
    weakest = float(np.linalg.eigvalsh(curved.T @ curved / len(t))[0])
    if weakest > (blur := (THERMOMETER_K / 2) ** 2):
        yield list(terms.T), math.hypot(warming * blur / weakest, THERMOMETER_K / level.span)
