"""How far a value may be off before that means something."""

from typing import NamedTuple


class Tolerance(NamedTuple):
    """A share of its size, multiples of the noise and of the gauge's division, and a fixed part."""

    share: float = 0.0
    noises: float = 0.0
    divisions: float = 0.0
    fixed: float = 0.0

    def total(self, size: float, noise: float = 0.0) -> float:
        return self.share * size + self.noises * noise + self.fixed

    def largest(self, size: float = 0.0, noise: float = 0.0, division: float = 0.0) -> float:
        return max(self.share * size, self.noises * noise, self.divisions * division, self.fixed)
