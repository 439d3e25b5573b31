"""Keys of a TOML file, each declared once. The reader, forms, OpenAPI and manual all use them.

class StandpipeKeys(Keys):
    head_end = optional(quantity("length"), "Lower mark", example="20 cm")

StandpipeKeys(table).head_end  # checked, and in SI
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import (
    Any,
    ClassVar,
    Generic,
    Literal,
    NoReturn,
    Self,
    TypeVar,
    Unpack,
    overload,
)

from typing_extensions import TypedDict

from permead.settings.table import Table, check_all, toml_value

T = TypeVar("T", covariant=True)
U = TypeVar("U")
K = TypeVar("K", bound="Keys")
Shape = Literal[
    "text", "choice", "flag", "number", "quantity", "list", "pairs", "table", "rows", "named"
]


@dataclass(frozen=True)
class Kind(Generic[T]):
    """What a key's value is, and how it is read. `kinds.py` has the usual ones."""

    shape: Shape
    read: Callable[[Table, str], T]
    measures: tuple[str, ...] = ()
    """The kinds of unit that it takes, such as length."""
    limits: str = ""
    """In words."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """Each with its label."""
    keys: type["Keys"] | None = None
    """Those of a table, of each row, or of each named table."""
    unit: str = ""
    """That in which a worksheet keeps and shows it. Other values are in SI."""

    def then(self, convert: Callable[[T], U]) -> "Kind[U]":
        return self.read_by(lambda table, name: convert(self.read(table, name)))

    def read_by(self, read: Callable[[Table, str], U]) -> "Kind[U]":
        return Kind(self.shape, read, self.measures, self.limits, self.choices, self.keys)

    def where(self, is_sound: Callable[[T], bool], limits: str, problem: str) -> "Kind[T]":
        """With narrower limits. `problem` is formatted with the value."""

        def read(table: Table, name: str) -> T:
            value = self.read(table, name)
            return value if is_sound(value) else table.fail(name, problem.format(value))

        return replace(self, read=read, limits=limits)


class _More(TypedDict, total=False):
    example: object
    """As it is typed. A form offers its unit first."""
    plain: str
    """What a number with no unit counts, where one is allowed."""
    instead_of: str
    """Another key that says the same thing. Only one of the two may be given."""
    or_under: str
    """Another table in which it may stand."""
    also_for: str
    """On a worksheet, it is needed too by the key that stands `instead_of` this other one."""
    rare: bool
    """A form folds it away, and a template leaves it out."""
    in_template: bool
    """A template fills it in, since a live run, or a key that the template offers, needs it."""
    per_test: bool
    """True of one specimen or one day, so a form does not carry it over to the next test."""
    read_by: tuple[str, ...]
    """Roles that measure it. A form does not ask for it on a rig that has one of them."""
    from_sample: bool
    """If it is left out, the sample's other tests may give it: see `samples.inheritance`."""
    only_with: Literal["rig", "log", "sheet"]
    """Where the readings must come from for it to be of use."""
    only_in: tuple[str, ...]
    """Of a method with several procedures, those that take it."""


class _UnreadError(Exception):
    """A key's value was asked for, but it has an error that is already reported."""


@dataclass
class Key(Generic[T]):
    kind: Kind[T]
    label: str
    hint: str
    more: _More
    default: object = None
    """As it is typed."""
    is_required: bool = False
    may_be_none: bool = False
    name: str = ""
    attribute: str = ""
    """Its name, with a leading underscore where a property of that name is derived from it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.attribute, self.name = name, name.removeprefix("_")

    @property
    def help(self) -> str:
        """All that is said of it, for where it has no form around it."""
        other, example = self.more.get("instead_of"), self.more.get("example")
        parts = (self.label, self.hint, other and f"In place of {other}")
        sample = example and f"For example: {toml_value(example)}"
        return " ".join(f"{each}." for each in (*parts, sample) if each)

    @overload
    def __get__(self, keys: None, owner: type) -> Self: ...
    @overload
    def __get__(self, keys: "Keys", owner: type) -> T: ...
    def __get__(self, keys: "Keys | None", owner: type) -> Self | T:
        if keys is None:
            return self
        raise _UnreadError(self.name)  # a value that was read hides this method


def key(
    kind: Kind[U], label: str, hint: str = "", default: object = None, **more: Unpack[_More]
) -> Key[U]:
    """With no default it is required. A table or a list of rows that is absent is empty."""
    return Key(kind, label, hint, more, default, default is None and kind.keys is None)


def optional(kind: Kind[U], label: str, hint: str = "", **more: Unpack[_More]) -> Key[U | None]:
    return Key(kind, label, hint, more, may_be_none=True)


def either(kind: Kind[U], label: str, hint: str = "", **more: Unpack[_More]) -> Key[U | None]:
    """Required, unless a key that stands `instead_of` it is given."""
    return Key(kind, label, hint, more, is_required=True, may_be_none=True)


class Keys:
    """The values of one table. All of its errors are raised together."""

    is_open = False
    """Whether the table may have other keys too, which its reader checks."""
    numbered: ClassVar[Key[Any] | None] = None
    """Describes tables beside its keys that are named by a number, such as `[picks.2]`."""
    _declared: ClassVar[dict[str, Key[Any]]] = {}

    def __init_subclass__(cls) -> None:
        members = (each for base in reversed(cls.__mro__) for each in vars(base).values())
        found = {each.name: each for each in members if isinstance(each, Key)}
        found.pop("numbered", None)
        first = {name: found[each.more.get("instead_of", name)] for name, each in found.items()}
        cls._declared = dict(sorted(found.items(), key=lambda each: not first[each[0]].is_required))

    def __init__(self, table: Table) -> None:
        self.table = table
        table.expect(keys_of(type(self)))
        steps = [partial(self._take, each) for each in keys_of(type(self)).values()]
        check_all(*steps, self._check_what_was_read)

    def cross_check(self) -> None:
        """Fails where keys that are each sound do not agree."""

    def fail(self, name: str, message: str) -> NoReturn:
        self.table.fail(name, message)

    def given(self) -> dict[str, Any]:
        """The values of the keys that the file has, in the order of their declaration."""
        keys = keys_of(type(self)).values()
        return {key.name: vars(self)[key.attribute] for key in keys if self.table.has(key.name)}

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "table"}  # checkpoints

    def _take(self, each: Key[object]) -> None:
        table = self.table
        if others := stand_ins(type(self), each.name):
            table.one_of(each.name, *others, required=each.is_required)
        if not table.has(each.name) and each.default is not None:
            table = Table({each.name: each.default}, table.file)
        is_none = each.may_be_none and not table.has(each.name)
        vars(self)[each.attribute] = None if is_none else each.kind.read(table, each.name)

    def _check_what_was_read(self) -> None:
        with suppress(_UnreadError):
            self.cross_check()


def keys_of(keys: type[Keys]) -> dict[str, Key[Any]]:
    """The required ones first, each with its stand-ins. Otherwise as they are declared."""
    return keys._declared


def stand_ins(keys: type[Keys], name: str) -> list[str]:
    return [each.name for each in keys_of(keys).values() if each.more.get("instead_of") == name]
