"""Where two results differ in what they say, whatever the words in which they say it."""

import math
from collections.abc import Iterator, Mapping

from permead.records import Document

ROUNDING = 1e-8
_ROUNDING_PCT = 1e-4
"""Another processor or NumPy rounds a fit differently: k by up to 1e-10, and percentages, which
are differences of such figures, by up to 1e-6 of a point."""
_WORDING = frozenset({"message", "advice", "reason", "label", "standard"})
"""Words for people. The codes, flags and numbers that they stand for are compared."""
_ABSENT = object()


def difference(key: str, stored: object, recomputed: object) -> Document:
    return {"key": key, "stored": stored, "recomputed": recomputed}


def differences(
    stored: object, again: object, key: str = "", free: frozenset[str] = _WORDING
) -> Iterator[Document]:
    """Each has a dotted `key`. Text under a key in `free` may have been reworded."""
    if isinstance(stored, list | tuple) and isinstance(again, list | tuple):
        stored, again = dict(enumerate(stored, start=1)), dict(enumerate(again, start=1))
    if isinstance(stored, dict) and isinstance(again, dict):
        for name in stored | again:
            then, now = stored.get(name, _ABSENT), again.get(name, _ABSENT)
            if not (name in free and isinstance(then, str) and isinstance(now, str)):
                yield from differences(then, now, f"{key}.{name}".removeprefix("."), free)
    elif stored != again and not (
        isinstance(stored, float)
        and isinstance(again, float)
        and math.isclose(
            stored, again, rel_tol=ROUNDING, abs_tol=_ROUNDING_PCT * key.endswith("_pct")
        )
    ):
        yield difference(key, *(None if each is _ABSENT else each for each in (stored, again)))


def without_new_keys(again: object, stored: object) -> object:
    """Later releases add to the result document."""
    if isinstance(again, dict) and isinstance(stored, dict):
        return {key: without_new_keys(again[key], stored[key]) for key in again if key in stored}
    if isinstance(again, list) and isinstance(stored, list) and len(again) == len(stored):
        return list(map(without_new_keys, again, stored))
    return again


def without(document: Mapping[str, object], *keys: str) -> dict[str, object]:
    return {key: value for key, value in document.items() if key not in keys}
