"""What dial gauges have in common: their frames carry no unit."""

from permead_drivers import Key, Options, Quality, Sample
from permead_drivers.driver import FixedDriver
from permead_drivers.instruments.channels import StreamKeys

_MM_PER_INCH = 25.4
_INCH_DECIMALS = 4
"""Most gauges show at least this many in inches, and all but the finest show fewer in mm."""


class Gauge(FixedDriver):
    class Keys(StreamKeys):
        unit = Key(str, "Unit", "As the gauge is set", "mm", ("mm", "in"))

    class ChannelKeys:
        unit = Key(str, "Unit", "Empty: the gauge's", choices=("mm", "in"), optional=True)

    def __init__(self, options: Options) -> None:
        unit = self.Keys.unit.read(options)
        self._unit = self.ChannelKeys.unit.read(options.table("channels").table("position"), unit)
        self.channels = {"position": self._unit}
        self.streams = self.Keys.stream.read(options)
        self._decimals: int | None = None
        self._last: float | None = None
        """The value of the frame before, if it was believed."""

    def position(self, number: str) -> list[Sample]:
        """The count of decimals is the only sign that the inch/mm key was pressed."""
        decimals = len(number.partition(".")[2])
        before = decimals if self._decimals is None else self._decimals
        value, last, self._last = float(number), self._last, None
        if self._unit == "mm":
            if decimals > _INCH_DECIMALS or before < decimals == _INCH_DECIMALS:
                note = 'the gauge shows inches; press its in/mm key, or set unit = "in"'
                return [Sample("position", None, "in", Quality.FAULT, note)]
            # Thousandths after hundredths are a finer step only if the value has stayed.
            if decimals > before and (
                last is None or abs(value - last) >= abs(value - last / _MM_PER_INCH)
            ):
                note = "the gauge has gained a decimal, as in inches; set it back as it was"
                return [Sample("position", None, "in", Quality.FAULT, note)]
        elif decimals < _INCH_DECIMALS - 1 or before > decimals == _INCH_DECIMALS - 1:
            note = "the gauge shows millimetres; press its in/mm key"
            return [Sample("position", None, "mm", Quality.FAULT, note)]
        self._decimals, self._last = decimals, value
        return [Sample("position", value, self._unit)]

    def no_position(self, note: str, quality: Quality = Quality.FAULT) -> list[Sample]:
        return [Sample("position", None, "", quality, note)]
