"""The [specimen] table: a cylinder of soil, its density, and how it is shown."""

import math
from dataclasses import dataclass
from typing import NotRequired

from typing_extensions import TypedDict

from permead.datasheet import Fact, Facts, scaled
from permead.errors import InputError
from permead.physics.water import NOMINAL_DENSITY
from permead.settings import kinds
from permead.settings.keys import Keys, optional
from permead.units import Quantity

_LIGHTEST = 20.0
"""kg/m³, dry. A moss peat has some 50."""
_GRAVITIES = (1, 8)
"""Of solids: from organic matter, which just sinks, to iron ore."""
_SHARE = kinds.si("percentage", "not negative")


class VoidRatioError(InputError):
    """It points at the mass, but the specific gravity may as well be wrong."""


class SoilKeys(Keys):
    """What was weighed. Each method adds the keys of the specimen's size."""

    mass = optional(
        kinds.si("mass"), "Wet mass", "With its water content", example="2097.5 g", per_test=True
    )
    water_content = optional(
        _SHARE, "Water content", example="12.5 %", per_test=True, from_sample=True
    )
    dry_mass = optional(
        kinds.si("mass"), "Dry mass", example="1864.4 g", instead_of="mass", per_test=True
    )
    specific_gravity = optional(
        kinds.NUMBER.where(
            lambda value: _GRAVITIES[0] < value < _GRAVITIES[1],
            "between {} and {}".format(*_GRAVITIES),
            "is {:g}; most soils are between 2.5 and 2.9",
        ),
        "Specific gravity",
        "With a mass, for the void ratio",
        example=2.7,
        per_test=True,
        from_sample=True,
    )
    void_ratio = optional(
        kinds.POSITIVE, "Void ratio", "At the start, if it is known", rare=True, per_test=True
    )
    fines = optional(
        _SHARE, "Fines", "The share passing 0.075 mm", rare=True, per_test=True, from_sample=True
    )


class SpecimenRow(TypedDict):
    """An oedometer's specimen may have no size."""

    diameter_m: float | None
    length_m: float | None
    area_m2: float | None
    dry_mass_kg: float | None
    water_content_pct: float | None
    specific_gravity: float | None
    fines_pct: NotRequired[float | None]
    bulk_density_kg_m3: float | None
    dry_density_kg_m3: float | None
    void_ratio: float | None


@dataclass(frozen=True)
class Specimen:
    area: Quantity
    length: Quantity
    soil: SoilKeys

    def __post_init__(self) -> None:
        density, voids = self.dry_density, self.void_ratio
        key = "mass" if self.soil.mass else "dry_mass"
        if density and density < _LIGHTEST:
            self.soil.fail(
                key,
                f"gives a dry density of {density:.3g} kg/m3, which no soil has; "
                "check the units of the mass, diameter and length",
            )
        if voids is not None and voids <= 0:
            problem = f"gives a negative void ratio ({voids:.3f}): more solids than fit"
            try:
                self.soil.fail(
                    key, f"{problem}; check the mass, diameter, length and specific_gravity"
                )
            except InputError as error:
                raise VoidRatioError(str(error), error.field) from None

    @property
    def diameter(self) -> float:
        return math.sqrt(4 * self.area.value / math.pi)

    @property
    def dry_mass(self) -> float | None:
        mass, water = self.soil.mass, self.soil.water_content
        return mass / (1 + water) if mass and water is not None else self.soil.dry_mass

    @property
    def dry_density(self) -> float | None:
        return self.dry_mass / (self.area.value * self.length.value) if self.dry_mass else None

    @property
    def void_ratio(self) -> float | None:
        gravity, density = self.soil.specific_gravity, self.dry_density
        return self.soil.void_ratio or (
            gravity and density and gravity * NOMINAL_DENSITY / density - 1
        )

    def row(self) -> SpecimenRow:
        dry, water = self.dry_density, self.soil.water_content
        return {
            "diameter_m": self.diameter,
            "length_m": self.length.value,
            "area_m2": self.area.value,
            "dry_mass_kg": self.dry_mass,
            "water_content_pct": scaled(water, 100),
            "specific_gravity": self.soil.specific_gravity,
            "fines_pct": scaled(self.soil.fines, 100),
            "bulk_density_kg_m3": dry * (1 + water) if dry and water is not None else None,
            "dry_density_kg_m3": dry,
            "void_ratio": self.void_ratio,
        }


def area_of(diameter: Quantity | None, area: Quantity | None) -> Quantity | None:
    """Of a circle that was given either way."""
    if diameter is None:
        return area
    across, limit, _ = diameter
    return Quantity(math.pi * across**2 / 4, limit and math.pi * across * limit / 2, "area")


def specimen_facts(specimen: SpecimenRow) -> Facts:
    area, length = specimen["area_m2"], specimen["length_m"]
    rows = [
        Fact("Diameter", scaled(specimen["diameter_m"], 100), "cm"),
        Fact("Length", scaled(specimen["length_m"], 100), "cm"),
        Fact("Area", scaled(specimen["area_m2"], 1e4), "cm²"),
        Fact("Volume", area and length and 1e6 * area * length, "cm³", ".1f"),
        Fact("Dry mass", scaled(specimen["dry_mass_kg"], 1000), "g", ".1f"),
        Fact("Water content", specimen["water_content_pct"], "%", ".2f"),
        Fact("Specific gravity", specimen["specific_gravity"], "", ".2f"),
        Fact("Fines", specimen.get("fines_pct"), "%", ".1f"),
        Fact("Bulk density", specimen["bulk_density_kg_m3"], "kg/m³", ".1f"),
        Fact("Dry density", specimen["dry_density_kg_m3"], "kg/m³", ".1f"),
        Fact("Void ratio", specimen["void_ratio"], "", ".3f"),
    ]
    return Facts("Specimen", rows)
