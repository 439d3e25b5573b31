"""A laboratory's air: day and night, weather and weekends. Time 0 is `first_hour` of the week."""

import math
import random
from dataclasses import dataclass

HOUR = 3600.0
DAY = 24 * HOUR
WEEK = 7 * DAY
STANDARD_AIR_KPA = 101.325
_WARMEST = 15 * HOUR
_HEATING_OFF, _HEATING_ON = 4 * DAY + 18 * HOUR, 6 * HOUR
"""Friday evening and Monday morning."""
_BUILDING_LAG = 5 * HOUR
_WEATHER_DAYS = ((2.0, 3.5), (3.5, 6.0), (6.0, 12.0))
"""Fronts pass every few days: one wave has its period in each of these ranges."""
_AIR_WANDER_KPA = 0.5
"""A standard deviation: 70 mm of water either way."""
_TIDE_KPA = 0.05
"""The air's own tide, twice a day."""


@dataclass
class Room:
    mean: float = 20.0
    swing: float = 0.0
    """± K between day and night."""
    weather: float = 0.0
    """The standard deviation in K of what the weather adds."""
    weekend: float = 0.0
    """K by which the room cools while the heating is off."""
    first_hour: float = 9.0
    """From Monday's midnight."""
    seed: int = 0

    def __post_init__(self) -> None:
        draw = random.Random(self.seed)
        self._temperature_waves, self._air_waves = _waves(draw), _waves(draw)

    def clock(self, t: float) -> float:
        """Seconds since the first Monday's midnight."""
        return t + self.first_hour * HOUR

    def celsius(self, t: float) -> float:
        clock = self.clock(t)
        celsius = self.mean + self.swing * math.cos(math.tau * (clock - _WARMEST) / DAY)
        if self.weather:
            celsius += self.weather * _wander(self._temperature_waves, t)
        return celsius - self.weekend * _cooled(clock) if self.weekend else celsius

    def air_kpa(self, t: float) -> float:
        tide = _TIDE_KPA * math.cos(2 * math.tau * (self.clock(t) - 10 * HOUR) / DAY)
        return STANDARD_AIR_KPA + tide + _AIR_WANDER_KPA * _wander(self._air_waves, t)


def _waves(draw: random.Random) -> list[tuple[float, float]]:
    """Each one's angular frequency and phase."""
    return [
        (math.tau / (DAY * draw.uniform(*days)), draw.uniform(0, math.tau))
        for days in _WEATHER_DAYS
    ]


def _wander(waves: list[tuple[float, float]], t: float) -> float:
    """Its standard deviation is 1."""
    return sum([math.sin(rate * t + phase) for rate, phase in waves]) * math.sqrt(2 / len(waves))


def _cooled(clock: float) -> float:
    since_off = (clock - _HEATING_OFF) % WEEK
    off_for = WEEK + _HEATING_ON - _HEATING_OFF
    cooled = 1 - math.exp(-min(since_off, off_for) / _BUILDING_LAG)
    return cooled * math.exp(-max(0.0, since_off - off_for) / _BUILDING_LAG)
