"""The specification file: what a soil must meet."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from permead import units
from permead.methods.registry import methods_of
from permead.samples.properties import PROPERTIES, Property
from permead.samples.uscs import SYMBOLS
from permead.settings.table import Table, suggest

_MOST_REQUIREMENTS = 100
_SAME_SYMBOL = {"ML-CL": "CL-ML", "GM-GC": "GC-GM", "SM-SC": "SC-SM"}


class Limit(NamedTuple):
    value: float
    """In the property's own unit."""
    unit: str
    """As the specification wrote it."""


@dataclass(frozen=True)
class Requirement:
    name: str
    key: str
    at_least: Limit | None
    at_most: Limit | None
    one_of: tuple[str, ...]
    methods: tuple[str, ...]
    of_average: bool

    @property
    def property(self) -> Property:
        return PROPERTIES[self.key]


@dataclass(frozen=True)
class Specification:
    title: str
    requirements: tuple[Requirement, ...]
    latest_only: bool
    """Whether a test that is repeated replaces the earlier one, even if that failed."""


def read_specification(file: Table) -> Specification:
    if "method" in file.data:
        file.fail("method", "makes this a test file; name the specification first")
    tables = file.tables("requirements")
    if not 0 < len(tables) <= _MOST_REQUIREMENTS:
        file.raw("requirements")
        file.fail("requirements", f"there are {len(tables)}; give 1 to {_MOST_REQUIREMENTS}")
    specification = Specification(
        file.text("title", "Specification"),
        tuple(map(_requirement, tables)),
        file.choice("retests", ("all", "latest"), "all") == "latest",
    )
    file.reject_unknown_keys()
    return specification


def _requirement(table: Table) -> Requirement:
    key = table.choice("property", PROPERTIES)
    wanted = PROPERTIES[key]
    methods = tuple(name for each in wanted.values.families for name in methods_of(each))
    if key == "k" and table.has("method"):
        methods = (table.choice("method", methods),)
    if wanted.kind == "symbol":
        name = table.text("name", wanted.label)
        return Requirement(name, key, None, None, _symbols(table), methods, False)
    of_average = table.flag("average", False)
    name = table.text("name", f"{wanted.label}, on average" if of_average else wanted.label)
    low, high = (_limit(table, each, wanted) for each in ("at_least", "at_most"))
    if low is None and high is None:
        table.reject_unknown_keys()
        table.fail("at_most", "is missing; add it, or at_least")
    if low and high and low.value > high.value:
        table.fail("at_least", "is more than at_most, so nothing could pass; swap them")
    return Requirement(name, key, low, high, (), methods, of_average)


def _limit(table: Table, key: str, wanted: Property) -> Limit | None:
    if not table.has(key):
        return None
    text = table.text(key).strip()
    if wanted.kind == "number":
        return Limit(table.number(key), "")
    if wanted.kind in ("points", "percentage"):
        plain = re.sub(r"\s*(%|percent|points?)$", "", text.replace("−", "-"), flags=re.IGNORECASE)
        try:
            value = units.parse_number(plain)
        except ValueError as error:
            table.fail(key, f'{error}, as in "65 %"')
        if wanted.kind == "percentage" and (value < 0 or (plain == text and 0 < value <= 1)):
            table.fail(key, f'is {text}; write a percentage with its sign, as in "95 %"')
        return Limit(value, wanted.unit)
    value = units.unit(wanted.unit).from_si(table.si(key, wanted.kind))
    written = re.sub(r"^[-+\d.,]+([eE][-+]?\d+)?\s*", "", text)
    try:
        units.unit(written)
    except ValueError:
        table.fail(key, f'is "{text}"; a limit is one number and its unit')
    return Limit(value, written)


def _symbols(table: Table) -> tuple[str, ...]:
    given = table.raw("one_of")
    if not isinstance(given, list) or not given:
        table.fail("one_of", 'should list symbols, as in ["CL", "CL-ML"]')
    symbols = [re.sub(r"\s*[-–/]\s*", "-", str(each).strip().upper()) for each in given]
    symbols = [_SAME_SYMBOL.get(each, each) for each in symbols]
    for each in symbols:
        if each not in SYMBOLS:
            table.fail(
                "one_of", f'"{each[:40]}" is not a USCS symbol; {suggest(each[:40], SYMBOLS)}'
            )
    return tuple(symbols)
