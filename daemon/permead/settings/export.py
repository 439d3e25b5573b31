"""The [export] table: how data sheets look, and which files are written as each run ends."""

from typing import NamedTuple

from permead.settings import kinds
from permead.settings.keys import Keys, Kind, key, optional
from permead.settings.table import Table, suggest

FORMATS = ("csv", "json", "xlsx", "pdf", "ags")
PAPERS = ("a4", "letter")
UNIT_SYSTEMS = ("si", "us")


class Style(NamedTuple):
    paper: str = "a4"
    units: str = "si"

    def overridden(self, paper: str | None, units: str | None) -> "Style":
        return Style(paper or self.paper, units or self.units)


DEFAULT_STYLE = Style()


def _read_formats(table: Table, key: str) -> tuple[str, ...]:
    given = table.raw(key)
    names = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(names, list):
        table.fail(key, 'should be a list, such as ["pdf", "xlsx"]')
    formats = tuple(dict.fromkeys(str(name).strip().lower().lstrip(".") for name in names))
    for name in formats:
        if name not in FORMATS:
            table.fail(key, f'"{name}" is not a format; {suggest(name, FORMATS)}')
    return formats


_FORMATS = Kind("list", _read_formats, choices=kinds.choice(FORMATS).choices)
_FOLDER = kinds.folder("has a NUL character in it; remove it")


class ExportSettings(Keys):
    folder = key(_FOLDER, "Folder", "Relative to the bench file", "exports")
    _formats = optional(
        _FORMATS, "Formats", "Empty: pdf if a folder is given, or none", example=["pdf", "xlsx"]
    )
    paper = key(kinds.choice(PAPERS), "Paper", default=DEFAULT_STYLE.paper)
    units = key(kinds.choice(UNIT_SYSTEMS), "Units", default=DEFAULT_STYLE.units)

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.style = Style(self.paper, self.units)
        default = ("pdf",) if table.has("folder") else ()
        self.formats = default if self._formats is None else self._formats
        """With none, nothing is written unasked."""
