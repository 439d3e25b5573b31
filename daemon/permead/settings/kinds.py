"""The kinds of value that a key may have."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from os.path import expanduser
from pathlib import Path

from permead.physics import water
from permead.settings.keys import K, Keys, Kind, U
from permead.settings.table import SIGNS, Sign, Table, read_each
from permead.units import Quantity

TEXT = Kind("text", Table.text)
UNIT = Kind("text", Table.unit, limits="a unit")
FLAG = Kind("flag", lambda table, name: table.flag(name, False))
NUMBER = Kind("number", Table.number)
NUMBERS = Kind("list", Table.numbers)
POSITIVE = NUMBER.where(lambda x: x > 0, "more than zero", "is {:g}; it must be more than zero")


def choice(choices: Iterable[str]) -> Kind[str]:
    """Of words, or of a mapping from each word to its label."""
    labels = choices if isinstance(choices, Mapping) else {each: each for each in choices}
    return Kind("choice", lambda table, name: table.choice(name, labels), choices=labels)


def integer(low: int, high: int) -> Kind[int]:
    limits = f"whole, from {low} to {high}"
    return Kind("number", lambda table, name: table.integer(name, low=low, high=high), (), limits)


def quantity(*measures: str, sign: Sign = "positive", difference: bool = False) -> Kind[Quantity]:
    """In SI, with any limit of error. A `difference` of 1 K is 1 °C."""

    def read(table: Table, name: str) -> Quantity:
        return table.parse(name, table.raw(name), *measures, sign=sign, difference=difference)

    return Kind("quantity", read, measures, SIGNS[sign])


def si(measure: str, sign: Sign = "positive", difference: bool = False) -> Kind[float]:
    """A quantity whose limit of error does not matter."""
    return quantity(measure, sign=sign, difference=difference).then(lambda each: each.value)


def quantities(*measures: str, sign: Sign = "positive") -> Kind[list[Quantity]]:
    def read(table: Table, name: str) -> list[Quantity]:
        return [table.parse(name, each, *measures, sign=sign) for each in table.values(name)]

    return Kind("list", read, measures, SIGNS[sign])


def head(sign: Sign = "positive") -> Kind[Quantity]:
    """Typed as a length or as a pressure, and read in metres of water at 20 °C."""
    return quantity("length", "pressure", sign=sign).then(as_head)


def flow(sign: Sign = "positive") -> Kind[Quantity]:
    """Typed as a volume or as a mass of water in a time, and read in m³/s."""
    return quantity("flow", "mass flow", sign=sign).then(as_flow)


WATER_TEMPERATURE = quantity("temperature", sign="any").where(
    lambda each: water.COLDEST <= each.value <= water.HOTTEST,
    "from 0 to 60 °C",
    "is {0.value:.1f} °C; water's properties are known from 0 to 60 °C",
)


def folder(problem: str) -> Kind[Path]:
    name = TEXT.where(lambda text: "\0" not in text, "a folder", problem)
    expanded = name.then(expanduser)  # unlike Path.expanduser, it never raises
    return name.read_by(lambda table, key: table.folder / expanded.read(table, key))


def table(keys: type[K]) -> Kind[K]:
    return Kind("table", lambda parent, name: keys(parent.table(name)), keys=keys)


def rows(keys: type[K]) -> Kind[list[K]]:
    """Tables in double brackets, such as `[[trials]]`."""
    return Kind("rows", lambda parent, name: read_each(keys, parent.tables(name)), keys=keys)


def named(keys: type[K]) -> Kind[dict[str, K]]:
    """Tables whose names the user chooses, such as `[rigs.NAME]`."""
    return Kind("named", partial(read_named, keys), keys=keys)


def read_named(read: Callable[[Table], U], parent: Table, key: str) -> dict[str, U]:
    tables = parent.table(key)
    found = read_each(lambda name: read(tables.table(tables.checked_name(name, name))), tables.data)
    return dict(zip(tables.data, found, strict=True))


def read_elsewhere(keys: type[Keys]) -> Kind[None]:
    """A table that is only described here, since it may not be needed."""
    return table(keys).read_by(lambda parent, name: None)


def as_head(typed: Quantity, celsius: float = 20.0) -> Quantity:
    return typed.times(water.head_of(1.0, celsius) if typed.kind == "pressure" else 1.0, "length")


def as_flow(typed: Quantity) -> Quantity:
    return typed.times(1 / water.density(20) if typed.kind == "mass flow" else 1.0, "flow")
