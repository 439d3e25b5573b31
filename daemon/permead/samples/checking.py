"""Checks a result that comes from a file, as far as a summary and a verdict rely on it."""

from typing import NoReturn

from permead.errors import InputError
from permead.methods.registry import METHODS
from permead.physics import water
from permead.records import Document
from permead.samples.sample import PERMEABILITY

_LARGEST = 1e12
_POSITIVE = ("k_ref_m_s", "diameter_mm", "max_dry_density_kg_m3", "dry_density_kg_m3")
_PLAIN = ("specific_gravity", "compression_index", "recompression_index", "preconsolidation_kpa")
_SHAPES: dict[str, type] = {"origins": dict, "findings": list, "revision": int, "id": int}
_SHAPES |= {"sample": dict, "state": str, "started": str, "points": list}
_OWN_SHAPES: dict[str, dict[str, type]] = {
    "sand-cone": {"test": dict, "trials": list},
    "hydrometer": {"test": dict},
}


def checked(document: Document, name: str) -> Document:
    """A copy in which what may be left out is filled in."""

    def refuse(key: str) -> NoReturn:
        fix = "give what `permead analyze --json` or `permead export --format json` wrote"
        raise InputError(f"{name}: {key} is missing, or is not as in a result; {fix}")

    def check_numbers(table: object, where: str, needed: tuple[str, ...] = ()) -> None:
        if not isinstance(table, dict):
            refuse(where)
        for key in (*table, *needed):
            value = table.get(key)
            is_figure = key in (*_POSITIVE, *_PLAIN) or key.endswith("_pct")
            if (
                is_figure
                and (value is not None or key in needed)
                and not _is_number(value, key in _POSITIVE)
            ):
                refuse(f"{where}.{key}".lstrip("."))

    given = {key: value for key, value in document.items() if value is not None}
    own: Document = {"state": "complete", "sample": {}, "findings": [], "origins": {}} | given
    method = own.get("method")
    if not isinstance(method, str) or method not in METHODS:
        refuse("method")
    if own.get("verdict") not in ("valid", "suspect", "invalid"):
        refuse("verdict")
    for key, kind in _SHAPES.items():
        if not isinstance(own.get(key, kind()), kind):
            refuse(key)
    for key, kind in _OWN_SHAPES.get(method, {}).items():
        if not isinstance(own.get(key), kind):
            refuse(key)
    for key in ("sample", "origins"):
        own[key] = {each: str(text) for each, text in own[key].items() if text is not None}
    if not all(
        isinstance(each, dict) and {"code", "severity"} <= each.keys() for each in own["findings"]
    ):
        refuse("findings")
    check_numbers(own, "")
    check_numbers(own.get("test", {}), "test")
    for point in own.get("points", ()):
        check_numbers(point, "points", ("diameter_mm", "finer_pct"))
    for hole in own["trials"] if method == "sand-cone" else ():
        is_used = isinstance(hole, dict) and hole.setdefault("used", True)
        check_numbers(hole, "trials", ("water_content_pct",) if is_used else ())
    for key, others in (
        ("plasticity_index_pct", ("liquid_limit_pct", "plastic_limit_pct")),
        ("max_dry_density_kg_m3", ("optimum_water_content_pct",)),
    ):
        check_numbers(own, "", others if key in own else ())
    if method == "atterberg":
        own["non_plastic"] = own.get("non_plastic") is True
    if method in PERMEABILITY:
        own.setdefault("k_ref_m_s", None)
        celsius = own.setdefault("reference_temperature_c", 20.0)
        if not _is_number(celsius) or not water.COLDEST <= celsius <= water.HOTTEST:
            refuse("reference_temperature_c")
        if "ci95_m_s" in own and not _is_around(own["ci95_m_s"], own["k_ref_m_s"]):
            refuse("ci95_m_s")
        unchecked = own.get("unchecked", [])
        if not isinstance(unchecked, list) or not all(map(_is_unchecked, unchecked)):
            refuse("unchecked")
    return own


def _is_number(value: object, positive: bool = False) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return (1e-30 if positive else -_LARGEST) < value < _LARGEST


def _is_unchecked(listed: object) -> bool:
    if not isinstance(listed, dict) or not isinstance(listed.get("check"), str):
        return False
    return _is_number(listed.get("effect_pct")) and bool(listed["effect_pct"] >= 0)


def _is_around(interval: object, k: float | None) -> bool:
    if not isinstance(interval, list) or len(interval) != 2 or not all(map(_is_number, interval)):
        return False
    return k is not None and bool(interval[0] <= k <= interval[1])
