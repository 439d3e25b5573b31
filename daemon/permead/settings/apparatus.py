"""The [apparatus] table: what the checks of a rig have measured, in SI."""

from dataclasses import dataclass, field

from permead.physics import water
from permead.records import Document
from permead.settings.table import Table
from permead.units import Quantity

CHECK_METHOD = "apparatus-check"
CHECKS = {"zero": "zero", "leak": "leak", "compliance": "compliance", "empty-cell": "empty_cell"}
"""Each check, and its key."""
_MOST_FLOWS = 50


@dataclass(frozen=True)
class Apparatus:
    """None, or an empty list, is a check that is not on record."""

    zero: Quantity | None = None
    """The head that is read when nothing flows, in m."""
    leak: Quantity | None = None
    """Lost from the standpipe or the beaker with the specimen's valve shut, in m³/s."""
    compliance: Quantity | None = None
    """The water that tubes and trapped air take up for each metre of head, in m²."""
    empty_cell: list[tuple[Quantity, Quantity]] = field(default_factory=list)
    """The head that is lost without a specimen, and the flow, at 20 °C."""
    thermometer_in_flow: bool = False
    origins: dict[str, str] = field(default_factory=dict)
    """By key: the run that measured it, and when."""


def read_apparatus(table: Table) -> Apparatus:
    origins = table.table("origins")
    return Apparatus(
        zero=read_head(table, "zero", sign="any") if table.has("zero") else None,
        leak=read_flow(table, "leak", sign="any") if table.has("leak") else None,
        compliance=table.quantity("compliance", "area", sign="not negative")
        if table.has("compliance")
        else None,
        empty_cell=_read_empty_cell(table),
        thermometer_in_flow=table.flag("thermometer_in_flow", False),
        origins={key: origins.text(key) for key in CHECKS.values() if origins.has(key)},
    )


def overlaid(base: Document, over: Document) -> Document:
    """Two [apparatus] tables as one. A value that `over` replaces takes its origin with it."""
    before, own = base.get("origins", {}), over.get("origins", {})
    if not isinstance(before, dict) or not isinstance(own, dict):
        return base | over  # whoever reads it says what is wrong
    origins = {key: each for key, each in before.items() if key not in over} | own
    return base | over | {"origins": origins} if "origins" in base else base | over


def read_head(table: Table, key: str, celsius: float = 20.0, sign: str = "positive") -> Quantity:
    """A head typed as a length or as a pressure."""
    return _as_head(table.quantity(key, "length", "pressure", sign=sign), celsius)


def read_flow(table: Table, key: str, sign: str) -> Quantity:
    """A flow typed as a volume or as a mass of water in a time."""
    return _as_flow(table.quantity(key, "flow", "mass flow", sign=sign))


def _as_head(head: Quantity, celsius: float = 20.0) -> Quantity:
    scale = water.head_of(1.0, celsius) if head.kind == "pressure" else 1.0
    return Quantity(head.value * scale, head.limit and head.limit * scale, "length")


def _as_flow(flow: Quantity) -> Quantity:
    scale = 1 / water.density(20) if flow.kind == "mass flow" else 1.0
    return Quantity(flow.value * scale, flow.limit and flow.limit * scale, "flow")


def _read_empty_cell(table: Table) -> list[tuple[Quantity, Quantity]]:
    pairs = table.raw("empty_cell", [])
    if not isinstance(pairs, list) or any(not isinstance(p, list) or len(p) != 2 for p in pairs):
        example = '[["3 mm", "0.3 mL/s"], ["31 mm", "3 mL/s"]]'
        table.fail("empty_cell", f"should list each head with its flow, like {example}")
    if len(pairs) > _MOST_FLOWS:
        table.fail("empty_cell", f"is over the limit of {_MOST_FLOWS} flows; two or three will do")
    return [
        (
            _as_head(table.parse("empty_cell", head, "length", "pressure", sign="not negative")),
            _as_flow(table.parse("empty_cell", flow, "flow", "mass flow")),
        )
        for head, flow in pairs
    ]
