"""What balances have in common: one channel, and a unit that a key can change at any time."""

from collections.abc import Sequence
from itertools import permutations
from typing import Generic, TypeVar

from permead_drivers import BadFrameError, Driver, Key, Options, Quality, Sample
from permead_drivers.instruments.channels import StreamKeys

T = TypeVar("T")

_GRAMS = {"g": 1, "kg": 1e3, "mg": 1e-3, "ct": 0.2, "lb": 453.592, "oz": 28.3495, "ozt": 31.1035}
_QUALITY_IF_STABLE = {True: Quality.GOOD, False: Quality.UNSTABLE}
_ANSWERS_TO_KEEP = 3
"""After this many answers a command set is kept, through any silence. One may be the print key."""
_UNIT_RATIOS = [a / b for a, b in permutations(_GRAMS.values(), 2)]


class Balance(Driver):
    class Keys(StreamKeys):
        unit = Key(str, "Unit", "Of weights that name none, until one does", "g", _GRAMS)

    def __init__(self, options: Options) -> None:
        self.channels = {"mass": "g"}
        self.streams = self.Keys.stream.read(options)
        self._unit = self.Keys.unit.read(options)
        if not self.Keys.unit.get(options):
            self.assumption = "a weight that names no unit is taken as g; if not, set unit"
        self._last = "0"
        self._factor = 1.0
        """By which the number seems to have been converted since a frame last had a unit."""
        self._shows_net = False

    def check_legend(self, gross: bool) -> None:
        """The print key sends gross, tare and net. Only a second gross in a row is the display."""
        showed_net, self._shows_net = self._shows_net, not gross
        if gross and showed_net:
            raise BadFrameError("a gross weight among net ones")

    def weight(self, number: str, unit: str, stable: bool) -> list[Sample]:
        """A frame with no unit has that of the frame before."""
        number = number.replace(" ", "").replace(",", ".")
        if unit:
            self.assumption = ""
            self._unit, self._factor = unit if unit in _GRAMS else unit.lower(), 1.0
        else:
            factor = _conversion(self._last, number, self._factor != 1 or self._unit == "ct")
            self._factor = factor * self._factor if abs(factor * self._factor - 1) > 1e-6 else 1.0
        self._last = number
        if self._factor != 1.0:
            return self.wrong_unit("another unit")
        if self._unit not in _GRAMS:
            return self.wrong_unit(self._unit)
        return [Sample("mass", float(number), self._unit, _QUALITY_IF_STABLE[stable])]

    def no_weight(self, note: str, quality: Quality = Quality.FAULT) -> list[Sample]:
        return [Sample("mass", None, "", quality, note)]

    def out_of_range(self, over: bool) -> list[Sample]:
        if over:
            return self.no_weight("the balance is overloaded", Quality.OVERLOAD)
        return self.no_weight("the balance is underloaded; is its pan on?", Quality.UNDERLOAD)

    def wrong_unit(self, unit: str) -> list[Sample]:
        return [Sample("mass", None, unit, Quality.FAULT, f"the balance shows {unit}; set it to g")]


def _conversion(before: str, after: str, may_be_carats: bool) -> float:
    """The factor between two units, if the same load seems to have come back in another."""
    if len(before.lstrip("+-0.")) < 3:
        return 1.0
    ratio = float(after) / float(before)
    if 0.5 < ratio < 2:
        return 1.0
    # Only carats can have as many decimals as grams, and a beaker that is emptied falls anyhow.
    if len(before.partition(".")[2]) == len(after.partition(".")[2]):
        return next(
            (each for each in (5, 0.2)[: 1 + may_be_carats] if abs(ratio / each - 1) < 0.01), 1
        )
    nearest = min(_UNIT_RATIOS, key=lambda each: abs(ratio / each - 1))
    return nearest if abs(ratio / nearest - 1) < 0.03 else 1.0


class CommandSets(Generic[T]):
    """The command sets of one make. They are tried in turn until one is understood."""

    def __init__(self, choices: Sequence[T]) -> None:
        self._choices = choices
        self._index = 0
        self._tries_left = 1
        self._answers = 0

    @property
    def current(self) -> T:
        return self._choices[self._index]

    def next_try(self) -> T:
        if self._tries_left <= 0 and self._answers < _ANSWERS_TO_KEEP:
            self._index, self._tries_left = (self._index + 1) % len(self._choices), 1
        self._tries_left -= 1
        return self.current

    def understood(self) -> None:
        self._tries_left = 2
        self._answers += 1
