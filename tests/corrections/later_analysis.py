"""A falling-head analysis that shares nothing with the real one, as a later version might not.

It has other numbers, other trials and another end, so what passes with it rests on none of those.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

from permead.methods.findings import judged
from permead.methods.machine import Machine
from permead.methods.permeability import falling_head

VERSION = 99
_REFILL_MM = 50


@dataclass
class Falls(Machine):
    """A fall lasts from one refill to the next. `divide` makes trials of the falls' spans."""

    real: Machine
    """Reads the test file, and is given no reading."""
    excluded: list
    ends_at: float
    divide: object
    earliest_end: float = 0.0
    heads: list = field(default_factory=list)

    def handle(self, event):
        self.earliest_end = event.data.get("earliest_end_s", self.earliest_end)

    def feed(self, frame):
        self.heads.append((frame.t, frame.values["head"]))
        self.done = frame.t >= max(self.ends_at, self.earliest_end)

    def result(self):
        rises = [(t, now > then + _REFILL_MM) for (_, then), (t, now) in pairwise(self.heads)]
        refills = [t for (_, rose), (t, is_rising) in pairwise(rises) if is_rising and not rose]
        ends = [self.heads[0][0], *refills, self.heads[-1][0]] if self.heads else []
        trials = [
            {"start_s": start, "end_s": end, "used": number not in self.excluded}
            for number, (start, end) in enumerate(self.divide(list(pairwise(ends))), start=1)
        ]
        return self.real.result() | {
            "k_ref_m_s": 1e-7 * sum(each["used"] for each in trials),
            "uncertainty_pct": 5.0,
            "trials": trials,
            "readings": len(self.heads),
            **judged([]),
        }


def install(monkeypatch, ends_at=math.inf, divide=list):
    """Its k is 1e-7 m/s for each trial that it uses."""

    real = falling_head.METHOD

    def build(file, source):
        machine = real.build(file, source)
        return Falls(machine, file.test.exclude_trials, ends_at, divide) if source else machine

    monkeypatch.setattr(
        falling_head, "METHOD", replace(real, build=build, analysis_version=VERSION)
    )
