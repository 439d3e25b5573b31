"""python -m tests.manual.tables. Rewrites the manual's tables of keys from their declarations.

A table follows a line such as `<!-- keys of settings.test_file.SampleKeys -->`. With ` beyond
OtherKeys` before its end, the keys that come from that base class are left out.
`<!-- keys of the drivers -->` and `<!-- keys of the drivers' channels -->` list the drivers' own.
"""

import re
from importlib import import_module
from pathlib import Path

from permead.settings.driver_keys import keys_of_driver
from permead.settings.keys import keys_of, stand_ins
from permead.settings.table import toml_value
from permead_drivers.registry import BUILT_IN, load_driver

DOCS = Path(__file__).parents[2] / "docs"
_TABLE = re.compile(r"(<!-- keys of ([\w.]+)\.(\w+)(?: beyond (\w+))? -->\n)(?:\|.*\n)*")
_OF_DRIVERS = re.compile(r"(<!-- keys of the drivers(' channels)? -->\n)(?:\|.*\n)*")
_HEADINGS = ["key", "takes", "default", "meaning"]
_SHAPES = {"flag": "true or false", "rows": "rows", "named": "tables by name"}


def listed(match):
    """The class that a table is of, and the keys that it has."""
    keys = getattr(import_module(f"permead.{match[2]}"), match[3])
    inherited = [
        e for base in keys.__mro__ if base.__name__ == match[4] for e in keys_of(base).values()
    ]
    return keys, [each for each in keys_of(keys).values() if not any(each is e for e in inherited)]


def keys_in_the_manual():
    pages = (path.read_text("utf-8") for path in DOCS.glob("*.md"))
    return [each for page in pages for match in _TABLE.finditer(page) for each in listed(match)[1]]


def rewritten(page):
    def table(match):
        keys, shown = listed(match)
        return match[1] + _markdown(_HEADINGS, [_row(keys, each) for each in shown])

    def of_drivers(match):
        return match[1] + _markdown(["driver", *_HEADINGS], _drivers_rows(bool(match[2])))

    return _OF_DRIVERS.sub(of_drivers, _TABLE.sub(table, page))


def _markdown(headings, rows):
    cells = ([cell.replace("|", "&#124;") for cell in row] for row in [headings, *rows])
    first, *lines = (f"| {' | '.join(row)} |\n" for row in cells)
    return "".join([first, "|---" * len(headings) + "|\n", *lines])


def _drivers_rows(of_channels):
    """A key that several drivers have is listed once, and before the others."""
    drivers = {}
    for name in BUILT_IN:
        keys = keys_of_driver(load_driver(name))
        for row in _nested_rows(keys.channels.kind.keys if of_channels else keys):
            drivers.setdefault(row, []).append(f"`{name}`")
    rows = [[", ".join(names), *row] for row, names in drivers.items()]
    return sorted(rows, key=lambda row: (-row[0].count(","), row[0]))


def _nested_rows(keys, path=""):
    for name, key in keys_of(keys).items():
        if key.kind.shape != "named":
            yield f"`{path}{name}`", *_row(keys, key)[1:]
        if key.kind.shape == "table":
            yield from _nested_rows(key.kind.keys, f"{path}{name}.")


def _row(keys, key):
    kind, other = key.kind, key.more.get("instead_of")
    takes = ", ".join(f"`{each}`" for each in kind.choices) or " or ".join(kind.measures)
    takes = f"list of {takes or 'values'}" if kind.shape == "list" else takes
    takes = "; ".join(filter(None, (takes or _SHAPES.get(kind.shape, kind.shape), kind.limits)))
    default = "" if key.default in (None, [], {}) else _typed(key.default)
    if key.is_required:
        default = ", or ".join(["required", *(f"`{e}`" for e in stand_ins(keys, key.name))])
    meaning = (key.label, key.hint, other and f"In place of `{other}`")
    return [f"`{key.name}`", takes, default, " ".join(f"{each}." for each in meaning if each)]


def _typed(value):
    return f"`{toml_value(value)}`"


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(rewritten(path.read_text("utf-8")), "utf-8")
