"""A whole permeameter in its room: supply, tubes, specimen and outlet. SI units.

A tank is a standpipe of infinite area, so one model serves constant head, falling head, a rising
tailwater and burettes at both ends.
"""

import math
from dataclasses import dataclass

from permead_sim.models import water
from permead_sim.models.permeameter import Soil
from permead_sim.models.ripples import Mariotte, Pump
from permead_sim.models.room import HOUR, Room
from permead_sim.models.storage import Storage, Uptake

EXPANSION = 1.6e-4
"""Of water for each kelvin, less that of the cell around it."""
CELL_LAG = HOUR
"""How far the cell's temperature is behind the room's."""
_LONGEST_STEP = HOUR / 2
_FALL_IN_A_STEP = 0.03
"""In ln h. The trapezium rule is then right to 0.01 %."""
_STEPS_IN_A_RIPPLE = 5
_NO_UPTAKE = Uptake()


@dataclass
class Plumbing:
    standpipe_area: float = math.inf
    tailwater_area: float = math.inf
    applied_head: float = 0.0
    """Of air on the supply, which the level does not show."""
    ripple: Mariotte | Pump | None = None
    compliance: float = 0.0
    """m³ that tubes and trapped air take up for each metre of head."""
    leak: float = 0.0
    """m³/s lost ahead of the valve, whether or not it is open."""
    cell_leak: float = 0.0
    """m³/s lost between the valve and the specimen."""
    outlet_leak: float = 0.0
    """m³/s lost after the specimen."""
    water_above: float = 0.0
    """m³ between the standpipe and the specimen, which expand as they warm."""
    viscous_loss: float = 0.0
    """m of head for each m³/s at 20 °C, in the stones."""
    turbulent_loss: float = 0.0
    """m of head for each (m³/s)², in the hose."""
    colder: float = 0.0
    """K by which the water is below the room."""
    sensor_lag: float = 0.0
    """The time constant of the head's sensor and its tube."""

    def loss_at_20(self, flow: float) -> float:
        return flow * (self.viscous_loss + self.turbulent_loss * flow)


class Rig:
    """Its operator sets `is_open`, `level` and `filling`. The room sets the soil's temperature."""

    def __init__(
        self, soil: Soil, plumbing: Plumbing, room: Room, storage: Storage | None = None
    ) -> None:
        self.soil, self.plumbing, self.room, self._storage = soil, plumbing, room, storage
        self.t = 0.0
        self.is_open = False
        self.level = 0.0
        """Of the supply above the tailwater."""
        self.filling = 0.0
        """m/s at which the operator raises the level."""
        self.flow = 0.0
        self.supplied = self.discharged = 0.0
        """m³ that have left the supply, and that have reached the outlet."""
        self.room_celsius = room.celsius(0)
        self.celsius = room.celsius(-CELL_LAG) - plumbing.colder
        self._lagging: float | None = None

    @property
    def head(self) -> float:
        """As it reaches the sensor."""
        level = self.level if self._lagging is None else self._lagging
        return level + self.plumbing.ripple.at(self.t) if self.plumbing.ripple else level

    def advance(self, t: float, lowest: float = -math.inf) -> None:
        """Stops early once the level is down to `lowest`."""
        plumbing = self.plumbing
        longest = _LONGEST_STEP
        if plumbing.ripple:
            longest = plumbing.ripple.period / _STEPS_IN_A_RIPPLE
        fall_per_m3 = 1 / plumbing.standpipe_area + 1 / plumbing.tailwater_area
        if self.is_open and fall_per_m3:
            conductance = self.darcy(1.0, self.t)[0]
            longest = min(longest, _FALL_IN_A_STEP / (conductance * fall_per_m3))
        while self.t < t and self.level > lowest:
            self._step(min(t, self.t + longest))

    def darcy(self, head: float, t: float) -> tuple[float, float]:
        """The steady flow under this head, and how it grows with the head."""
        soil, plumbing = self.soil, self.plumbing
        viscosity, area = water.viscosity_over_20(self.celsius), soil.area
        own = viscosity * soil.length / (soil.k20 * soil.ageing(t) * area)
        linear = own + viscosity * plumbing.viscous_loss
        quadratic = own * soil.inertia / area + plumbing.turbulent_loss
        root = math.sqrt(linear**2 + 4 * quadratic * abs(head))
        return 2 * head / (linear + root), 1 / root

    def _step(self, end: float) -> None:
        plumbing, dt = self.plumbing, end - self.t
        room = self.room.celsius(end)
        was = self.celsius + plumbing.colder
        warmed = lagged(was, self.room_celsius, room, dt, CELL_LAG) - was
        self.celsius += warmed / 2
        lost = plumbing.leak * dt - plumbing.water_above * EXPANSION * warmed
        flow = slope = spilt = 0.0
        uptake = _NO_UPTAKE
        if self.is_open:
            middle = self.t + dt / 2
            head = self.level + plumbing.applied_head
            head += plumbing.ripple.at(middle) if plumbing.ripple else 0.0
            flow, slope = self.darcy(head, middle)
            lost += plumbing.cell_leak * dt
            spilt = plumbing.outlet_leak * dt
            if self._storage:
                uptake = self._storage.begin(head, self.t, dt)

        # The water through each face depends on the rise, and the rise on that water.
        into, into_per_m = flow * dt + uptake.inlet + lost, slope * dt / 2 + uptake.inlet_per_m
        out, out_per_m = flow * dt + uptake.outlet - spilt, slope * dt / 2 + uptake.outlet_per_m
        upper, lower = plumbing.standpipe_area + plumbing.compliance, plumbing.tailwater_area
        rise = (self.filling * dt - into / upper - out / lower) / (
            1 + into_per_m / upper + out_per_m / lower
        )
        if self._storage and self.is_open:
            self._storage.finish(rise)
        if plumbing.sensor_lag:
            sensed = self.level if self._lagging is None else self._lagging
            self._lagging = lagged(sensed, self.level, self.level + rise, dt, plumbing.sensor_lag)
        self.supplied += into + (into_per_m + plumbing.compliance) * rise
        self.discharged += out + out_per_m * rise
        self.flow = (out + out_per_m * rise) / dt
        self.level += rise
        self.celsius += warmed / 2
        self.t, self.room_celsius = end, room


def lagged(value: float, before: float, after: float, dt: float, lag: float) -> float:
    """A first-order lag's value once its input has gone evenly from `before` to `after`."""
    caught_up = -math.expm1(-dt / lag)
    return value + caught_up * (before - value) + (after - before) * (1 - caught_up * lag / dt)
