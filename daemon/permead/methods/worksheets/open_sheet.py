"""A sheet that is filled in over time, by events: `entry`, `rows`, and `finish` or `stop`."""

import copy
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any

from permead import units
from permead.errors import InputError
from permead.methods.findings import Finding, judged
from permead.methods.machine import Machine
from permead.methods.registry import method_named
from permead.methods.worksheets.blank import add_rows
from permead.methods.worksheets.keys import BLANK, Field, Row, is_blank, is_optional
from permead.methods.worksheets.results import Edit, Entry, FieldRow, Filling, was_opened
from permead.methods.worksheets.sheet import MOST_ROWS, Sheet
from permead.records import Document, Event
from permead.results import Result
from permead.settings.edits import set_key
from permead.settings.table import Table, suggest

MOST_ENTRIES = 2000
"""Ten for each row of the longest sheet. The result lists them all, and is saved at each."""
_ABANDONED = Finding("abandoned", "error", "The sheet was abandoned, so it has no result.")


class OpenSheet(Machine):
    """An entry has a `field` such as `trials.2.dry`, a `value`, and whatever else is on record.

    It also has what the test file said there (`over`), and holds only while the file still does:
    so an amendment of the file wins over the entries that are replayed on it.
    """

    phase = "open"

    def __init__(self, sheet: Sheet) -> None:
        self._keys = type(sheet)
        self._file = Table(copy.deepcopy(sheet.table.data), sheet.table.file)
        """Before any entry, but with the rows that were added."""
        self._entries: list[Entry] = []
        self._ended = self._abandoned = False
        self._result: Filling | None = None
        self._sound = sheet.table.data
        """The file as it last stood with nothing impossible in it."""

    def handle(self, event: Event) -> None:
        if event.kind == "entry":
            entry: Any = dict(event.data)  # `replaced` is added in the result
            self._entries.append(entry)
        elif event.kind == "rows":
            add_rows(self._file.data, event.data["table"], event.data["count"])
        elif event.kind in ("finish", "stop"):
            self._ended, self.done = True, event.kind == "finish"
            self._abandoned = bool(event.data.get("abandoned"))
        else:
            return
        self.changes += 1
        self._result = None

    def live(self) -> Document:
        blanks = len(self.result()["blanks"])
        return {"message": f"{blanks} to fill in" if blanks else "ready to finish"}

    def result(self) -> Filling:
        self._result = self._result or self._work_out()
        return self._result

    def field(self, path: str) -> Field:
        fields = {each: field for each, _, field in _places(self._sheet([]))}
        if path not in fields:
            raise InputError(f"the sheet has no field {path[:80]}; {suggest(path[:80], fields)}")
        return fields[path]

    def entry(self, path: str, text: str) -> Document:
        """The data of an `entry` event. No text clears the field; an impossible one is refused."""
        if len(self._entries) >= MOST_ENTRIES:
            raise InputError(
                f"the sheet has reached its limit of {MOST_ENTRIES} entries; finish it"
            )
        field, over = self.field(path), _holder(self._file.data, path).get(_key(path))
        value = _with_unit(text.strip(), field)
        if not value and over is not None and not is_optional(field):
            value = BLANK
        entry: Edit = {"field": path, "value": value or None, "over": over}
        self._sheet([*self._entries, entry])
        return dict(entry)

    def one_more_row(self, name: str) -> Document:
        """The data of a `rows` event."""
        if name not in (tables := self._keys.row_tables()):
            raise InputError(f"the sheet has no {name[:80]}; {suggest(name[:80], tables)}")
        count = len(self._file.data.get(name, ())) + 1
        if count > MOST_ROWS:
            raise InputError(f"a sheet holds up to {MOST_ROWS} {name}")
        return {"table": name, "count": count}

    def finish(self) -> Document:
        """The data of a `finish` event. Raises InputError where the sheet gives no result."""
        self._sheet(self._entries).worked_out()
        return {}

    def _standing(self, entries: Sequence[Edit]) -> dict[str, Edit]:
        return {
            each["field"]: each
            for each in entries
            if each["over"] == _holder(self._file.data, each["field"]).get(_key(each["field"]))
        }

    def _sheet(self, entries: Sequence[Edit]) -> Sheet:
        data = copy.deepcopy(self._file.data)
        data.setdefault("test", {})
        for path, entry in self._standing(entries).items():
            table = _holder(data, path)
            table[_key(path)] = entry["value"]
            if entry["value"] is None:
                del table[_key(path)]
        return self._keys(Table(data, self._file.file))

    def _work_out(self) -> Filling:
        standing = self._standing(self._entries)
        stands = [each for each in self._entries if standing.get(each["field"]) is each]
        doubts = list(_weighing_findings(stands))
        try:
            sheet = self._sheet(self._entries)
            self._sound = sheet.table.data
            if self._abandoned:
                result = sheet.result(judged([_ABANDONED]))
            elif self._ended or not sheet.blanks:
                result = sheet.worked_out([*_left_out(sheet), *doubts])
            else:
                result = sheet.result(judged([_unfinished(sheet), *doubts], usable=False))
        except InputError as error:
            sheet = self._keys(Table(self._sound))
            result = sheet.result(judged([Finding("no-result", "error", str(error))]))
        origins = {
            key: each for key, each in sheet.origins.items() if f"test.{key}" not in standing
        }
        entries: list[Entry] = [
            each | {"replaced": standing.get(each["field"]) is not each} for each in self._entries
        ]
        return {
            **result,
            "abandoned": self._abandoned,
            "origins": origins,  # type: ignore[typeddict-unknown-key]  # in place of the file's
            "blanks": sheet.blanks,
            "fields": [_described(*place) for place in _places(sheet)],
            "entries": entries,
        }


def prepare_amendment(
    test: Document, result: Result, to_set: Collection[str], to_unset: Collection[str]
) -> None:
    """Makes the test file of a sheet that was filled in by entries fit to be amended."""
    if not was_opened(result) or not result["entries"]:
        return
    test["open"] = True  # or mending its last blank would drop every entry
    tables: Document = dict(result)
    for name in method_named(result["method"]).keys.row_tables():
        add_rows(test, name, len(tables[name]))
        for key in (*to_set, *to_unset):
            if key.partition(".")[0] == name and key.count(".") < 2:
                fix = f'list its number, as in --set "test.exclude_{name}=[2]"'
                raise InputError(f"{key}: entries are tied to their rows; to leave one out, {fix}")
    # So that the record of the change shows the value that it replaces, and not a blank.
    for each in result["fields"]:
        if each["field"] in to_set and each["value"] is not None:
            set_key(test, each["field"], each["value"])


def _holder(test: Document, path: str) -> Document:
    name, *number, _ = path.split(".")
    table: Document = test[name][int(number[0]) - 1] if number else test.get(name, {})
    return table


def _key(path: str) -> str:
    return path.rpartition(".")[2]


def _with_unit(text: str, field: Field) -> str:
    """A bare number is in the unit that is shown beside the field."""
    try:
        units.parse_number(text)
    except ValueError:
        return text
    return f"{text} {field.kind.unit}" if field.kind.shape == "quantity" else text


def _places(sheet: Sheet) -> Iterator[tuple[str, Row, Field]]:
    for place, row in sheet.places():
        yield from ((f"{place}.{field.name}", row, field) for field in row.fields())


def _described(path: str, row: Row, field: Field) -> FieldRow:
    value = row.table.data.get(field.name)
    return {
        "field": path,
        "label": field.label,
        "unit": field.kind.unit if field.kind.measures else "",  # a sieve may go by its number
        "value": None if value is None or is_blank(value) else str(value),
    }


def _unfinished(sheet: Sheet) -> Finding:
    named, more = sheet.blanks[:4], sheet.blanks[4:]
    listed = ", ".join(named) + (f" and {len(more)} more" if more else "")
    return Finding(
        "unfinished",
        "note",
        f"Still blank: {listed}. Once the sheet is stored by `permead run start`, fill them in "
        "on the page or with `permead run weigh`.",
    )


def _left_out(sheet: Sheet) -> Iterator[Finding]:
    for place, row in sheet.places():
        if row.blanks and row.values and not row.excluded:
            # A new hydrometer sheet lists more times than most tests need.
            yield Finding(
                "row-left-out",
                "note" if row.values.keys() == {"time"} else "warning",
                f"{place} has no {', '.join(row.blanks)}, so it is left out of the result.",
            )


def _weighing_findings(entries: list[Entry]) -> Iterator[Finding]:
    weighed = [each for each in entries if each["instrument"]]
    for first, second in pairwise(weighed):
        if first["value"] == second["value"] and _key(second["field"]) != "retained":
            yield Finding(
                "same-weighing",
                "warning",
                f"{first['field']} and then {second['field']} both weighed {first['value']}: the "
                "first may have been left on the pan. Weigh again, or type it if it is right.",
            )
    for name in sorted({str(each["instrument"]) for each in weighed if _was_overdue(each)}):
        message = f"The calibration of {name} was overdue when it was used. Have it checked."
        yield Finding("calibration-overdue", "warning", message)


def _was_overdue(entry: Entry) -> bool:
    return entry.get("overdue", False)
