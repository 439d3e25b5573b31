"""A driver's own keys in the bench file, each declared once. The manual's tables use them too."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from permead_drivers.driver import Options

T = TypeVar("T")


class Unit(str):
    """The kind of a key that names a unit, such as "kPa"."""


@dataclass(eq=False)
class Key(Generic[T]):
    """A member of a driver's class `Keys` or `ChannelKeys`, which gives it its name."""

    kind: type[T]
    """str, Unit, bool, int, float, list[float], or a class with the keys of a table."""
    label: str
    hint: str = ""
    default: Any = None
    choices: Collection[str] = ()
    limits: tuple[int, int] = (0, 0xFFFF)
    """Of an int."""
    optional: bool = False
    """It may be left out, although it has no default."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def read(
        self, options: Options, default: Any = None, limits: tuple[int, int] | None = None
    ) -> T:
        """Give a default, or narrower limits, where they follow from other keys."""
        name, default = self.name, self.default if default is None else default
        low, high = limits or self.limits
        getters: dict[object, Callable[[], Any]] = {
            str: lambda: options.text(name, default),
            Unit: lambda: options.unit(name, default),
            bool: lambda: options.flag(name, default),
            int: lambda: options.integer(name, default, low=low, high=high),
            float: lambda: options.number(name, default),
            list[float]: lambda: options.numbers(name),
        }
        value = (
            options.choice(name, self.choices, default) if self.choices else getters[self.kind]()
        )
        return cast(T, value)

    def get(self, options: Options) -> T | None:
        return self.read(options) if options.has(self.name) else None

    def table(self, options: Options) -> Options | None:
        return options.table(self.name) if options.has(self.name) else None
