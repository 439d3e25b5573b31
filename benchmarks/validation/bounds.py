"""What the validation demands."""

import math
from typing import NamedTuple

from benchmarks.validation.scenarios import FAULTS
from benchmarks.validation.scores import coverage, share, width_over_need
from permead_sim.catalogue.kinds import KINDS
from permead_sim.models.room import DAY

CORRECTED = 0.03
"""How near k must be once the matching check is on record."""
ENDS_WITHIN = {"sand": 90.0, "liner-fall": 5 * DAY}


class Figure(NamedTuple):
    label: str
    value: float
    low: float = 0.0
    high: float = 1.0
    layout: str = ".1%"

    @property
    def is_missed(self):
        return not self.low <= self.value <= self.high

    def __str__(self):
        limits = [f"at least {self.low:{self.layout}}"] if self.low else []
        limits += [f"at most {self.high:{self.layout}}"] if self.high != 1 else []
        missed = "  MISSED" if self.is_missed else ""
        return f"  {self.label:58}{self.value:8{self.layout}}  {', '.join(limits)}{missed}".rstrip()


def _under(limit):
    return math.nextafter(limit, 0)


def on_real_rigs(outcomes, is_live):
    def of(group):
        return [e for e in outcomes if e.kind in KINDS and KINDS[e.kind].group == group]

    for group in ("sound", "shows"):
        if runs := of(group):
            wrong = share(e.is_valid_yet_wrong for e in runs)
            yield Figure(f"{group}: valid yet wrong", wrong, high=_under(0.02))
        if valid := [e for e in runs if e.is_valid]:
            yield Figure(f"{group}: valid ones that hold k", share(e.holds for e in valid), 0.9)
    if runs := of("sound"):
        yield Figure(
            "sound: valid, holding and within ±5 %", share(e.is_useful for e in runs), 0.92
        )
    if runs := of("checked"):
        yield Figure("checked: k within 3 %", share(e.is_within(CORRECTED) for e in runs), 1)
        yield Figure("checked: valid", share(e.is_valid for e in runs))
    if moved := [e for e in of("hidden") if not e.holds]:
        listed = share(e.is_listed for e in moved)
        yield Figure("hidden, and k not held: its check is listed and covers it", listed)
    for kind, limit in ENDS_WITHIN.items() if is_live else ():
        if runs := [e for e in outcomes if e.kind == kind]:
            latest = max(e.ended_at if e.ended_at and e.is_valid else math.inf for e in runs)
            unit, size = ("days", DAY) if limit > DAY else ("s", 1)
            label = f"{kind}: every run has ended, valid, after ({unit})"
            yield Figure(label, latest / size, high=limit / size, layout=".1f")


def on_planted_faults(method, clean, faulty):
    """`faulty` has the outcomes of each fault."""
    yield Figure("interval holds the true k", coverage(clean), 0.93, 0.98)
    for noise in sorted({each.noise for each in clean}):
        yield Figure(f"  with {noise} noise", coverage(e for e in clean if e.noise == noise))
    yield Figure("width over what the errors need", width_over_need(clean), 0, 1.3, ".2f")
    not_valid = share(e.verdict != "valid" for e in clean)
    yield Figure("clean runs that are not valid", not_valid, high=0.03)
    for fault in FAULTS[method]:
        yield Figure(f"named: {fault}", share(each.is_named for each in faulty[fault]), 0.95)
    wrong = share(e.is_confidently_wrong for runs in (clean, *faulty.values()) for e in runs)
    yield Figure("valid, yet wrong by interval and 5 %", wrong, high=0.0099)
