"""One test's part of an AGS file, before it is given its keys."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from permead.datasheet import Cell, scaled
from permead.methods.specimen import SpecimenRow

Row = dict[str, Cell]
_CONDITIONS = {"UNDISTURBED": "UNDISTURBED", "REMOULDED": "REMOULDED", "REMOLDED": "REMOULDED"}


class Group(NamedTuple):
    name: str
    conditions: Row
    """How it was tested."""
    figures: Row
    """What was found. These and the children are held back from an invalid result."""
    remarks: Sequence[str] = ()
    child_group: str = ""
    children: Sequence[Row] = ()
    headings: str = ""
    """Where the export's dictionary lacks the group: those after the specimen's keys, each as name,
    type and unit, as in `LLIN_LS:0DP:% LLIN_REM`."""
    child_headings: str = ""


def fixed(value: float | None, decimals: int) -> str | None:
    """A number for a heading whose type is text."""
    return None if value is None else f"{value:.{decimals}f}"


def stated(sentence: str, value: Cell) -> Iterator[str]:
    if value is not None:
        yield sentence.format(value)


def cylinder(specimen: SpecimenRow, sample: dict[str, str], group: str, names: str) -> Row:
    """Each group `names` the diameter, length, water content, void ratio and saturation its way."""
    diameter, length, water, voids, saturation = names.split()
    w, gs, e = specimen["water_content_pct"], specimen["specific_gravity"], specimen["void_ratio"]
    values = {
        "COND": _CONDITIONS.get(sample.get("condition", "").strip().upper()),
        diameter: scaled(specimen["diameter_m"], 1000),
        length: scaled(specimen["length_m"], 1000),
        water: fixed(w, 1),
        "BDEN": scaled(specimen["bulk_density_kg_m3"], 1e-3),
        "DDEN": scaled(specimen["dry_density_kg_m3"], 1e-3),
        "PDEN": fixed(gs, 2),
        voids: e,
        saturation: w * gs / e if w is not None and gs and e else None,
    }
    return {f"{group}_{name}": value for name, value in values.items()}
