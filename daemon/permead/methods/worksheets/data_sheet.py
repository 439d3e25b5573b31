"""The data sheets of the index tests."""

from collections.abc import Iterator, Sequence

from permead.datasheet import Cell, Column, Fact, Facts, Grid, Report, Traces
from permead.methods.worksheets.fields import BLANK, Field
from permead.methods.worksheets.form import form_of
from permead.methods.worksheets.plots import plots_of
from permead.records import Document

FIGURES = {
    "specific_gravity": Column("Specific gravity at 20 °C", "", ".3f"),
    "max_dry_density_kg_m3": Column("Maximum dry density", "kg/m³", ".0f"),
    "optimum_water_content_pct": Column("Optimum water content", "%", ".1f"),
    "relative_compaction_pct": Column("Relative compaction", "%", ".1f"),
    "dry_density_kg_m3": Column("Dry density", "kg/m³", ".0f"),
    "water_content_pct": Column("Water content", "%", ".1f"),
    "water_from_optimum_pct": Column("Wet of optimum", "points", "+.1f"),
    "fines_pct": Column("Fines, under 0.075 mm", "%", ".1f"),
    "sand_pct": Column("Sand", "%", ".1f"),
    "gravel_pct": Column("Gravel, over 4.75 mm", "%", ".1f"),
    "clay_pct": Column("Clay, under 0.002 mm", "%", ".1f"),
    "d10_mm": Column("D10", "mm", ".3g"),
    "d30_mm": Column("D30", "mm", ".3g"),
    "d60_mm": Column("D60", "mm", ".3g"),
    "cu": Column("Uniformity, Cu", "", ".2f"),
    "cc": Column("Curvature, Cc", "", ".2f"),
    "loss_pct": Column("Lost in sieving", "%", ".2f"),
    "liquid_limit_pct": Column("Liquid limit", "%", ".1f"),
    "plastic_limit_pct": Column("Plastic limit", "%", ".1f"),
    "plasticity_index_pct": Column("Plasticity index", "", ".1f"),
}
"""How each key of a result is shown. The first that a method gives is its headline."""

_WORKED = {
    "dry_soil_g": Column("Dry soil", "g", ".2f"),
    "volume_cm3": Column("Hole", "cm³", ".0f"),
    "bulk_density_kg_m3": Column("Bulk density", "kg/m³", ".0f"),
    "corrected_reading": Column("Corrected", "", ".1f"),
    "depth_cm": Column("Depth", "cm", ".2f"),
    "diameter_mm": Column("Diameter", "mm", ".4f"),
    "retained_pct": Column("Retained", "%", ".1f"),
    "finer_pct": Column("Finer", "%", ".1f"),
} | {
    key: FIGURES[key]
    for key in (
        "specific_gravity",
        "dry_density_kg_m3",
        "relative_compaction_pct",
        "water_from_optimum_pct",
    )
}
_MOST_COLUMNS = 9
"""A wider table is split into what was measured and what was worked out, to fit a page."""


def describe(document: Document, traces: Traces) -> Report:
    form = form_of(document["method"])
    given = [
        _fact(_column(field, [value]), value)
        for field in form.test
        if not isinstance(value := document["test"][field.name], bool)
    ]
    sections: list[Facts | Grid] = [Facts("Test", given)]
    for name, fields in form.rows.items():
        sections += _grids(name, fields, document[name])
    sections.append(_entries(document.get("entries", ())))
    headline = _figures(document) or [Fact("Result", _in_words(document))]
    return Report(form.title, Facts("Result", headline), sections, plots=plots_of(document))


def _figures(values: Document) -> list[Fact]:
    if values.get("non_plastic"):
        values = values | {"plasticity_index_pct": "NP"}
    known = [key for key in FIGURES if values.get(key) is not None]
    return [_fact(FIGURES[key], values[key]) for key in known]


def _fact(column: Column, value: Cell) -> Fact:
    return Fact(column.label, value, column.unit, column.format)


def _in_words(document: Document) -> str:
    if not document.get("points"):
        return "not determined"
    finest = document["points"][-1]
    return f"{finest['finer_pct']:.1f} % is finer than {finest['diameter_mm']:.2g} mm"


def _column(field: Field, masses: Sequence[float | None]) -> Column:
    """Masses keep the decimals with which they were weighed."""
    if field.is_mass:
        decimals = max(len(f"{each or 0:.4f}".rstrip("0").partition(".")[2]) for each in masses)
        return Column(field.label, field.unit, f".{decimals}f")
    return Column(field.label, field.unit, ".2f" if field.unit == "%" else ".5g")


def _grids(name: str, fields: Sequence[Field], rows: Sequence[Document]) -> Iterator[Grid]:
    """Rows with nothing in them are not shown."""
    shown = {
        number: row
        | {"opening_mm": row.get("opening_mm") or None, "used": "yes" if row["used"] else "no"}
        for number, row in enumerate(rows, start=1)
        if any(row[each.name] is not None for each in fields)
    }

    def filled(columns: dict[str, Column]) -> dict[str, Column]:
        given = {key for row in shown.values() for key, value in row.items() if value is not None}
        return {key: column for key, column in columns.items() if key in given}

    def grid(title: str, columns: dict[str, Column]) -> Grid:
        cells = [[number, *map(row.get, columns)] for number, row in shown.items()]
        return Grid(title, [Column(name[:-1].capitalize(), "", "d"), *columns.values()], cells)

    def alike(field: Field) -> list[float | None]:
        """A can's three masses are from one balance; a mould's is from another."""
        same = [each for each in fields if each.is_mass and each.instead_of == field.instead_of]
        return [None, *(row[each.name] for row in rows for each in same)]

    measured = filled(
        {"sieve": Column("Sieve")} | {each.name: _column(each, alike(each)) for each in fields}
    )
    worked = filled(_WORKED)
    if any(row["used"] == "no" for row in shown.values()):
        worked["used"] = Column("Used")
    if len(measured | worked) > _MOST_COLUMNS:
        yield grid(name.capitalize(), measured)
        yield grid("Worked out", worked)
    elif measured:
        yield grid(name.capitalize(), measured | worked)


def _entries(entries: Sequence[Document]) -> Grid:
    rows = [
        [
            each["field"],
            "cleared" if each["value"] in (None, BLANK) else each["value"],
            _source(each),
            each["time"][:19].replace("T", " "),
            "replaced" if each["replaced"] else "stands",
        ]
        for each in entries
    ]
    labels = ("Field", "Value", "From", "Time (UTC)", "Status")
    return Grid("Entries", [Column(label) for label in labels], rows)


def _source(entry: Document) -> str:
    certificate = entry.get("certificate") and f"certificate {entry['certificate']}"
    return ", ".join(filter(None, (entry["instrument"], entry["identity"], certificate))) or "typed"
