"""What an instrument makes of a true value."""

import math
import random
from dataclasses import dataclass, field


@dataclass
class Sensor:
    noise: float = 0.0
    """Standard deviation, in the unit of the value."""
    resolution: float = 0.0
    correlation: float = 0.0
    """Of each reading's noise with the one before."""
    gain: float = 1.0
    offset: float = 0.0
    seed: int = 0
    _wander: float = field(init=False)

    def __post_init__(self) -> None:
        self._random = random.Random(self.seed)
        self._wander = self._random.gauss(0, self.noise)

    def read(self, true: float) -> float:
        fresh = self._random.gauss(0, self.noise * math.sqrt(1 - self.correlation**2))
        self._wander = self.correlation * self._wander + fresh
        value = true * self.gain + self.offset + self._wander
        return round(value / self.resolution) * self.resolution if self.resolution else value


@dataclass
class Stiction:
    """A meniscus or a dial that hangs back by between `least` and `most`, and then slips."""

    least: float
    most: float
    seed: int = 0
    _shown: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._random = random.Random(self.seed)
        self._threshold = self._random.uniform(self.least, self.most)

    def follow(self, true: float) -> float:
        if self._shown is None:
            self._shown = true
        while abs(true - self._shown) > self._threshold:
            self._shown += math.copysign(self._threshold, true - self._shown)
            self._threshold = self._random.uniform(self.least, self.most)
        return self._shown
