"""Sylvac gauges on an Opto-RS cable, which draws its power from the handshake lines."""

import re
from dataclasses import replace

from permead_drivers import BadFrameError, Key, LineSettings, Options, Quality, Sample, ask
from permead_drivers.instruments.gauge import Gauge

_POSITION = re.compile(r"[-+ ] *\d+\.\d+")
_ERRORS = {
    "ERR0": "the gauge reports a fault in its sensor",
    "ERR1": "the gauge does not know the command",
    "ERR2": "the gauge got a damaged command; check the parity",
}
_DTR_PULSE_S = 0.15


class Sylvac(Gauge):
    line = LineSettings(4800, 7, "E", 2, rts=False)
    interval = 0.5

    class Keys(Gauge.Keys):
        cable = Key(str, "Cable", "Simplex asks by a pulse on DTR", "duplex", ("duplex", "simplex"))

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        request = ask(b"?\r", self._decode)
        if self.Keys.cable.read(options) == "simplex":
            self.line = replace(self.line, rts=True)
            request = replace(request, send=b"", drop_dtr_for=_DTR_PULSE_S)
        self.requests = [request]

    def announces_restart(self, frame: bytes) -> bool:
        return re.fullmatch(rb"\s*SY\d+(\.\d+)*\s*", frame) is not None

    def _decode(self, line: str) -> list[Sample]:
        if _POSITION.fullmatch(line):
            return self.position(line.replace(" ", ""))
        if line == "ERR3":
            return self.no_position("the gauge is out of its range", Quality.OVERLOAD)
        if line in _ERRORS:
            return self.no_position(_ERRORS[line])
        raise BadFrameError("not a position")
