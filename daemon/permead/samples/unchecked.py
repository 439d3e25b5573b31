"""How far checks of the apparatus that are not on record could move a k."""

import math
from collections import defaultdict
from collections.abc import Sequence

from permead.samples.properties import Measured, Unchecked


def widened(low: float, high: float, unchecked: Sequence[Unchecked]) -> tuple[float, float]:
    """These are faults and not noise: a rig can have them all, so they compound."""
    return (
        low / math.prod(1 + each.lower for each in unchecked),
        high * math.prod(1 + each.higher for each in unchecked),
    )


def unchecked_in_mean(values: Sequence[Measured]) -> list[Unchecked]:
    """Each check's effect on the mean, in which a greater k has the greater part."""
    numbers = [(each, each.value) for each in values if isinstance(each.value, int | float)]
    total = sum(k for _, k in numbers)
    fall: defaultdict[str, float] = defaultdict(float)
    rise: defaultdict[str, float] = defaultdict(float)
    for measured, k in numbers:
        for each in measured.unchecked:
            fall[each.check] += (k - k / (1 + each.lower)) / total
            rise[each.check] += k * each.higher / total
    return [Unchecked(check, fall[check] / (1 - fall[check]), rise[check]) for check in fall]


def in_words(unchecked: Sequence[Unchecked], lower: bool, higher: bool) -> str:
    """Names the checks that could move k in the directions that matter, the largest first."""
    effects = [(each.higher, each.check, "higher") for each in unchecked if higher and each.higher]
    effects += [(each.lower, each.check, "lower") for each in unchecked if lower and each.lower]
    named = " and ".join(
        f"{check} (k could be {100 * effect:.{int(effect < 0.1)}f} % {way})"
        for effect, check, way in sorted(effects, reverse=True)
    )
    return f"the unchecked {named} could carry it across the limit"
