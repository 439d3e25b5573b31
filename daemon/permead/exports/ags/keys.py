"""Locations, samples and specimens, each with a key of its own however its name is spelt."""

import itertools
import re
from collections.abc import Hashable
from typing import NamedTuple

from permead import units
from permead.exports.ags.dictionary import SAMPLE_TYPES
from permead.exports.ags.text import ascii_line
from permead.methods.ags import Row
from permead.results import Result

NOT_STATED = "Not stated"
_TYPE_WORDS = {"BULK": "B", "BLOCK": "BLK", "CORE": "C", "PISTON": "P"}
_RANGE = re.compile(r"([\d.,]+)\s*([^\d\s.,–—-]*?)\s*(?:-|–|—|to)\s*([\d.,]+)\s*(\D+)")


class _Names:
    """Two things whose names are the same in ASCII get `name` and `name-2`."""

    def __init__(self) -> None:
        self._given: dict[Hashable, str] = {}
        self._taken: set[str] = set()

    def of(self, thing: Hashable, name: str) -> str:
        if thing not in self._given:
            plain = ascii_line(name) or NOT_STATED
            tries = itertools.chain([plain], (f"{plain}-{n}" for n in itertools.count(2)))
            self._given[thing] = next(each for each in tries if each not in self._taken)
            self._taken.add(self._given[thing])
        return self._given[thing]


class Identity(NamedTuple):
    """What tells one sample from another."""

    place: str
    top: float | None
    code: str | None
    name: str


def identity_of(sample: dict[str, str]) -> Identity:
    given = _given(sample)
    kind = given.get("type", "").upper()
    return Identity(
        given.get("boring") or given.get("location", ""),
        _depths(given.get("depth", ""))[0],
        kind if kind in SAMPLE_TYPES else _TYPE_WORDS.get(kind),
        given.get("id", ""),
    )


class Keys:
    def __init__(self) -> None:
        self.locations: dict[str, Row] = {}
        self.samples: dict[str, Row] = {}
        self._location_names, self._sample_names = _Names(), _Names()
        self._specimen_names: dict[tuple[str, str], _Names] = {}

    def of(self, document: Result, group: str, number: int) -> Row:
        """The seven keys of a test's row. `number` is the test's own within the file."""
        sample, identity = _given(document["sample"]), identity_of(document["sample"])
        place, top, code, _ = identity
        location = self._location_names.of(place, place)
        # Tests that name no sample are not taken to be of one sample.
        name = self._sample_names.of(identity if identity.name else number, identity.name)
        keys: Row = {
            "LOCA_ID": location,
            "SAMP_TOP": top,
            "SAMP_REF": sample.get("id"),
            "SAMP_TYPE": code,
            "SAMP_ID": name,
        }
        remarks = [
            f"{label}: {sample[key]}."
            for label, key, placed in (("Depth", "depth", top), ("Type", "type", code))
            if key in sample and placed is None
        ]
        about: Row = {
            "SAMP_BASE": _depths(sample.get("depth", ""))[1],
            "SAMP_REM": " ".join(remarks) or None,
            "SAMP_DESC": sample.get("description"),
            "SAMP_COND": sample.get("condition"),
        }
        self.locations[location] = {"LOCA_ID": location}
        self.samples.setdefault(name, {}).update(
            keys | {heading: value for heading, value in about.items() if value is not None}
        )
        specimens = self._specimen_names.setdefault((group, name), _Names())
        specimen = specimens.of(number, sample.get("specimen", str(number)))
        return keys | {"SPEC_REF": specimen, "SPEC_DPTH": top}


def _given(sample: dict[str, str]) -> dict[str, str]:
    return {key: text.strip() for key, text in sample.items() if text.strip()}


def _depths(text: str) -> tuple[float | None, float | None]:
    """Top and base in metres, from `3 ft` or `1.5-2.0 m`. A bare number could be either unit."""
    text = text[:100].replace("'", " ft").replace("′", " ft")
    try:
        if found := _RANGE.fullmatch(text):
            top, base = sorted(
                (_metres(f"{found[1]} {found[2] or found[4]}"), _metres(f"{found[3]} {found[4]}"))
            )
            return top, base
        return _metres(text), None
    except ValueError:
        return None, None


def _metres(text: str) -> float:
    depth = round(units.parse_quantity(text, "length").value, 2)
    if not 0 <= depth < 1e5:
        raise ValueError(text)
    return depth
