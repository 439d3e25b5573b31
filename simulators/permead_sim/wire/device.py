"""What every simulated instrument is: bytes in, bytes out."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable

Source = Callable[[], float]
"""Gives the value that the instrument senses now."""
Send = Callable[[bytes], None]


class Device(ABC):
    actions: tuple[str, ...] = ()
    """All that commands have made it do besides answer: `tare`, `zero`, `calibrate` and so on."""
    _send: Send | None = None
    _period: float | None = None
    _timer: asyncio.TimerHandle | None = None

    @abstractmethod
    def receive(self, data: bytes) -> bytes:
        """Take bytes as they arrive, in any pieces, and return whatever is answered."""

    def frame(self) -> bytes:
        """A reading, as it is streamed or printed."""
        return b""

    def attach(self, send: Send | None) -> None:
        """A cable gives it the means to speak unasked, and takes them away again."""
        self._send = send
        self.stream(self._period)

    def say(self, data: bytes) -> None:
        if self._send:
            self._send(data)

    def press_print(self) -> None:
        self.say(self.frame())

    def stream(self, period: float | None) -> None:
        self._period = period
        if self._timer:
            self._timer.cancel()
        if period and self._send:
            self._timer = asyncio.get_running_loop().call_later(period, self._stream_one)

    def note_action(self, action: str) -> None:
        self.actions += (action,)

    def _stream_one(self) -> None:
        self.stream(self._period)
        self.press_print()


class LineDevice(Device):
    terminator = b"\r\n"

    def __init__(self) -> None:
        self._pending = b""

    def receive(self, data: bytes) -> bytes:
        *commands, self._pending = (self._pending + data).split(self.terminator)
        return b"".join(self.answer(command) for command in commands)

    @abstractmethod
    def answer(self, command: bytes) -> bytes: ...


class Bus(Device):
    """Several devices on one pair of wires."""

    def __init__(self, *devices: Device) -> None:
        self._devices = devices

    def receive(self, data: bytes) -> bytes:
        return b"".join(device.receive(data) for device in self._devices)

    def attach(self, send: Send | None) -> None:
        for device in self._devices:
            device.attach(send)
