"""A driver's own declarations, as keys like any others: for errors, templates and the manual."""

from functools import cache
from typing import Any

import permead_drivers as drivers
from permead.settings import kinds
from permead.settings.keys import Key, Keys, Kind, key

_KINDS: dict[object, Kind[Any]] = {
    str: kinds.TEXT,
    drivers.Unit: kinds.UNIT,
    bool: kinds.FLAG,
    float: kinds.NUMBER,
    list[float]: kinds.NUMBERS,
}


def keys_of_driver(
    driver: type[drivers.Driver], base: type[Keys] = Keys, channel_base: type[Keys] = Keys
) -> type[Keys]:
    """Its own keys and its channels', added to those of the bases."""
    channels = key(kinds.named(_as_keys(driver.ChannelKeys, channel_base)), "Channels")
    return _as_keys(driver.Keys, base, channels=channels)


def _as_keys(listed: type, base: type[Keys] = Keys, **more: Key[Any]) -> type[Keys]:
    members = (each for owner in reversed(listed.__mro__) for each in vars(owner).values())
    # Underscored, so that a key such as `table` hides nothing of `Keys`.
    own = {f"_{each.name}": _as_key(each) for each in members if isinstance(each, drivers.Key)}
    return type(listed.__qualname__, (base,), own | more)


@cache
def _as_key(own: drivers.Key[Any]) -> Key[Any]:
    kind = kinds.choice(own.choices) if own.choices else _KINDS.get(own.kind)
    if kind is None:
        kind = kinds.integer(*own.limits) if own.kind is int else kinds.table(_as_keys(own.kind))
    is_required = own.default is None and not own.optional
    return Key(kind, own.label, own.hint, {"rare": True}, own.default, is_required, own.optional)
