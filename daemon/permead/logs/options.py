"""The test file's [log] table."""

from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from permead.logs.names import ROLES, Heading, plain, split_heading
from permead.settings.keys import keys_of
from permead.settings.table import Table, suggest
from permead.settings.test_file import LogKeys

IGNORE = "ignore"
_MAPPED = 2
_ROLES = {plain(role): role for role in (*ROLES, IGNORE)} | {"date": "time"}


@dataclass(frozen=True)
class Options:
    columns: dict[str, Heading] = field(default_factory=dict)
    """By the heading in the log, or by the column's number."""
    decimal: str | None = None
    date_order: str | None = None
    time_zone: ZoneInfo | None = None
    division: float | None = None
    """mm."""
    sheet: str | None = None


def read_options(table: Table) -> Options:
    keys = LogKeys(table)
    columns = dict(_column(table, key) for key in table.data if key not in keys_of(LogKeys))
    division = keys.division and keys.division * 1000
    return Options(columns, keys.decimal, keys.date_order, keys.time_zone, division, keys.sheet)


def _column(table: Table, key: str) -> tuple[str, Heading]:
    """`"Level" = "head [cm]"`, or the other way round: `head = "Level [cm]"`."""
    example = 'write the log\'s heading, then its role and unit: "Level" = "head [cm]"'
    if isinstance(table.data[key], dict | list):
        table.fail(key, f"should be text; {example}")
    value = table.text(key)
    name, unit = split_heading(value)
    if plain(name) in _ROLES and not (plain(key) in _ROLES and plain(name) == "date"):
        return key, Heading(_ROLES[plain(name)], unit, _MAPPED)
    if plain(key) not in _ROLES:
        keys = ", ".join(keys_of(LogKeys))
        table.fail(key, f"names no role ({suggest(name, ROLES)}) or key ({keys}); {example}")
    return name, Heading(_ROLES[plain(key)], unit, _MAPPED)
