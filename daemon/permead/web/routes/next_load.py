"""Moving a consolidation test on by hand."""

from fastapi import APIRouter

from permead.errors import ConflictError
from permead.methods.registry import method_named
from permead.records import Document
from permead.web.context import TheBench

router = APIRouter(prefix="/api/runs")


@router.post("/{run_id}/next")
async def next_load(service: TheBench, run_id: int) -> Document:
    """Say that the next load is going on, or end the last step."""
    method = (await service.runner.document(run_id))["method"]
    if "next" not in method_named(method).events:
        raise ConflictError(f"run {run_id} is a {method} test, which has no load steps")
    return await service.runner.send(run_id, "next")
