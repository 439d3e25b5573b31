"""A Sylvac gauge on a duplex Opto-RS cable."""

from permead_sim.wire.device import LineDevice, Source

_ACTIONS = {b"RST": "reset", b"PRE": "zero", b"STO1": "hold", b"MM": "unit", b"IN": "unit"}
_TRAVEL = 50.0


class SylvacGauge(LineDevice):
    terminator = b"\r"

    def __init__(self, millimetres: Source) -> None:
        super().__init__()
        self._millimetres = millimetres

    def answer(self, command: bytes) -> bytes:
        if command in _ACTIONS:
            self.note_action(_ACTIONS[command])
            return b""
        return self.frame() if command == b"?" else b"ERR1\r"

    def frame(self) -> bytes:
        value = self._millimetres()
        return b"ERR3\r" if abs(value) > _TRAVEL else f"{value:+08.3f}\r".encode()
