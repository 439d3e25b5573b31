"""Amending a result, and checking one against its readings."""

from functools import partial

from fastapi import APIRouter

from permead.exports.background import in_background
from permead.records import Document
from permead.runner.amendments import amend_live, amended
from permead.runner.replay import verify
from permead.web.context import TheBench
from permead.web.schemas import Result

router = APIRouter(prefix="/api/runs")


@router.post("/{run_id}/amend")
async def amend_run(service: TheBench, run_id: int, request: Document) -> Result:
    """Store a new revision: `reason`, `by`, `set`, `unset`, `exclude_trials`, `reanalyze`."""
    work = partial(in_background, amended, service.bench.data_dir, run_id, request)
    return await amend_live(service, work)


@router.get("/{run_id}/verify")
async def verify_run(service: TheBench, run_id: int) -> Document:
    """Recompute every revision from the stored readings, and list the differences."""
    return dict(await in_background(verify, service.bench.data_dir, run_id))
