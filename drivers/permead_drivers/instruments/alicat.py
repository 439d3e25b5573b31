"""Alicat flow meters and controllers, in ASCII. Their frames name neither columns nor units."""

import re

from permead_drivers import (
    BadFrameError,
    Key,
    LineSettings,
    Options,
    Quality,
    Reply,
    Sample,
    Unit,
    ask,
)
from permead_drivers.driver import FixedDriver
from permead_drivers.instruments.channels import StreamKeys

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"[-+./:\w%]+")


class Alicat(FixedDriver):
    line = LineSettings(19200)
    timeout = 0.5

    class Keys(StreamKeys):
        address = Key(str, "Address", "Its letter", "A")
        unit = Key(Unit, "Unit", "As the meter is set, since its frames do not say", "mL/min")
        # After pressure and temperature, both liquid and gas meters give the volume flow.
        column = Key(int, "The flow's column", "From 0, after the letter", 2, limits=(0, 30))

    class ChannelKeys:
        unit = Key(Unit, "Unit", "Empty: the meter's", optional=True)

    def __init__(self, options: Options) -> None:
        self.address = letter = self.Keys.address.read(options).strip().upper()
        if not re.fullmatch("[A-Z]", letter):
            options.fail("address", 'should be the meter\'s letter, from "A" to "Z"')
        channel = options.table("channels").table("flow")
        self._unit = self.ChannelKeys.unit.read(channel, self.Keys.unit.read(options))
        if not self.Keys.unit.get(options) and not self.ChannelKeys.unit.get(channel):
            self.assumption = "the flow is taken as mL/min, as no frame says; set unit"
        self.channels = {"flow": self._unit}
        self.streams = self.Keys.stream.read(options)
        self._column = self.Keys.column.read(options)
        self._columns = 0
        self.requests = [ask(letter.encode() + b"\r", self._decode, Reply.ADDRESSED)]

    def _decode(self, line: str) -> list[Sample]:
        words = line.replace("\0", "").split()
        if words == ["?"]:
            return self._no_flow(Quality.FAULT, "the meter refuses the request")
        if words[:1] == [self.address]:
            del words[0]
        elif not self.streams:
            if words and _NUMBER.fullmatch(words[0]):
                raise BadFrameError("a frame with no letter; if it streams, set stream = true")
            raise BadFrameError("not this meter's frame")
        columns = next(
            (n for n, word in enumerate(words) if not _NUMBER.fullmatch(word)), len(words)
        )
        if columns <= self._column or not all(map(_WORD.fullmatch, words)):
            raise BadFrameError(f"not a data frame with a column {self._column}")
        # A frame that has lost a column would put another quantity in the flow's place.
        expected, self._columns = self._columns or columns, columns
        if columns != expected:
            raise BadFrameError(f"{columns} columns in place of {expected}")
        flow, status = float(words[self._column]), words[columns:]
        if "ADC" in status:
            return self._no_flow(Quality.FAULT, "the meter reports a fault in its converter")
        for word in ("VOV", "MOV"):
            if word in status:
                quality = Quality.UNDERLOAD if flow < 0 else Quality.OVERLOAD
                return self._no_flow(quality, f"the flow is out of the meter's range ({word})")
        for word in ("POV", "TOV"):
            if word in status:
                return self._no_flow(Quality.FAULT, f"the meter is out of its range ({word})")
        return [Sample("flow", flow, self._unit)]

    def _no_flow(self, quality: Quality, note: str) -> list[Sample]:
        return [Sample("flow", None, "", quality, note)]
