"""A table of settings that checks each value as it is read, and knows which keys nobody read."""

import difflib
import json
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Literal, NoReturn, TypeVar

from permead import units
from permead.errors import InputError
from permead.records import Document
from permead.units import Quantity

T = TypeVar("T")
U = TypeVar("U")
Sign = Literal["positive", "not negative", "any"]
SIGNS = {"positive": "more than zero", "not negative": "zero or more", "any": ""}
_LARGEST, _SMALLEST = 1e15, 1e-20
_MOST_ERRORS = 50
"""More than a form has fields. A file with more is not a test file, and is refused quickly."""


def read_each(read: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """Goes on after an error, and raises them all together, with one for each key."""
    found: list[U] = []
    errors: dict[str, InputError] = {}
    for item in items:
        try:
            found.append(read(item))
        except InputError as error:
            for each in error.each:
                errors.setdefault(each.field or str(each), each)
            if len(errors) >= _MOST_ERRORS:
                break
    if errors:
        raise InputError.of(list(errors.values()))
    return found


def check_all(*steps: Callable[[], object]) -> list[Any]:
    return read_each(lambda step: step(), steps)


def toml_value(value: object) -> str:
    """Text, a number, a flag or a list of these. TOML writes them as JSON does, but for DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def suggest(word: str, known: Iterable[str]) -> str:
    known = sorted(known)
    if close := difflib.get_close_matches(word.lower(), known, 1, 0.7):
        return f"did you mean {close[0]}?"
    return f"use one of: {', '.join(known)}" if known else "none is known here"


def merged(base: Document, over: Document) -> Document:
    result = dict(base)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else value
    return result


class Table:
    """In every getter, a key with no default is required."""

    def __init__(self, data: Document, file: str = "", path: tuple[str, ...] = ()) -> None:
        self.data = data
        self.file = file
        self.path = path
        self._known: set[str] = set()
        self._children: dict[tuple[str, ...], Table] = {}

    @property
    def folder(self) -> Path:
        """That of its file, to which the paths in it are relative."""
        return Path(self.file).parent.absolute()

    def fail(self, key: str, message: str) -> NoReturn:
        table = f"[{'.'.join(self.path)}] " if self.path else ""
        if self.path and isinstance(self.path[-1], _Ordinal):
            table = f"[[{'.'.join(self.path[:-1])}]] number {self.path[-1]}, "
        file = f"{self.file}: " if self.file else ""
        raise InputError(f"{file}{table}{key}: {message}", ".".join((*self.path, key)))

    def has(self, key: str) -> bool:
        self._known.add(key)
        return key in self.data

    def expect(self, keys: Iterable[str]) -> None:
        self._known.update(keys)

    def disallow(self, *keys: str) -> None:
        """Keys that were expected, but are of no use beside the others."""
        self._known.difference_update(keys)

    def one_of(self, *keys: str, required: bool = True) -> str | None:
        """Which of several keys that say the same thing is given."""
        given = [key for key in keys if self.has(key)]
        if len(given) > 1:
            self.fail(given[1], f"is given as well as {given[0]}; keep one of them")
        if required and not given:
            self.missing(*keys)
        return given[0] if given else None

    def raw(self, key: str, default: Any = None) -> Any:
        if self.has(key):
            return self.data[key]
        return self.missing(key) if default is None else default

    def text(self, key: str, default: str | None = None) -> str:
        value = self.raw(key, default)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            self.fail(key, "should be text in quotes")
        return str(value).encode(errors="replace").decode()

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        value = self.text(key, default).strip()
        by_case = {choice.lower(): choice for choice in choices}
        if value.lower() not in by_case:
            self.fail(key, f'"{value}" is not known; {suggest(value, by_case.values())}')
        return by_case[value.lower()]

    def flag(self, key: str, default: bool) -> bool:
        value = self.raw(key, default)
        if not isinstance(value, bool):
            self.fail(key, "should be true or false, with no quotes")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        return self._number(key, self.raw(key, default))

    def numbers(self, key: str) -> list[float]:
        return [self._number(key, each) for each in self.values(key)]

    def integer(self, key: str, default: int | None = None, *, low: int, high: int) -> int:
        value = self.number(key, default)
        if value != int(value) or not low <= value <= high:
            self.fail(key, f"is {value:g}; give a whole number from {low} to {high}")
        return int(value)

    def unit(self, key: str, default: str | None = None) -> str:
        """The unit of a channel."""
        name = self.text(key, default)
        try:
            units.to_stored(name)
        except ValueError as error:
            self.fail(key, f"{error}; use one such as {', '.join(units.STORED.values())}")
        return name

    def quantity(self, key: str, *kinds: str, sign: Sign = "positive") -> Quantity:
        return self.parse(key, self.raw(key), *kinds, sign=sign)

    def si(self, key: str, kind: str, sign: Sign = "positive") -> float:
        return self.quantity(key, kind, sign=sign).value

    def parse(
        self,
        key: str,
        value: object,
        *kinds: str,
        sign: Sign = "positive",
        difference: bool = False,
    ) -> Quantity:
        """A quantity that is a part of `key`'s value."""
        try:
            quantity = units.parse_quantity(str(value)[:200], *kinds, difference=difference)
        except ValueError as error:
            self.fail(key, str(error))
        if quantity.value and not _SMALLEST < abs(quantity.value) < _LARGEST:
            self.fail(key, f'"{value}" is beyond any test; check the exponent and the unit')
        self.check_sign(key, quantity.value, sign, value)
        return quantity

    def check_sign(self, key: str, value: float, sign: Sign, typed: object = None) -> None:
        if (sign == "positive" and value <= 0) or (sign == "not negative" and value < 0):
            self.fail(key, f'is "{typed or self.raw(key)}"; it must be {SIGNS[sign]}')

    def table(self, key: str) -> "Table":
        """Empty when it is absent."""
        return self._child(key, self.raw(key, {}), key)

    def tables(self, key: str) -> list["Table"]:
        rows = self.raw(key, [])
        if not isinstance(rows, list):
            self.fail(key, f"should be written [[{key}]], with double brackets, once for each")
        return [self._child(key, row, key, _Ordinal(n)) for n, row in enumerate(rows, start=1)]

    def named_tables(self, key: str) -> dict[str, "Table"]:
        parent = self.table(key)
        return {parent.checked_name(name, name): parent.table(name) for name in parent.data}

    def checked_name(self, key: str, name: str) -> str:
        if not re.fullmatch(r"[\w-]{1,64}", name):
            self.fail(key, "a name goes into MQTT topics; use up to 64 letters, digits, - and _")
        return name

    def copy(self) -> "Table":
        """A key that is read from the copy still counts as unread here."""
        return Table(self.data, self.file, self.path)

    def reject_unknown_keys(self) -> None:
        own = [partial(self._reject, key) for key in self.data if key not in self._known]
        check_all(*own, *(child.reject_unknown_keys for child in self._children.values()))

    def _reject(self, key: str) -> None:
        self.fail(key, f"is not a key that is used here; {suggest(key, self._known)}")

    def missing(self, *keys: str) -> NoReturn:
        unread = {key.lower(): key for key in self.data if key not in self._known}
        for key in keys:
            for close in difflib.get_close_matches(key, unread, 1, 0.8):
                self._known.add(unread[close])  # one mistake, one message
                self.fail(key, f"is missing; if {unread[close]} is meant for it, spell it {key}")
        self.fail(keys[0], "is missing; add it" + "".join(f", or {key}" for key in keys[1:]))

    def _child(self, key: str, data: object, *step: str) -> "Table":
        if not isinstance(data, dict):
            self.fail(key, f"should be a table, written [{'.'.join((*self.path, key))}]")
        return self._children.setdefault(step, Table(data, self.file, (*self.path, *step)))

    def values(self, key: str) -> list[Any]:
        values = self.raw(key, [])
        if not isinstance(values, list):
            self.fail(key, "should be a list in square brackets")
        return values

    def _number(self, key: str, value: object) -> float:
        if isinstance(value, str):
            try:
                value = units.parse_number(value.strip())
            except ValueError as error:
                self.fail(key, str(error))
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e39:
            self.fail(key, "should be a plain number")
        return float(value)


class _Ordinal(str):
    """A place in an array of tables, counted from 1."""
