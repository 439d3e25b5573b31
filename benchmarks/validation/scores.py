"""What a set of simulated runs says about the interval and the findings."""

import math
from typing import NamedTuple

from benchmarks.validation.scenarios import FAULTS, SCENARIOS


class Outcome(NamedTuple):
    seed: int
    fault: str | None
    noise: str
    error: float
    """In ln k; infinite where there was no k."""
    width: float
    verdict: str
    is_named: bool

    @property
    def is_confidently_wrong(self):
        return self.verdict == "valid" and self.error > max(self.width, math.log(1.05))


def run_one(method, seed, fault=None):
    case = SCENARIOS[method](seed, fault)
    result = case.result(with_checks=True)
    k = result["k_ref_m_s"]
    codes = {finding["code"] for finding in result["findings"]}
    return Outcome(
        seed,
        fault,
        case.noise,
        abs(math.log(k / case.true_k)) if k else math.inf,
        math.log(result["ci95_m_s"][1] / k) if k else 0.0,
        result["verdict"],
        bool(fault and codes & FAULTS[method][fault]),
    )


def share(flags):
    flags = list(flags)
    return sum(flags) / len(flags)


def coverage(outcomes):
    return share(each.error <= each.width for each in outcomes)


def width_over_need(outcomes):
    """The factor by which every interval could shrink and still hold the truth in 95 % of runs."""
    ratios = sorted(each.error / each.width if each.width else math.inf for each in outcomes)
    return 1 / ratios[math.ceil(0.95 * len(ratios)) - 1]
