"""A SCPI multimeter which, like the HP 34401A, measures over RS-232 only in remote mode."""

from permead_sim.wire.device import LineDevice, Source

_ACTIONS = {b"*RST": "reset", b"CAL?": "calibrate"}


class ScpiMeter(LineDevice):
    terminator = b"\n"

    def __init__(self, volts: Source, full_scale: float = 120.0, serial: str = "0") -> None:
        super().__init__()
        self.serial = serial
        self._volts = volts
        self._full_scale = full_scale
        self._remote = False

    def answer(self, command: bytes) -> bytes:
        command = command.strip().upper()
        if command in _ACTIONS:
            self.note_action(_ACTIONS[command])
        self._remote |= command in (b"SYST:REM", b"SYSTEM:REMOTE")
        if command == b"*IDN?":
            return f"HEWLETT-PACKARD,34401A,{self.serial},11-5-2\r\n".encode()
        is_query = command == b"READ?" or (command.startswith(b"MEAS") and b"?" in command)
        return self.frame() if is_query and self._remote else b""

    def frame(self) -> bytes:
        value = self._volts()
        return f"{value if abs(value) <= self._full_scale else 9.9e37:+.8E}\r\n".encode()
