"""The weighing behind every simulated balance, whichever protocol it speaks."""

from typing import NamedTuple

from permead_sim.wire.device import LineDevice, Source

_PER_GRAM = {"g": (1.0, 0), "kg": (1e-3, 3), "ct": (5.0, 0), "oz": (1 / 28.349523125, 2)}
"""How many of each unit make a gram, and how many more decimals it is shown with."""


class Display(NamedTuple):
    negative: bool
    digits: str
    stable: bool
    beyond: int
    """1 for an overload, -1 for an underload."""

    @property
    def number(self) -> str:
        return "-" * self.negative + self.digits


class Balance(LineDevice):
    def __init__(
        self, grams: Source, capacity: float = 6200.0, decimals: int = 2, serial: str = "1234567"
    ) -> None:
        super().__init__()
        self.unit = "g"
        self.serial = serial
        self._grams = grams
        self._capacity = capacity
        self._decimals = decimals
        self._tare = 0.0
        self._last: float | None = None

    def display(self) -> Display:
        """It is stable when it shows what it showed last time."""
        gross = self._grams()
        factor, more = _PER_GRAM.get(self.unit, (1.0, 0))
        net = round((gross - self._tare) * factor, self._decimals + more)
        stable, self._last = net == self._last, net
        beyond = (gross > self._capacity) - (gross < -self._capacity / 10)
        return Display(net < 0, f"{abs(net):.{self._decimals + more}f}", stable, beyond)

    def obey(self, action: str | None) -> None:
        if action:
            self.note_action(action)
        if action in ("tare", "zero"):
            self._tare = self._grams()
        elif action == "reset":
            self._tare = 0.0

    def restart(self) -> None:
        """The power fails for a moment, and the tare is lost."""
        self._tare = 0.0
