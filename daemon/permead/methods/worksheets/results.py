"""The keys of the worksheets' results. A sheet that is not finished has None for each figure.

`test` and each row also have every key of the file, ending in its unit: `mould_mass_g`. Only those
that are read by name are listed here. A row that is not used lacks what is worked out.
"""

from collections.abc import Mapping
from typing import Generic, NotRequired, TypeGuard, TypeVar

from typing_extensions import TypedDict

from permead.methods.method import Family
from permead.results import Judged, Result

RowT = TypeVar("RowT", bound=Mapping[str, object])


class Edit(TypedDict):
    field: str
    value: str | None
    over: object


class Entry(Edit):
    time: str
    instrument: str | None
    identity: str | None
    certificate: NotRequired[str | None]
    overdue: NotRequired[bool]
    replaced: bool


class FieldRow(TypedDict):
    field: str
    label: str
    unit: str
    value: str | None


class Filling(Judged):
    abandoned: bool
    blanks: list[str]
    fields: list[FieldRow]
    entries: list[Entry]


class OpenedResult(Filling, Result):
    """Of a sheet that was stored open, whether or not it is finished by now."""


def was_opened(result: Result) -> TypeGuard[OpenedResult]:
    return "entries" in result


class Given(TypedDict, total=False):
    """Under [test]. Each worksheet has its own few of these."""

    specific_gravity: float | None
    max_dry_density_kg_m3: float | None
    optimum_water_content_pct: float | None
    washed_mass_g: float | None
    passing_200_pct: float | None


class SheetResult(Result, Generic[RowT]):
    test: Given
    trials: list[RowT]


class CanRow(TypedDict, total=False):
    used: bool
    water_content_pct: float | None


class WaterContent(TypedDict):
    water_content_pct: float | None


class WaterContentResult(WaterContent, SheetResult[CanRow]):
    pass


class PycnometerRow(TypedDict, total=False):
    temperature_c: float
    dry_soil_g: float
    specific_gravity: float


class Gravity(TypedDict):
    specific_gravity: float | None


class GravityResult(Gravity, SheetResult[PycnometerRow]):
    pass


class DensityRow(CanRow, total=False):
    """The last three are of a hole in the field."""

    bulk_density_kg_m3: float
    dry_density_kg_m3: float
    volume_cm3: float
    relative_compaction_pct: float | None
    water_from_optimum_pct: float | None


class Peak(TypedDict):
    max_dry_density_kg_m3: float | None
    optimum_water_content_pct: float | None


class Compaction(Peak):
    zero_air_voids_gravity: float | None
    curve: list[DensityRow] | None


class CompactionResult(Compaction, SheetResult[DensityRow]):
    pass


class FieldDensity(TypedDict):
    dry_density_kg_m3: float | None
    water_content_pct: float | None
    relative_compaction_pct: float | None
    water_from_optimum_pct: float | None


class FieldDensityResult(FieldDensity, SheetResult[DensityRow]):
    pass


class Point(TypedDict):
    diameter_mm: float
    finer_pct: float


class Gradation(TypedDict):
    d10_mm: float | None
    d30_mm: float | None
    d60_mm: float | None
    cu: float | None
    cc: float | None
    gravel_pct: float | None
    sand_pct: float | None
    fines_pct: float | None


class SieveRow(TypedDict, total=False):
    opening_mm: float | None
    sieve: str
    retained_pct: float
    finer_pct: float | None


class Sieving(Gradation):
    loss_pct: float | None
    points: list[Point] | None


class SievingResult(Sieving, SheetResult[SieveRow]):
    pass


class ReadingRow(TypedDict, total=False):
    temperature_c: float
    corrected_reading: float
    depth_cm: float
    diameter_mm: float
    finer_pct: float


class Sedimentation(TypedDict):
    points: list[Point] | None
    clay_pct: float | None


class SedimentationResult(Sedimentation, SheetResult[ReadingRow]):
    pass


class FlowRow(CanRow, total=False):
    """A trial has the first or the second. An end of the flow line has the third."""

    blows: float
    penetration_mm: float
    reading: float


class Limits(TypedDict):
    liquid_limit_pct: float | None
    plastic_limit_pct: float | None
    plasticity_index_pct: float | None
    non_plastic: bool | None


class Plasticity(Limits):
    device: str | None
    flow_line: list[FlowRow] | None


class PlasticityResult(Plasticity, SheetResult[FlowRow]):
    threads: list[CanRow]


WATER_CONTENT = Family("water content", WaterContentResult, lambda r: r["water_content_pct"])
SPECIFIC_GRAVITY = Family("specific gravity", GravityResult, lambda r: r["specific_gravity"])
COMPACTION = Family("compaction", CompactionResult, lambda r: r["max_dry_density_kg_m3"])
FIELD_DENSITY = Family("field density", FieldDensityResult, lambda r: r["dry_density_kg_m3"])
SIEVING = Family("sieving", SievingResult, lambda r: r["points"])
SEDIMENTATION = Family("sedimentation", SedimentationResult, lambda r: r["points"])
PLASTICITY = Family("plasticity", PlasticityResult, lambda r: r["non_plastic"])
