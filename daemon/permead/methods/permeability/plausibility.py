"""Figures that hardly any test has, and that a wrong unit gives."""

import math
from collections.abc import Iterator, Sequence

from permead.methods.findings import Finding
from permead.methods.permeability.plan import Plan
from permead.methods.permeability.trial import Trial

_LENGTHS = (0.001, 3.0)
_DIAMETERS = (0.01, 2.0)
"""m. From a trimmed slice to a large-scale cell; mm typed as m falls outside."""
_DENSEST = 2600.0
"""kg/m³, dry: near the solids' own density, unless they are an ore."""
_WIDEST_STANDPIPE = (0.3, 4.5)
"""In m, and in specimens across. A tank for gravel stays within one or the other."""
_FASTEST = (0.03, 0.1)
"""A k and a velocity in m/s. Past both, the Reynolds number is in the hundreds."""
_ABSOLUTE = (7.0, 12.5)
"""m of water: the air's pressure from 3,000 m up to sea level, with up to 2 m of head on top."""


def unusual_values(plan: Plan, used: Sequence[Trial], k: float) -> Iterator[Finding]:
    for problem in _problems(plan, used, k):
        yield Finding("unusual-value", "warning", problem)
    heads = [trial.head for trial in used]
    is_measured = "head" in plan.units and "barometer" not in plan.units
    is_explained = plan.has_zero_check or plan.test.applied_pressure.value
    if is_measured and not is_explained and _ABSOLUTE[0] < min(heads) < _ABSOLUTE[1]:
        yield Finding(
            "absolute-head",
            "warning",
            f"The head of {min(heads):.3g} m looks absolute, with the air's pressure in it, which "
            "makes k far too low. Log a barometer, or take the air off with head_offset, such as "
            '"-101.3 kPa". If the head is right, put its zero on record under [apparatus].',
        )


def _problems(plan: Plan, used: Sequence[Trial], k: float) -> Iterator[str]:
    specimen = plan.specimen
    length, diameter = specimen.length.value, specimen.diameter
    if not (_LENGTHS[0] <= length <= _LENGTHS[1] and _DIAMETERS[0] <= diameter <= _DIAMETERS[1]):
        yield (
            f"The specimen is {100 * length:.4g} cm long and {100 * diameter:.4g} cm across, which "
            "hardly any permeameter takes. Check the units of both."
        )
    if plan.standpipe:
        across = math.sqrt(4 * plan.standpipe.area.value / math.pi)
        if across > max(_WIDEST_STANDPIPE[0], _WIDEST_STANDPIPE[1] * diameter):
            yield (
                f"The standpipe is {100 * across:.4g} cm across, on a specimen of "
                f"{100 * diameter:.4g} cm. Check its unit."
            )
    density = specimen.dry_density
    if density and density > _DENSEST and specimen.soil.specific_gravity is None:
        yield (
            f"The dry density is {density:.0f} kg/m³, more than soils reach. Check that the mass "
            "is without the mould, and the dimensions; for an ore, give its specific_gravity."
        )
    velocity = max(trial.flow for trial in used) / specimen.area.value
    if k > _FASTEST[0] and velocity > _FASTEST[1]:
        yield (
            f"Water passed at {velocity:.2g} m/s, too fast for Darcy's law in so coarse a soil. "
            "Check the units of the volume, time and dimensions, or lower the head."
        )
