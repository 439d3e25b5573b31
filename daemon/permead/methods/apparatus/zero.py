"""The zero: the head that is read when nothing flows."""

from collections.abc import Mapping

from permead.methods.apparatus.fits import Level, Measured, level_of
from permead.methods.apparatus.machine import STILL_M, Check, Outcome, too_few_readings, typed
from permead.methods.apparatus.phases import Phase, Seen
from permead.methods.apparatus.result import Measurement
from permead.methods.findings import Finding
from permead.methods.machine import head_roles

LEVELLING_M = 0.0005
"""No zero is known better than two water levels can be brought together."""
LARGEST_ZERO_M = 0.2
"""A tenth of a 2 m range. More is likelier to be water that stands behind a shut valve."""
ATMOSPHERE_M = (7.0, 11.5)
"""The air's pressure as a head, from 3000 m above the sea down to a high at sea level."""
WEATHER_M = 0.2
"""The air's pressure is within 2 kPa of where it was, on most days."""
LEAST_FLOW_M3_S = 2e-9
"""Two drops a minute. Less could be the balance drifting."""


def is_absolute(head: float, roles: Mapping[str, str]) -> bool:
    """Whether a head has the air's pressure in it, with no channel to take that off."""
    return head >= ATMOSPHERE_M[0] and len(head_roles(roles)) == 1


class Zero(Check):
    _seen: Level | None = None
    _flow: float | None = None

    def roles(self) -> tuple[str, ...]:
        return (*self.channels.head_roles, "outflow")

    def observe(self) -> Seen | None:
        if self.phase == Phase.WAITING:
            return None if self.channels.head.latest is None else Seen.READY
        if not self.is_window_full:
            return None
        self._seen = level_of(self.window.head, self.channels.head_step)
        flow = self.flow()
        self._flow = flow.value if flow and flow.value > flow.limit + LEAST_FLOW_M3_S else None
        return Seen.MOVING if self._flow or self._seen.movement > STILL_M else Seen.STEADY

    def outcome(self) -> Outcome:
        if self._seen is None or self.phase != Phase.DONE:
            return Outcome({"zero_m": None, "zero_limit_m": None}, None, [self._failure()])
        zero, findings = Measured(self._seen.value, max(self._seen.limit, LEVELLING_M)), []
        if is_absolute(zero.value, self.plan.units) and zero.value <= ATMOSPHERE_M[1]:
            zero = zero._replace(limit=WEATHER_M)
            message = (
                f"The head reads {zero.value:.2f} m, so the transducer is absolute, and its zero "
                f"moves by {100 * WEATHER_M:g} cm with the weather. Give the rig a barometer."
            )
            findings.append(Finding("absolute-head", "note", message))
        elif abs(zero.value) > LARGEST_ZERO_M:
            message = (
                f"The head reads {100 * zero.value:.1f} cm at no flow. Water may be standing "
                "behind a shut valve: open it, and repeat the check. If the transducer does sit "
                "that far from the outlet's level, use `permead zero` on its channel."
            )
            findings.append(Finding("zero-implausible", "warning", message))
        figures: Measurement = {"zero_m": zero.value, "zero_limit_m": zero.limit}
        return Outcome(figures, typed(zero, 1e3, "mm"), findings)

    def _failure(self) -> Finding:
        fix = "Shut off the supply, let the water come to rest, and repeat the check."
        if self._seen is None:
            return too_few_readings("the head")
        if self._flow:
            message = f"Water was flowing, at {1e6 * self._flow:.2g} mL/s. {fix}"
            return Finding("water-flowing", "error", message)
        message = f"The head was still moving, by {1e3 * self._seen.movement:.1f} mm or more. {fix}"
        return Finding("head-moving", "error", message)
