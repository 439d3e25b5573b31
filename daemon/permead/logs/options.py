"""The test file's [log] table."""

from permead.logs.names import ROLES, Heading, normalised, split_heading
from permead.settings.keys import keys_of
from permead.settings.table import Table, suggest
from permead.settings.test_file import LogKeys

IGNORE = "ignore"
_MAPPED = 2
_ROLES = {normalised(role): role for role in (*ROLES, IGNORE)} | {"date": "time"}


class Options(LogKeys):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.columns = dict(
            _column(table, key) for key in table.data if key not in keys_of(LogKeys)
        )
        """By the heading in the log, or by the column's number."""


def _column(table: Table, key: str) -> tuple[str, Heading]:
    """`"Level" = "head [cm]"`, or the other way round: `head = "Level [cm]"`."""
    example = 'write the log\'s heading, then its role and unit: "Level" = "head [cm]"'
    if isinstance(table.data[key], dict | list):
        table.fail(key, f"should be text; {example}")
    value = table.text(key)
    name, unit = split_heading(value)
    if normalised(name) in _ROLES and not (
        normalised(key) in _ROLES and normalised(name) == "date"
    ):
        return key, Heading(_ROLES[normalised(name)], unit, _MAPPED)
    if normalised(key) not in _ROLES:
        keys = ", ".join(keys_of(LogKeys))
        table.fail(key, f"names no role ({suggest(name, ROLES)}) or key ({keys}); {example}")
    return name, Heading(_ROLES[normalised(key)], unit, _MAPPED)
