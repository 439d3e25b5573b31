"""The `event` column of a run's export, which makes a replay go as the run went."""

import json
import math
import re
from itertools import islice

from permead.logs.header import Header
from permead.logs.sheets import quoted
from permead.records import Document

_EVENT = re.compile(r"'?([a-z][a-z_-]*)(?: (\{.*))?", re.DOTALL)
_NEED_NO_DATA = ("next", "restart")


def start_of_run(header: Header) -> Document | None:
    """The data of the `start` event that an export begins with. None in any other log."""
    position = next((each.position for each in header.columns if each.role == "event"), None)
    if position is None or header.cells[0] != "time [s]":
        return None
    for line, row in islice(header.body(), 1):
        if position < len(row) and not any(row[1:position]):
            try:
                event = event_of(row[position], is_export=True)
            except ValueError as error:
                header.sheet.fail(line, error)
            if event and event[0] == "start":
                return event[1]
    return None


def exported_settings(header: Header) -> Document:
    """An export's first row has test-file keys, as JSON, in a column called `settings`."""
    for line, row in islice(header.body(), 1) if "settings" in header.cells else ():
        cell = dict(zip(header.cells, row, strict=False)).get("settings", "")
        try:
            return dict(json.loads(cell)) if cell.startswith('{"') else {}
        except (ValueError, RecursionError):
            header.sheet.fail(line, "its settings are damaged; export it again, or empty that cell")
    return {}


def event_of(cell: str, is_export: bool) -> tuple[str, Document] | None:
    """None for the words that people write in such a column: their "stop" ends no analysis."""
    found = _EVENT.fullmatch(cell.strip())
    if found is None or not (is_export or found[2] or found[1] in _NEED_NO_DATA):
        return None
    try:
        data = json.loads(found[2] or "{}", parse_float=_finite, parse_constant=_finite)
        texts = [*(data.get("roles") or ()), *(data.get(key) for key in ("time", "by", "text"))]
        if not all(isinstance(each, str | None) for each in texts):
            raise ValueError
        if not isinstance(data.get("earliest_end_s", 0), int | float):
            raise ValueError
    except (ValueError, TypeError, RecursionError):
        raise ValueError(f"the event {quoted(found[0])} is damaged; export it again") from None
    return found[1], data


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError
    return value
