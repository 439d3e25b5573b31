"""A TOML file to start from, with comments, made from the declarations of its keys."""

import textwrap
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

from permead.records import Document
from permead.settings.driver_keys import keys_of_driver
from permead.settings.instruments import InstrumentKeys
from permead.settings.keys import Key, Keys, keys_of, stand_ins
from permead.settings.profiles import ProfileChannelKeys
from permead.settings.table import toml_value
from permead_drivers.registry import load_driver

_INDENT = "# ".rjust(36)
_WRAP = partial(textwrap.fill, width=100, subsequent_indent=_INDENT, break_long_words=False)


class Template:
    """Required keys get their examples. Each key is explained where it first appears."""

    def __init__(self, roles: Collection[str] = (), offers_more: bool = True) -> None:
        """`roles` are those that the rig reads. Keys that are offered are commented out."""
        self._roles, self._offers_more = set(roles), offers_more
        self._explained: set[tuple[str, str]] = set()

    def text(self, heading: str, keys: type[Keys], values: Document) -> str:
        body = "\n".join(self._table(keys, values, "")).strip()
        return f"{textwrap.indent(heading, '# ')}\n\n{body}\n"

    def _table(self, keys: type[Keys], values: Document, path: str) -> Iterator[str]:
        if keys is InstrumentKeys:
            keys = keys_of_driver(load_driver(values["driver"]), keys, ProfileChannelKeys)
        offered = [name for name, key in keys_of(keys).items() if self._offers(key)]
        shown = [keys_of(keys)[name] for name in dict.fromkeys([*values, *offered])]
        without_example = []
        for key in (key for key in shown if not key.kind.keys):
            first = key.more.get("instead_of", key.name)
            rivals = values.keys() & {first, *stand_ins(keys, first)} - {key.name}
            value = values.get(key.name, key.more.get("example", key.default))
            if value is None and key.is_required:
                value = next(iter(key.kind.choices), "")
            is_needed = (key.is_required or key.more.get("in_template")) and not rivals
            if key.name in values or is_needed:
                yield self._line(f"{key.name} = {toml_value(value)}", key)
            elif value is None:
                without_example.append(key.name)
            elif value != {}:
                if first != key.name and first in offered:
                    rivals.add(first)
                yield self._line(f"# {key.name} = {toml_value(value)}", key, rivals)
        if without_example:
            yield f"# It may also have: {', '.join(without_example)}"
        for key in shown:
            yield from self._tables(key, values.get(key.name, {}), path + key.name)

    def _tables(self, key: Key[Any], given: Any, path: str) -> Iterator[str]:
        if key.kind.keys is None:
            return
        tables = [(path, given)]
        if key.kind.shape == "named":
            tables = [(f"{path}.{name}", each) for name, each in given.items()]
        elif key.kind.shape == "rows":
            tables = [(f"[{path}]", each) for each in given]
        for name, values in tables:
            yield from ("", self._line(f"[{name}]", key))
            yield from self._table(key.kind.keys, values, f"{name}.")

    def _offers(self, key: Key[Any]) -> bool:
        is_measured = not self._roles.isdisjoint(key.more.get("read_by", ()))
        is_of_use = key.more.get("only_with", "rig") == "rig" and not is_measured
        return self._offers_more and is_of_use and not key.more.get("rare")

    def _line(self, line: str, key: Key[Any], rivals: Collection[str] = ()) -> str:
        if (key.name, key.label) in self._explained:
            return line
        self._explained.add((key.name, key.label))
        label = f"{key.label}: {', '.join(key.kind.choices)}" if key.kind.choices else key.label
        comment = ". ".join(filter(None, (label, key.hint, *(f"In place of {e}" for e in rivals))))
        if comment.lower() == key.name.replace("_", " "):
            return line
        return _WRAP(comment, initial_indent=f"{line:{len(_INDENT) - 4}}  # ")
