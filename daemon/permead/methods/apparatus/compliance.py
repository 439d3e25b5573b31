"""The compliance: the water that tubes and trapped air take up for each metre of head."""

import math

from permead.methods.apparatus.fits import Level, Measured, level_of
from permead.methods.apparatus.machine import STILL_M, Check, Outcome, too_few_readings, typed
from permead.methods.apparatus.phases import Phase, Seen
from permead.methods.apparatus.result import Measurement
from permead.methods.findings import Finding
from permead.records import Document

LEAST_RISE = 0.2
"""Of the rise in a rigid standpipe. Less is a stray drop, and the water is still to come."""
LARGEST_COMPLIANCE_M2 = 3e-6
"""Three times that of soft tubing. More is trapped air, or water that never got in."""


class Compliance(Check):
    _seen: Level | None = None
    _before: Level | None = None

    def placeholders(self) -> Document:
        return {"volume": f"{1e6 * self.plan.volume.value:.4g} mL"}

    def observe(self) -> Seen | None:
        if self.phase == Phase.WAITING:
            return None if self.channels.head.latest is None else Seen.READY
        if not self.is_window_full:
            return None
        self._seen = level_of(self.window.head, self.channels.head_step)
        if self._seen.movement > STILL_M:
            return Seen.MOVING
        return Seen.RISEN if self._has_risen() else Seen.STEADY

    def keep(self) -> None:
        if not self._has_risen():
            self._before = self._seen
            del self.stretches[:-1]

    def outcome(self) -> Outcome:
        plan = self.plan
        figures = Measurement(compliance_m2=None, compliance_limit_m2=None, rise_m=None)
        figures["volume_m3"] = plan.volume.value
        if self.phase != Phase.DONE or self._seen is None or self._before is None:
            return Outcome(figures, None, [self._failure()])
        rise = self._seen.value - self._before.value
        whole = plan.volume.value / rise
        shares = (
            (plan.volume.limit or 0.0) / plan.volume.value,
            (self._seen.limit + self._before.limit) / rise,
            plan.head_gain,
        )
        limit = math.hypot(whole * math.hypot(*shares), plan.standpipe.limit or 0.0)
        found = whole - plan.standpipe.value
        compliance, findings = Measured(max(found, 0.0), limit), []
        if found < -limit:
            message = (
                f"The level rose by {1e3 * rise:.0f} mm, which is more than that water fills in "
                "this standpipe. Check the volume, the standpipe's size and the head's calibration."
            )
            findings.append(Finding("rise-too-great", "error", message))
        elif found - limit > LARGEST_COMPLIANCE_M2:
            message = (
                f"{1e6 * found:.1f} mL/m is more than tubing takes up. Flush out trapped air, "
                "check the standpipe's size, and see that all the water goes in."
            )
            findings.append(Finding("compliance-implausible", "warning", message))
        figures |= {"compliance_m2": compliance.value, "compliance_limit_m2": limit, "rise_m": rise}
        return Outcome(figures, typed(compliance, 1e6, "mL/m"), findings)

    def _has_risen(self) -> bool:
        if self.phase == Phase.MEASURING or self._seen is None or self._before is None:
            return False
        rigid = self.plan.volume.value / self.plan.standpipe.value
        return self._seen.value - self._before.value > LEAST_RISE * rigid

    def _failure(self) -> Finding:
        if self._seen is None:
            return too_few_readings("the level")
        if self.phase == Phase.ADD_WATER:
            message = "The level did not rise. Repeat the check, and add the water when it says so."
            return Finding("no-rise", "error", message)
        message = "The level did not come to rest. See that the valve is shut, and repeat it."
        return Finding("head-moving", "error", message)
