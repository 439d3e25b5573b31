"""The [apparatus] table: what the checks of a rig have measured, in SI."""

from permead.records import Document
from permead.settings import kinds
from permead.settings.keys import Keys, Kind, key, optional
from permead.settings.table import Table
from permead.units import Quantity

CHECKS = {"zero": "zero", "leak": "leak", "compliance": "compliance", "empty-cell": "empty_cell"}
"""Each check, and its key."""
_MOST_FLOWS = 50


def _read_empty_cell(table: Table, name: str) -> list[tuple[Quantity, Quantity]]:
    pairs = table.raw(name)
    if not isinstance(pairs, list) or any(not isinstance(p, list) or len(p) != 2 for p in pairs):
        example = '[["3 mm", "0.3 mL/s"], ["31 mm", "3 mL/s"]]'
        table.fail(name, f"should list each head with its flow, like {example}")
    if len(pairs) > _MOST_FLOWS:
        table.fail(name, f"is over the limit of {_MOST_FLOWS} flows; two or three will do")
    return [
        (
            kinds.as_head(table.parse(name, head, "length", "pressure", sign="not negative")),
            kinds.as_flow(table.parse(name, flow, "flow", "mass flow")),
        )
        for head, flow in pairs
    ]


def _read_origins(table: Table, name: str) -> dict[str, str]:
    origins = table.table(name)
    return {each: origins.text(each) for each in CHECKS.values() if origins.has(each)}


class ApparatusKeys(Keys):
    """None, or an empty list, is a check that is not on record."""

    zero = optional(
        kinds.head("any"), "Zero", "The head that is read at no flow", example="2 ± 0.5 mm"
    )
    leak = optional(
        kinds.flow("any"), "Leak", "Lost with the valve shut", example="0.002 ± 0.001 mL/h"
    )
    compliance = optional(
        kinds.quantity("area", sign="not negative"),
        "Compliance",
        "Water that tubes and trapped air take up for each metre of head",
        example="0.8 ± 0.1 mL/m",
    )
    empty_cell = key(
        Kind("pairs", _read_empty_cell, limits=f"up to {_MOST_FLOWS} flows"),
        "Empty cell",
        "The head that is lost with no specimen at each flow, at 20 °C",
        default=[],
        example=[["3 mm", "0.3 mL/s"], ["31 mm", "3 mL/s"]],
    )
    thermometer_in_flow = optional(
        kinds.FLAG, "Thermometer in the flow", "It reads the water that passes the specimen"
    )
    origins = key(Kind("table", _read_origins), "Origins", "Where each value came from", default={})


def overlaid(base: Document, over: Document) -> Document:
    """Two [apparatus] tables as one. A value that `over` replaces takes its origin with it."""
    before, own = base.get("origins", {}), over.get("origins", {})
    if not isinstance(before, dict) or not isinstance(own, dict):
        return base | over  # whoever reads it says what is wrong
    origins = {key: each for key, each in before.items() if key not in over} | own
    return base | over | {"origins": origins} if "origins" in base else base | over
