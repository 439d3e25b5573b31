"""An axis's range and ticks, from the values that it has to show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from permead.datasheet import Axis

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARGIN = 0.05
_MOST_TICKS = 7


class Scale(NamedTuple):
    axis: Axis
    low: float
    high: float
    """Both are logarithms, on a log axis."""
    ticks: list[tuple[float, str]]
    """A minor tick has no label."""
    title: str

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        along = (math.log10(value) if self.axis.log else value) - self.low
        share = along / (self.high - self.low)
        return 1 - share if self.axis.inverted else share


def scale_for(axis: Axis, values: Sequence[float]) -> Scale:
    """There is at least one value, and each has a place on the axis."""
    values = [*values, *axis.covers]
    least, most = min(values), max(values)
    low, high = (math.log10(least), math.log10(most)) if axis.log else (least, most)
    flat = high - low <= 1e-9 * max(abs(low), abs(high), 1e-200)
    margin = (0.1 if axis.log else _MARGIN * abs(high) or 1.0) if flat else _MARGIN * (high - low)
    low, high = low - margin, high + margin
    if not axis.log and low < 0 <= least:
        low = 0.0
    power = 0
    if axis.log and high - low > 0.9:
        ticks = _log_ticks(low, high)
    elif axis.log:
        ticks, power = _even_ticks(10**low, 10**high, whole=False)
    else:
        counted = not axis.unit and all(2 * each == round(2 * each) for each in values)
        ticks, power = _even_ticks(low, high, whole=counted and most - least >= 1)
    unit = f"{_power_of_ten(power) if power else ''} {axis.unit}".strip()
    return Scale(axis, low, high, ticks, f"{axis.label} ({unit})" if unit else axis.label)


def _even_ticks(low: float, high: float, whole: bool) -> tuple[list[tuple[float, str]], int]:
    """With the power of ten that the labels leave out."""
    rough = max((high - low) / _MOST_TICKS, 1.0 if whole else 0.0)
    decade = math.floor(math.log10(rough))
    step = next(each * 10.0**decade for each in (1, 2, 5, 10) if each * 10.0**decade >= rough)
    magnitude = math.floor(math.log10(max(abs(low), abs(high))))
    power = 0 if -3 < magnitude < 5 else magnitude
    decimals = max(0, power - math.floor(math.log10(step) + 1e-9))
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    labels = [f"{value / 10.0**power:.{decimals}f}".replace("-", "−") for value in values]
    return list(zip(values, labels, strict=True)), power


def _log_ticks(low: float, high: float) -> list[tuple[float, str]]:
    span = high - low
    every = math.ceil(span / _MOST_TICKS)
    labelled = (1, 2, 5) if span < 2.3 else (1,)
    plain = low > -4 and high < 6

    def label(digit: int, decade: int) -> str:
        if digit not in labelled or decade % every:
            return ""
        if plain:
            return f"{digit * 10.0**decade:g}"
        return (f"{digit}×" if digit > 1 else "") + _power_of_ten(decade)

    return [
        (digit * 10.0**decade, label(digit, decade))
        for decade in range(math.floor(low), math.ceil(high))
        for digit in (range(1, 10) if every == 1 else (1,))
        if low <= decade + math.log10(digit) <= high
    ]


def _power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPT)
