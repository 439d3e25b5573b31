"""Methods by the name that a test file gives them. Each module has a `METHOD`."""

from importlib import import_module
from typing import Any, TypeGuard

from permead.methods.method import Family, Method, R
from permead.results import Result

METHODS = {
    "constant-head": "permeability.constant_head",
    "falling-head": "permeability.falling_head",
    "consolidation": "consolidation.method",
    "apparatus-check": "apparatus.method",
    "water-content": "worksheets.water_content",
    "specific-gravity": "worksheets.specific_gravity",
    "proctor": "worksheets.proctor",
    "sand-cone": "worksheets.sand_cone",
    "sieve": "worksheets.sieve",
    "hydrometer": "worksheets.hydrometer",
    "atterberg": "worksheets.atterberg",
}


def method_named(name: str) -> Method[Any, Any]:
    """It is imported only now, so that a worksheet does not wait for NumPy."""
    method: Method[Any, Any] = import_module(f"permead.methods.{METHODS[name]}").METHOD
    return method


def methods_of(family: Family[Any]) -> list[str]:
    return [name for name in METHODS if method_named(name).family is family]


def family_of(method: str) -> Family[Any] | None:
    """None for a stored run whose method is no longer registered."""
    return method_named(method).family if method in METHODS else None


def is_of(result: Result, family: Family[R]) -> TypeGuard[R]:
    return family_of(result["method"]) is family
