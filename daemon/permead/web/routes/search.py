"""Finding runs, by a search or by their rig, and a rig's checks of the apparatus."""

from typing import Annotated

from fastapi import APIRouter, Query

from permead.methods.consolidation.result import CONSOLIDATION
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import is_of
from permead.records import Document
from permead.reports.describe import describe
from permead.results import Result
from permead.runner.apparatus import checks_on_record
from permead.store import runs
from permead.store.database import read_only
from permead.store.search import last_runs_on_rigs, run_labels
from permead.web.context import TheBench
from permead.web.sheet import fact_json

router = APIRouter()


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


@router.get("/api/rigs/{rig}/apparatus")
def list_checks(service: TheBench, rig: str) -> list[Document]:
    """Each `kind` of check, with the `value` that new runs take, its `origin` and its `time`.

    `value` is null where none is on record. To make a check, start a run of `apparatus-check`.
    """
    return checks_on_record(service.bench, rig)


def _brief(result: Result) -> Document:
    rows = describe(result).headline.rows
    facts = (each for each in rows if each.value is not None and each.role != "verdict")
    k = result if is_of(result, PERMEABILITY) else None
    of_a_specimen = result if is_of(result, CONSOLIDATION) else k
    return {
        "id": result["id"],
        "method": result["method"],
        "rig": result["rig"],
        "state": result["state"],
        "sample": result["sample"],
        "started": result["started"],
        "ended": result["ended"],
        "revision": result["revision"],
        "verdict": result["verdict"],
        "void_ratio": of_a_specimen and of_a_specimen["specimen"]["void_ratio"],
        "k_ref_m_s": k and k["k_ref_m_s"],
        "ci95_m_s": k and k["ci95_m_s"],
        "uncertainty_pct": k and k["uncertainty_pct"],
        "unchecked": k["unchecked"] if k and "unchecked" in k else [],
        "findings": result["findings"],
        "headline": next(map(fact_json, facts), None),
    }
