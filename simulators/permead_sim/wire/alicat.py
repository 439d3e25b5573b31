"""An Alicat meter for liquids: gauge pressure, temperature and volume flow."""

import re

from permead_sim.wire.device import LineDevice, Source


class AlicatMeter(LineDevice):
    terminator = b"\r"

    def __init__(self, flow: Source, letter: str = "A", full_scale: float = 500.0) -> None:
        """The flow is in the meter's own unit, which no frame names."""
        super().__init__()
        self._flow = flow
        self._letter = letter.encode()
        self._full_scale = full_scale
        self._zero = 0.0

    def answer(self, command: bytes) -> bytes:
        letter, rest = command.upper()[:1], command.upper()[1:]
        if letter != self._letter:
            return b""
        if rest == b"V":
            self.note_action("tare")
            self._zero = self._flow()
        elif rest == b"@=@":
            self.note_action("stream")
            self.stream(0.05)
            return b""
        elif re.fullmatch(rb"S? ?[\d.]+|@=[A-Z]", rest):
            self.note_action("setting")
        elif rest:
            return b"?\r"
        return self._letter + b" " + self.frame()

    def frame(self) -> bytes:
        flow, limit = self._flow() - self._zero, 1.28 * self._full_scale
        status = " VOV" if abs(flow) > limit else ""
        return f"+004.20 +021.50 {max(-limit, min(flow, limit)):+07.2f}{status}\r".encode()
