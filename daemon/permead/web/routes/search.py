"""Runs in brief: those that a search finds, and the last on each rig."""

from typing import Annotated

from fastapi import APIRouter, Query

from permead.records import Document
from permead.reports.describe import describe
from permead.store import runs
from permead.store.database import read_only
from permead.store.search import last_runs_on_rigs, run_labels
from permead.web.context import TheBench
from permead.web.sheet import fact_json

router = APIRouter()

_BRIEF_KEYS = ("id", "method", "rig", "state", "sample", "started", "ended", "revision", "verdict")


@router.get("/api/search")
def search_runs(
    service: TheBench,
    text: Annotated[str, Query(max_length=200)] = "",
    project: str | None = None,
    sample: str | None = None,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
) -> Document:
    """Runs whose number, method, rig, project, sample or state has each word, newest first."""
    with read_only(service.bench.data_dir) as connection:
        every = run_labels(connection)
        chosen = run_labels(connection, project, sample) if project or sample else every
        found = [each.id for each in chosen if each.mentions(text)]
        latest = [runs.get_revision(connection, each) for each in found[offset : offset + limit]]
    return {
        "total": len(found),
        "runs": [_brief(each.document) for each in latest],
        "projects": sorted({each.project for each in every if each.project}, key=str.casefold),
    }


@router.get("/api/rigs")
def list_rigs(service: TheBench) -> Document:
    """Each rig's `channels`, and its `last_runs`: one of each method, with its `test` file."""
    rigs: Document = {
        name: {"channels": rig.channels, "last_runs": []}
        for name, rig in service.bench.rigs.items()
    }
    with read_only(service.bench.data_dir) as connection:
        for rig, run_id in last_runs_on_rigs(connection):
            if rig in rigs:
                last = runs.get_revision(connection, run_id)
                rigs[rig]["last_runs"].append(_brief(last.document) | {"test": last.test})
    return rigs


def _brief(document: Document) -> Document:
    facts = [each for each in describe(document).headline.rows if each.value is not None]
    return {
        **{key: document[key] for key in _BRIEF_KEYS},
        "void_ratio": (document.get("specimen") or {}).get("void_ratio"),
        "k_ref_m_s": document.get("k_ref_m_s"),
        "ci95_m_s": document.get("ci95_m_s"),
        "uncertainty_pct": document.get("uncertainty_pct"),
        "unchecked": document.get("unchecked", []),
        "findings": document["findings"],
        # The verdict is the last fact, so it is the only one where nothing was determined.
        "headline": fact_json(facts[0]) if len(facts) > 1 else None,
    }
