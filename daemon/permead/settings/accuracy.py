"""Limits of systematic error by role, from a rig's or a test's [accuracy] table."""

from typing import NamedTuple

from permead.settings.keys import Keys, Kind, optional
from permead.settings.table import Table


class Accuracy(NamedTuple):
    gain: float
    offset: float
    """In SI, of `kind`."""
    kind: str


def _limit(*measures: str) -> Kind[Accuracy]:
    """An offset, a gain, or both as in `"0.5 mm + 0.1 %"`."""

    def read(table: Table, role: str) -> Accuracy:
        accuracy = Accuracy(0.0, 0.0, "")
        for part in table.text(role).removeprefix("±").removeprefix("+/-").split(" + "):
            limit = table.parse(role, part, *measures, sign="not negative", difference=True)
            if limit.kind == "percentage":
                accuracy = accuracy._replace(gain=limit.value)
            else:
                accuracy = accuracy._replace(offset=limit.value, kind=limit.kind)
        return accuracy

    return Kind("quantity", read, measures, "zero or more")


_HEAD = _limit("length", "pressure", "percentage")
_WATER = _limit("percentage", "mass", "volume", "flow")


class AccuracyKeys(Keys):
    head = optional(_HEAD, "Head", "An offset, a gain, or both: 0.5 mm + 0.1 %", example="0.5 mm")
    head_upper = optional(_HEAD, "Upper head", example="0.5 mm", rare=True)
    head_lower = optional(_HEAD, "Lower head", example="0.5 mm", rare=True)
    outflow = optional(_WATER, "Outflow", example="0.1 %")
    inflow = optional(_WATER, "Inflow", example="0.1 %", rare=True)
    volume = optional(_limit("percentage", "mass", "volume"), "Typed volumes", rare=True)
    temperature = optional(_limit("temperature"), "Thermometer", example="0.2 K")
    time = optional(_limit("time", "percentage"), "Timer", example="0.2 s", rare=True)
    settlement = optional(_limit("length", "percentage"), "Dial", example="0.002 mm", rare=True)
