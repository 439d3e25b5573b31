"""What a test takes from its sample's other results: keys that are `from_sample`, if left out."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from permead.methods.findings import Finding
from permead.methods.method import Family, R
from permead.methods.registry import METHODS, family_of, method_named
from permead.methods.worksheets.results import COMPACTION, SIEVING, SPECIFIC_GRAVITY, WATER_CONTENT
from permead.records import Document
from permead.samples.sample import AnyResult, NamedResult, Sample, samples_of
from permead.settings.keys import keys_of


@dataclass(frozen=True)
class _Source(Generic[R]):
    family: Family[R]
    figure: Callable[[R], object]
    layout: str
    """How it is written in a test file."""

    def value_of(self, result: NamedResult[R]) -> str:
        return self.layout.format(self.figure(result.document))


_FINES = _Source(SIEVING, lambda result: result["fines_pct"], "{:.2f} %")
_OPTIMUM = _Source(COMPACTION, lambda result: result["optimum_water_content_pct"], "{:.3f} %")
_SOURCES: dict[str, _Source[Any]] = {
    "specific_gravity": _Source(SPECIFIC_GRAVITY, SPECIFIC_GRAVITY.figure, "{:.4f}"),
    "water_content": _Source(WATER_CONTENT, WATER_CONTENT.figure, "{:.3f} %"),
    "fines": _FINES,
    "passing_200": _FINES,
    "max_dry_density": _Source(COMPACTION, COMPACTION.figure, "{:.2f} kg/m3"),
    "optimum_water_content": _OPTIMUM,
}


def order_of(test: Document) -> int:
    """Sheets in this order each come after all that they can take from."""
    if not _takes(_method(test)):
        return 0
    return 1 if any(each.family is family_of(_method(test)) for each in _SOURCES.values()) else 2


def labels_of(test: Document) -> dict[str, str] | None:
    """The [sample] table of a test file that could take values. The file is not checked yet."""
    sample = test.get("sample")
    if not _takes(_method(test)) or not isinstance(sample, dict) or "id" not in sample:
        return None
    return {key: str(value) for key, value in sample.items()}


def with_sample_values(test: Document, others: Sequence[AnyResult]) -> Document:
    """A copy of the test file with the values written in, and an [origins] table that says so."""
    labels = labels_of(test)
    if labels is None:
        return test
    parts = [test.get(each, {}) for each in ("specimen", "test", "origins")]
    if not all(isinstance(each, dict) for each in parts):
        return test
    to_come: Any = {"method": _method(test), "state": "running", "sample": labels}
    own = NamedResult("", to_come)
    sample = next(each for each in samples_of([*others, own]) if each.results[-1] is own)
    filled = copy.deepcopy(test)
    for table, key, source in _takes(_method(test)):
        found = sample.best(source.family, source.figure)
        if found and source.family is COMPACTION and found.verdict != "valid":
            continue  # the compaction would pass for valid; the summary gives it, with its doubt
        if found and key not in parts[0] and key not in parts[1]:
            value = source.value_of(found)
            filled.setdefault(table, {})[key] = value
            filled.setdefault("origins", {})[key] = f"{_described(found)}: {value}"
    return filled


def outdated_findings(sample: Sample, results: Sequence[AnyResult]) -> Iterator[Finding]:
    """A result keeps the values that it took, though the sheet that gave them is corrected."""
    for each in results:
        for table, key, source in _takes(each.method):
            origin = each.document["origins"].get(key, "")
            now = sample.best(source.family, source.figure)
            if now is None or f" ({now.method}" not in origin:
                continue
            taken, value = origin.rpartition(": ")[2], source.value_of(now)
            if taken != value:
                yield Finding(
                    "value-outdated",
                    "note",
                    f"{each.name} took {key} as {taken}, but {now.name} now gives {value}. If that "
                    f"is the right one, set {table}.{key} with `permead run amend`.",
                )


def _takes(method: str) -> list[tuple[str, str, _Source[Any]]]:
    """Each key that the method can take, between its table and its source."""
    file = keys_of(method_named(method).keys) if method in METHODS else {}
    tables = {
        name: table.name
        for table in file.values()
        if table.kind.shape == "table" and table.kind.keys
        for name, key in keys_of(table.kind.keys).items()
        if key.more.get("from_sample")
    }
    return [(tables[key], key, source) for key, source in _SOURCES.items() if key in tables]


def _method(test: Document) -> str:
    return str(test.get("method")).strip().lower()


def _described(result: AnyResult) -> str:
    doubt = "" if result.verdict == "valid" else f", {result.verdict}"
    return f"{result.cited} ({result.method}{doubt})"
