"""A Mitutoyo Digimatic gauge behind an IT-007R cable."""

from permead_sim.wire.device import Device, Source


class MitutoyoGauge(Device):
    """On the cable's channel 1, which is also the command that asks for a reading."""

    def __init__(self, millimetres: Source) -> None:
        self._millimetres = millimetres

    def receive(self, data: bytes) -> bytes:
        return b"".join(self.frame() for _ in range(data.count(b"1")))

    def frame(self) -> bytes:
        return f"01A{self._millimetres():+09.3f}\r".encode()
