"""Channels that the bench file declares, and other keys that several drivers have."""

from dataclasses import dataclass
from typing import Self

from permead_drivers import Key, Options, Quality, Sample, Unit

_BEYOND_ANY_SENSOR = 1e19
"""Instruments say "overload" and "not a number" with figures from here to 9.91E+37."""
_FAMILIES = (
    "g kg mg lb oz ct",
    "mm cm m in um",
    "Pa hPa kPa MPa bar mbar psi",
    "C F K",
    "mL L",
    "mL/s mL/min mL/h L/s L/min L/h",
    "V mV",
    "A mA",
)
_UNITS = {unit.lower(): (unit, family) for family in _FAMILIES for unit in family.split()}


class StreamKeys:
    stream = Key(bool, "Stream", "Listen to its automatic printing, and do not poll", False)


class ValueKeys:
    unit = Key(Unit, "Unit")
    scale = Key(float, "Scale", "The value is raw * scale + offset", 1)
    offset = Key(float, "Offset", default=0)
    fault_values = Key(list[float], "Raw values that mean a fault", default=[])


@dataclass(frozen=True, slots=True)
class Channel:
    name: str
    unit: str
    scale: float = 1
    offset: float = 0
    fault_values: frozenset[float] = frozenset()

    @classmethod
    def read(cls, name: str, options: Options) -> Self:
        scale = ValueKeys.scale.read(options)
        if scale == 0:
            options.fail("scale", "is 0, which makes every reading the same; give the real factor")
        faults = frozenset(ValueKeys.fault_values.read(options))
        unit, offset = ValueKeys.unit.read(options), ValueKeys.offset.read(options)
        return cls(name, unit, scale, offset, faults)

    def sample(self, raw: float, word: str = "", quality: Quality = Quality.GOOD) -> Sample:
        """`word` follows the number. Another unit of the channel's kind is believed."""
        if not abs(raw) < _BEYOND_ANY_SENSOR or raw in self.fault_values:
            return self.fault(f"the instrument sends {raw:g}, which is no measurement")
        unit = (word and self.unit_for(word)) or self.unit
        return Sample(self.name, raw * self.scale + self.offset, unit, quality)

    def unit_for(self, word: str) -> str | None:
        """The unit that the word spells, if the channel can take values in it."""
        shown, own = _known(word), _known(self.unit)
        if (self.scale, self.offset) == (1, 0) and shown and own and shown[1] == own[1]:
            return self.unit if shown == own else shown[0]
        return None

    def fault(self, note: str, quality: Quality = Quality.FAULT) -> Sample:
        return Sample(self.name, None, "", quality, note)


class UnitCheck:
    """Gives no value while a number is followed by another unit that cannot be converted."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def sample(self, channel: Channel, raw: float, word: str) -> Sample:
        if word:
            first = self._first.setdefault(channel.name, word)
            if word != first and not channel.unit_for(word):
                return channel.fault(
                    f"the instrument shows {word} in place of {first}; "
                    "set it back, or restart the daemon"
                )
        return channel.sample(raw, word)


def channel_tables(options: Options, keys: str) -> dict[str, Options]:
    tables = options.named_tables("channels")
    if not tables:
        options.fail("channels", f"is missing; add a [….channels.NAME] table with its {keys}")
    return tables


def unit_word(word: str) -> str | None:
    """The unit that a word after a number spells, if any."""
    known = _known(word)
    return known[0] if known else None


def _known(word: str) -> tuple[str, str] | None:
    return _UNITS.get(word.lower().lstrip("âÂ°º*").removeprefix("deg").strip())
