"""What a permeability test file says, in SI."""

from dataclasses import dataclass

from permead.methods.machine import Source
from permead.methods.permeability.limits import Limits, Preset, read_limits, read_preset
from permead.methods.specimen import Specimen, read_area, read_specimen
from permead.physics import darcy, water
from permead.settings.accuracy import Accuracy, read_accuracy
from permead.settings.apparatus import Apparatus, overlaid, read_apparatus, read_flow, read_head
from permead.settings.table import Table
from permead.units import Quantity


@dataclass(frozen=True)
class Collection:
    """The keys of a constant-head test."""

    head: Quantity | None
    collect_for: float | None
    collect_volume: float | None
    evaporation: Quantity | None
    """m³/s."""
    correct_evaporation: bool


@dataclass(frozen=True)
class Standpipe:
    """The keys of a falling-head test."""

    area: Quantity
    tailwater_area: Quantity | None
    head_start: Quantity | None
    head_end: Quantity | None
    fitted_offset_limit: float | None


@dataclass(frozen=True)
class Plan:
    specimen: Specimen
    path: Quantity
    """The length of soil across which the head is measured."""
    has_tappings: bool
    plate_thickness: Quantity | None
    plate_conductivity: Quantity | None
    largest_particle: float | None
    coarse_share: float | None
    preset: Preset
    reference: float
    temperature: Quantity | None
    applied_pressure: Quantity
    head_offset: Quantity
    repeats: int | None
    heads: int | None
    steady_for: float
    target: float
    max_duration: float | None
    excluded: frozenset[int]
    limits: Limits
    accuracy: dict[str, Accuracy]
    apparatus: Apparatus
    source: Source | None
    collection: Collection | None
    standpipe: Standpipe | None

    @property
    def units(self) -> dict[str, str]:
        return dict(self.source.units) if self.source else {}

    @property
    def is_fixed(self) -> bool:
        """Whether the file sets the length of a trial."""
        if self.collection:
            return bool(self.collection.collect_for or self.collection.collect_volume)
        return bool(self.standpipe and self.standpipe.head_end)

    @property
    def plates(self) -> float:
        """Their thickness over their k. An empty cell on record has measured them with the rest."""
        if self.plate_thickness and self.plate_conductivity and not self.empty_cell:
            return self.plate_thickness.value / self.plate_conductivity.value
        return 0.0

    @property
    def empty_cell(self) -> darcy.HeadLoss | None:
        pairs = [(head.value, flow.value) for head, flow in self.apparatus.empty_cell]
        return darcy.HeadLoss.through(pairs) if pairs and not self.has_tappings else None

    @property
    def inlet_area(self) -> float:
        """What the standpipe and its tubes give for each metre that the level falls, in m²."""
        compliance = self.apparatus.compliance.value if self.apparatus.compliance else 0.0
        return self.standpipe.area.value + compliance if self.standpipe else 0.0

    @property
    def water_per_head(self) -> float:
        """What passes the specimen as the head falls by a metre. 0 at a constant head."""
        tailwater = self.standpipe and self.standpipe.tailwater_area
        return darcy.effective_standpipe(self.inlet_area, tailwater.value if tailwater else None)

    @property
    def loss(self) -> Quantity | None:
        """What the standpipe or the beaker is known to lose, in m³/s."""
        stated = self.collection.evaporation if self.collection else None
        return stated or self.apparatus.leak

    @property
    def corrects_loss(self) -> bool:
        return self.collection is None or self.collection.correct_evaporation

    @property
    def has_zero_check(self) -> bool:
        return self.apparatus.zero is not None or self.head_offset.limit is not None

    @property
    def zero(self) -> float:
        """The head that is read at no flow."""
        return self.apparatus.zero.value if self.apparatus.zero else 0.0


def read_temperature(table: Table, key: str, default: str | None = None) -> Quantity:
    celsius = table.quantity(key, "temperature", default=default, sign="any")
    if not water.COLDEST <= celsius.value <= water.HOTTEST:
        table.fail(key, f"is {celsius.value:.1f} °C; water's properties are known from 0 to 60 °C")
    return celsius


def read_plan(file: Table, source: Source | None, falling: bool) -> Plan:
    specimen_table, test = file.table("specimen"), file.table("test")
    specimen = read_specimen(specimen_table)
    path = specimen.length
    if has_tappings := specimen_table.has("tapping_distance"):
        path = specimen_table.quantity("tapping_distance", "length")
        if path.value > specimen.length.value * (1 + 1e-9):
            specimen_table.fail("tapping_distance", "is more than the length; check both")
    has_plates = test.has("plate_thickness") | test.has("plate_conductivity")
    preset = read_preset(test)
    excluded = test.numbers("exclude_trials")
    if any(number < 1 or number % 1 for number in excluded):
        test.fail("exclude_trials", "should list trials by their numbers, counted from 1")
    own_checks = file.table("apparatus")
    read_apparatus(own_checks)  # so that a mistake is told with its file
    return Plan(
        specimen=specimen,
        path=path,
        has_tappings=has_tappings and path.value < specimen.length.value,
        plate_thickness=test.quantity("plate_thickness", "length") if has_plates else None,
        plate_conductivity=test.quantity("plate_conductivity", "speed") if has_plates else None,
        largest_particle=specimen_table.optional_si("largest_particle", "length"),
        coarse_share=specimen_table.optional_si("coarse_share", "percentage", sign="not negative"),
        preset=preset,
        reference=read_temperature(
            test, "reference_temperature", preset.reference_temperature
        ).value,
        temperature=read_temperature(test, "temperature") if test.has("temperature") else None,
        applied_pressure=test.quantity(
            "applied_pressure", "pressure", default="0 kPa", sign="not negative"
        ),
        head_offset=test.quantity("head_offset", "length", "pressure", default="0 mm", sign="any"),
        repeats=test.integer("repeats", low=1, high=10_000) if test.has("repeats") else None,
        heads=None if falling or not test.has("heads") else test.integer("heads", low=1, high=1000),
        steady_for=0.0 if falling else test.si("steady_for", "time", "0 s", "not negative"),
        target=test.si("target_uncertainty", "percentage", "1 %"),
        max_duration=test.optional_si("max_duration", "time"),
        excluded=frozenset(map(int, excluded)),
        limits=read_limits(file.table("limits"), preset),
        accuracy=read_accuracy(Table(source.accuracy if source else {}))
        | read_accuracy(file.table("accuracy")),
        apparatus=read_apparatus(
            Table(overlaid(source.apparatus if source else {}, own_checks.data))
        ),
        source=source,
        collection=None if falling else _read_collection(test, source),
        standpipe=_read_standpipe(test) if falling else None,
    )


def metres(head: Quantity, celsius: float) -> float:
    """Of a head that was typed as a length or as a pressure."""
    return water.head_of(head.value, celsius) if head.kind == "pressure" else head.value


def check_marks(table: Table, start: Quantity | None, end: Quantity | None) -> None:
    if start and end and end.value >= start.value:
        table.fail("head_end", "is not below head_start; the head falls, so swap or correct them")


def _read_collection(test: Table, source: Source | None) -> Collection:
    test.one_of("collect_for", "collect_volume", required=False)
    if test.has("head") and source and {"head", "head_upper"} & source.units.keys():
        test.fail("head", f"is given, and {source.name} measures the head too; remove it")
    is_pressed = test.has("applied_pressure")
    return Collection(
        head=read_head(test, "head", sign="any" if is_pressed else "positive")
        if test.has("head")
        else None,
        collect_for=test.optional_si("collect_for", "time"),
        collect_volume=test.optional_si("collect_volume", "volume"),
        evaporation=read_flow(test, "evaporation_rate", "not negative")
        if test.has("evaporation_rate")
        else None,
        correct_evaporation=test.flag("correct_evaporation", True),
    )


def _read_standpipe(test: Table) -> Standpipe:
    start, end = (read_head(test, k) if test.has(k) else None for k in ("head_start", "head_end"))
    check_marks(test, start, end)
    rises = test.has("tailwater_diameter") | test.has("tailwater_area")
    return Standpipe(
        area=read_area(test, "standpipe_diameter", "standpipe_area"),
        tailwater_area=read_area(test, "tailwater_diameter", "tailwater_area") if rises else None,
        head_start=start,
        head_end=end,
        fitted_offset_limit=test.optional_si("fit_head_offset", "length", sign="not negative"),
    )
