"""Results that are named on the command line: JSON that permead wrote, and typed sheets."""

import json
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from permead.errors import InputError
from permead.methods.analysis import analyse
from permead.samples.checking import checked
from permead.samples.inheritance import order_of, with_sample_values
from permead.samples.sample import AnyResult, NamedResult
from permead.settings.files import read_text, read_toml
from permead.settings.table import Table

_LARGEST_RESULTS = 20_000_000


def result_paths(given: Sequence[Path], but: Path | None = None) -> list[Path]:
    """A folder stands for its .toml and .json files. Each file comes once."""
    paths: dict[Path, Path] = {}
    for each in given:
        for path in _in_folder(each) if each.is_dir() else [each]:
            paths.setdefault(path.resolve(), path)
    return [path for real, path in paths.items() if but is None or real != but.resolve()]


def read_results(paths: Sequence[Path]) -> list[AnyResult]:
    """Oldest first where all say when they began, or else in the order given.

    A sheet takes values from its sample's other results, as it would from a store.
    """
    by_name = len({path.name for path in paths}) == len(paths)
    names = {path: path.name if by_name else str(path) for path in paths}
    sheets = {path: read_toml(path) for path in paths if path.suffix.lower() == ".toml"}
    found = {path: [] if path in sheets else list(_results(path, names[path])) for path in paths}
    for path, sheet in sorted(sheets.items(), key=lambda each: order_of(each[1].data)):
        others = _in_order([each for own in found.values() for each in own])
        test = Table(with_sample_values(sheet.data, others), sheet.file)
        found[path].append(NamedResult(names[path], analyse(test)))
    return _in_order([each for own in found.values() for each in own])


def read_documents(path: Path) -> list[Any]:
    """Unchecked: one, a list as `run list` prints, or one a line as `analyze` does."""
    text = read_text(path, _LARGEST_RESULTS)
    fix = "give what `permead analyze --json` or `permead export --format json` wrote"
    documents, decoder, at = [], json.JSONDecoder(), 0
    try:
        while at < len(text):
            if text[at].isspace():
                at += 1
            else:
                value, at = decoder.raw_decode(text, at)
                documents += value if isinstance(value, list) else [value]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}); {fix}") from None
    if not documents or not all(isinstance(each, dict) for each in documents):
        raise InputError(f"{path} holds no results; {fix}")
    return documents


def _in_folder(folder: Path) -> list[Path]:
    files = [each for each in folder.iterdir() if each.suffix.lower() in (".toml", ".json")]
    if not files:
        raise InputError(f"{folder} has no .toml sheet and no .json result")
    return sorted(each for each in files if not each.name.startswith("."))


def _results(path: Path, name: str) -> Iterator[AnyResult]:
    documents = read_documents(path)
    for number, document in enumerate(documents, start=1):
        place = f" #{number}" if len(documents) > 1 else ""
        yield NamedResult(name + place, checked(document, f"{path}{place}"))


def _in_order(results: list[AnyResult]) -> list[AnyResult]:
    """Of the revisions of one run, only the latest is kept."""
    latest: dict[object, AnyResult] = {}
    for number, each in enumerate(results):
        own = each.document
        run = (own["id"], own["started"]) if own.get("started") else number
        latest[run] = max(latest.get(run, each), each, key=attrgetter("revision", "has_ended"))
    kept = list(latest.values())
    if all(each.document.get("started") for each in kept):
        kept.sort(key=lambda each: each.document["started"])
    return kept
