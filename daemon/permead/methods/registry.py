"""Methods by the name that a test file gives them."""

from collections.abc import Callable
from importlib import import_module

from permead.methods.machine import Machine, Source
from permead.settings.table import Table

Builder = Callable[[Table, Source | None], Machine]
"""Reads a test file. With no source of readings, the file must be a typed sheet."""

METHODS = {
    "constant-head": "permeability.constant_head",
    "falling-head": "permeability.falling_head",
    "consolidation": "consolidation",
    "apparatus-check": "apparatus",
    "water-content": "worksheets.water_content",
    "specific-gravity": "worksheets.specific_gravity",
    "proctor": "worksheets.proctor",
    "sand-cone": "worksheets.sand_cone",
    "sieve": "worksheets.sieve",
    "hydrometer": "worksheets.hydrometer",
    "atterberg": "worksheets.atterberg",
}

_ANALYSIS_VERSIONS = {"constant-head": 2, "falling-head": 2}
"""Raise a method's version whenever the same readings could give other numbers."""


def analysis_version(method: str) -> int:
    return _ANALYSIS_VERSIONS.get(method, 1)


def builder_for(method: str) -> Builder:
    build: Builder = import_module(f"permead.methods.{METHODS[method]}").build
    return build
