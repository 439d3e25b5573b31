"""Turns a counter that wraps, restarts or slips into a total that only water moves."""

import math
from collections import deque
from typing import NamedTuple

from permead.settings.channels import CounterSettings

_FALSE_ZEROS = 3
"""More zeros than this in a row are a restart."""
_RATE_MARGIN = 4
"""How much faster than of late the water may run before a count is doubted."""
_COUNT_MARGIN = 3


class Count(NamedTuple):
    total: float | None
    """None while it is in doubt."""
    is_reset: bool = False
    """The water since the last total is not known."""


class FalseZeros:
    """For a volume that is not known to be a counter, and may well fall: only a 0 is doubted."""

    def __init__(self) -> None:
        self._last = 0.0
        self._zeros = 0

    def take(self, t: float, value: float) -> Count:
        if value == 0 and self._last != 0 and self._zeros < _FALSE_ZEROS:
            self._zeros += 1
            return Count(None)
        self._last, self._zeros = value, 0
        return Count(value)


class Counter:
    def __init__(self, settings: CounterSettings, max_flow: float | None) -> None:
        self._zero, self._modulus = settings.zero, settings.modulus
        self._sign, self._step = math.copysign(1, settings.step), abs(settings.step)
        self._max_flow = max_flow
        self._rates: deque[float] = deque(maxlen=16)
        self._last: tuple[float, float] | None = None
        self._rejected = 0
        self._offset = 0.0
        """What wraps and restarts have taken off the count."""

    def take(self, t: float, value: float) -> Count:
        count = self._sign * (value - self._zero)
        if self._last is not None:
            seconds, gain = t - self._last[0], count - self._last[1]
            wraps = gain < 0 and self._modulus is not None and gain + self._modulus >= 0
            passed = gain + (self._modulus or 0) if wraps else gain
            is_zero = gain < 0 and abs(count) < 1e-6 * self._step
            if is_zero or not 0 <= passed <= self._largest_gain(seconds, wraps):
                self._rejected += 1
                if self._rejected <= (_FALSE_ZEROS if is_zero else 1):
                    return Count(None)
            # A rise that stays is a valve opened, unless no valve could let so much through.
            limit = self._largest_gain(seconds, wraps) if wraps or self._max_flow else math.inf
            usual_gain = sum(self._rates) / max(len(self._rates), 1) * seconds
            lapped = self._modulus and usual_gain > self._modulus / 2
            # Back from a long run of zeros, to where it was before them.
            is_back = abs(self._last[1]) < 1e-6 * self._step and 0 < self._offset <= passed
            if not 0 <= passed <= limit or lapped or (self._rejected and is_back):
                self._offset -= gain
                self._last, self._rejected = (t, count), 0
                return Count(None, is_reset=True)
            self._offset += passed - gain
            self._rates.append(passed / max(seconds, 1e-3))
        self._last, self._rejected = (t, count), 0
        return Count(self._zero + self._sign * (count + self._offset))

    def _largest_gain(self, seconds: float, wraps: bool) -> float:
        if self._max_flow:
            return self._max_flow * seconds + self._step
        if not self._rates:
            return (self._modulus or 0) / 64 if wraps else math.inf
        return _RATE_MARGIN * max(self._rates) * seconds + _COUNT_MARGIN * self._step
