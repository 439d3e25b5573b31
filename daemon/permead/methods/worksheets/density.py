"""Dry density and its limits, for the compaction mould and the hole in the field alike."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from permead.datasheet import Column, Layout
from permead.methods.findings import Finding
from permead.methods.worksheets.keys import CanKeys
from permead.methods.worksheets.results import DensityRow
from permead.methods.worksheets.sheet import numbered
from permead.physics.water import NOMINAL_DENSITY
from permead.results import Severity

ASSUMED_GRAVITY = 2.70
"""The middle of what mineral soils have."""
POSSIBLE_DENSITY = (100.0, 4000.0)
"""In kg/m³, from a dry peat to an ore. Outside it, a unit is wrong."""
_HIGH_GRAVITY = 2.80
"""Few soils' solids are denser, so a point above this line is doubtful whatever the soil."""

DENSITY_COLUMNS: Layout[DensityRow] = [
    (Column("Hole", "cm³", ".0f"), lambda row: row.get("volume_cm3")),
    (Column("Bulk density", "kg/m³", ".0f"), lambda row: row.get("bulk_density_kg_m3")),
    (Column("Dry density", "kg/m³", ".0f"), lambda row: row.get("dry_density_kg_m3")),
    (Column("Relative compaction", "%", ".1f"), lambda row: row.get("relative_compaction_pct")),
    (Column("Wet of optimum", "points", "+.1f"), lambda row: row.get("water_from_optimum_pct")),
]


class DensityKeys(CanKeys):
    worked: DensityRow

    def dry_density(self, key: str, grams: float, cm3: float, suspects: str) -> float:
        """In kg/m³. It goes into the row's result too."""
        bulk = 1000 * grams / cm3
        if not POSSIBLE_DENSITY[0] <= bulk <= POSSIBLE_DENSITY[1]:
            problem = f"gives a density of {bulk:.4g} kg/m3, which no soil has"
            self.fail(key, f"{problem}; check it, {suspects}")
        dry = bulk / (1 + self.water_content / 100)
        self.worked = {"bulk_density_kg_m3": bulk, "dry_density_kg_m3": dry}
        return dry


def mean_of(values: Iterable[float | None]) -> float | None:
    """Of those that are known."""
    known = [each for each in values if each is not None]
    return fmean(known) if known else None


def saturated_density(water_content_pct: float, gravity: float) -> float:
    """The dry density at which there are no air voids."""
    return gravity * NOMINAL_DENSITY / (1 + gravity * water_content_pct / 100)


def saturation_findings(rows: Sequence[DensityKeys], gravity: float | None) -> Iterator[Finding]:
    def above(line: float) -> list[DensityKeys]:
        return [
            row
            for row in rows
            if row.worked["dry_density_kg_m3"] > saturated_density(row.water_content, line)
        ]

    if over := above(gravity or ASSUMED_GRAVITY):
        severity: Severity = "warning" if gravity or above(_HIGH_GRAVITY) else "note"
        line = f"{gravity:.2f}" if gravity else f"{ASSUMED_GRAVITY:.2f} (assumed)"
        yield Finding(
            "above-saturation",
            severity,
            f"The soil of {numbered(over)} lies above the zero-air-voids line for a specific "
            f"gravity of {line}: it would hold more water than it has voids. Check the masses, "
            "the volume, the water content and specific_gravity.",
        )
