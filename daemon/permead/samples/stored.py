"""The samples of a bench's store."""

from collections.abc import Callable
from pathlib import Path

from permead.records import Document
from permead.samples.inheritance import labels_of, with_sample_values
from permead.samples.sample import (
    AnyResult,
    NamedResult,
    Sample,
    choose,
    is_of_soil,
    project_named,
    samples_of,
    tidy,
)
from permead.store import runs
from permead.store.database import read_only
from permead.store.search import RunLabel, run_labels


def stored_projects(data_dir: Path) -> list[str]:
    """The one that was tested last comes first. Runs with no project are under ""."""
    with read_only(data_dir) as connection:
        of_soil = (each for each in run_labels(connection) if is_of_soil(each.method))
        return list(dict.fromkeys(tidy(each.project) for each in of_soil))


def stored_project(data_dir: Path, project: str | None) -> list[Sample]:
    """With no name, the store's only project."""
    wanted = project_named(stored_projects(data_dir), project)
    return samples_of(_results(data_dir, lambda each: tidy(each.project) == wanted))


def stored_samples(data_dir: Path, project: str | None) -> list[Sample]:
    """Those with an id, of one project or of all."""
    if project is None:
        return samples_of(_results(data_dir, lambda each: bool(tidy(each.sample))))
    return [each for each in stored_project(data_dir, project) if "id" in each.labels()]


def stored_sample(
    data_dir: Path, name: str, project: str | None = None, place: str | None = None
) -> Sample:
    if project is not None:
        return choose(stored_project(data_dir, project), name, place)
    of_that_id = _results(data_dir, lambda each: tidy(each.sample) == tidy(name))
    return choose(samples_of(of_that_id) or stored_samples(data_dir, None), name, place)


def with_stored_values(data_dir: Path, test: Document) -> Document:
    labels = labels_of(test)
    if labels is None:
        return test
    wanted = (tidy(labels.get("project")), tidy(labels["id"]))
    others = _results(data_dir, lambda each: (tidy(each.project), tidy(each.sample)) == wanted)
    return with_sample_values(test, others)


def _results(data_dir: Path, is_wanted: Callable[[RunLabel], bool]) -> list[AnyResult]:
    with read_only(data_dir) as connection:
        ids = sorted(each.id for each in run_labels(connection) if is_wanted(each))
        return [
            NamedResult(f"run {each}", runs.get_revision(connection, each).document) for each in ids
        ]
