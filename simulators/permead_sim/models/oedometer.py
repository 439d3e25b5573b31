"""A clay in an oedometer, by Terzaghi's series. Lengths are in m and stresses in kPa."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from permead_sim.models.sensor import Stiction


def consolidated(time_factor: float) -> float:
    if time_factor < 1e-3:
        return 2 * math.sqrt(max(0.0, time_factor) / math.pi)
    roots = (math.pi * (n + 0.5) for n in range(2 + int(1.5 / math.sqrt(time_factor))))
    return 1 - sum(2 / m**2 * math.exp(-(m**2) * time_factor) for m in roots)


def consolidated_under_ramp(time_factor: float, ramp: float) -> float:
    """For a load that grows evenly until the time factor `ramp`: the mean over its parts."""
    if not ramp:
        return consolidated(time_factor)
    return (_integral(time_factor) - _integral(time_factor - ramp)) / ramp


def _integral(time_factor: float) -> float:
    if time_factor < 1e-3:
        return 4 / 3 * math.sqrt(max(0.0, time_factor) ** 3 / math.pi)
    roots = (math.pi * (n + 0.5) for n in range(2 + int(1.5 / math.sqrt(time_factor))))
    return time_factor - 1 / 3 + sum(2 / m**4 * math.exp(-(m**2) * time_factor) for m in roots)


@dataclass(frozen=True)
class Clay:
    cv: float = 6e-5
    """m²/s. A real clay is a thousand times slower."""
    compression_index: float = 0.32
    recompression_index: float = 0.05
    preconsolidation: float = 50.0
    void_ratio: float = 1.05
    """Under the seating stress."""
    seating: float = 5.0
    immediate: float = 0.08
    """The share of a step's compression that comes at once."""
    creep: float = 0.008
    """Cα over the slope of the curve that the step follows. Real clays have 0.04 to 0.06."""
    height: float = 0.02
    diameter: float = 0.0635
    drained_faces: int = 2


@dataclass
class Oedometer:
    clay: Clay = field(default_factory=Clay)
    schedule: Sequence[tuple[float, float]] = ()
    """When the weights are changed, and to what stress, unless `load` is called for that."""
    deflection: float = 0.0
    """Of the frame and the stones, in m for each kPa."""
    travel: float = math.inf
    """The settlement at which the gauge's plunger is fully out."""
    bedding: float = 0.0
    """By which the stones bed in under the first load: 0.03 to 0.12 mm on a real frame."""
    loading_time: float = 0.0
    """s over which a load is put on: 2 to 5 by hand."""
    dial: Stiction | None = None
    """A real one sticks by 3 to 10 µm."""

    def __post_init__(self) -> None:
        self.t = 0.0
        self._due = list(self.schedule)
        self.renew()

    def renew(self) -> None:
        """Puts a fresh specimen in."""
        self.stress = self.clay.seating
        self._start, self._loaded_at = self.clay.void_ratio, self.t
        self._fall = self._creep = 0.0
        self._scale = 1.0
        self._stress_before = self.stress
        self._loads = 0

    def advance(self, t: float) -> None:
        while self._due and self._due[0][0] <= t:
            self.t, stress = self._due.pop(0)
            self.load(stress)
        self.t = t

    def load(self, stress: float) -> None:
        clay, now = self.clay, self.void_ratio
        stress = max(stress, clay.seating / 10)
        cycles = math.log10(stress / self.stress)
        virgin = (
            clay.void_ratio
            - clay.recompression_index * math.log10(clay.preconsolidation / clay.seating)
            - clay.compression_index * math.log10(stress / clay.preconsolidation)
        )
        elastic = now - clay.recompression_index * cycles
        self._fall = now - (min(elastic, virgin) if cycles > 0 else elastic)
        self._creep = clay.creep * self._fall / cycles if cycles > 0 else 0.0
        height = clay.height * (1 + now - self._fall / 2) / (1 + clay.void_ratio)
        self._scale = (height / clay.drained_faces) ** 2 / clay.cv
        self._stress_before = self.stress
        self._start, self._loaded_at, self.stress = now, self.t, stress
        self._loads += 1

    @property
    def _share_on(self) -> float:
        """Of the latest load."""
        since = self.t - self._loaded_at
        return since / self.loading_time if 0 <= since < self.loading_time else 1.0

    @property
    def void_ratio(self) -> float:
        factor, immediate = (self.t - self._loaded_at) / self._scale, self.clay.immediate
        primary = consolidated_under_ramp(factor, self.loading_time / self._scale)
        share = immediate * self._share_on + (1 - immediate) * primary
        return self._start - share * self._fall - self._creep * math.log10(1 + factor)

    @property
    def settlement(self) -> float:
        """As the gauge sees it."""
        clay = self.clay
        own = clay.height * (clay.void_ratio - self.void_ratio) / (1 + clay.void_ratio)
        to_come = 1 - self._share_on
        stress = self.stress - to_come * (self.stress - self._stress_before)
        bedded = self.bedding * min(1.0, self._loads - to_come) if self._loads else 0.0
        moved = min(self.travel, own + bedded + self.deflection * (stress - clay.seating))
        return self.dial.follow(moved) if self.dial else moved
