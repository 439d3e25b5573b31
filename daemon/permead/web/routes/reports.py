"""Data sheets, as the page draws them."""

import asyncio
from dataclasses import replace

from fastapi import APIRouter

from permead.exports.data_sheet import audit_trail
from permead.exports.record import stored_record
from permead.records import Document
from permead.reports.describe import describe
from permead.store import runs
from permead.store.database import read
from permead.web.context import TheBench, TheConvergence
from permead.web.sheet import plot_json, report_json, sections_json

router = APIRouter()


@router.get("/api/runs/{run_id}/report")
async def report_run(
    service: TheBench, convergence: TheConvergence, run_id: int, revision: int | None = None
) -> Document:
    """A run's `result`, and its data sheet as a `report`: facts, tables and thinned plots."""
    latest = None if revision is not None else await service.runner.document(run_id)

    def draw() -> Document:
        record = stored_record(service.bench.data_dir, run_id, revision)
        document = latest or record.document
        report = describe(document, record.traces())
        if converging := convergence.plot(run_id):
            report = replace(report, plots=[converging, *report.plots])
        return {"result": document, "report": report_json(report)}

    return await asyncio.to_thread(draw)


@router.get("/api/runs/{run_id}/audit")
def audit_run(service: TheBench, run_id: int, revision: int | None = None) -> list[Document]:
    """The data sheet's last sections: instruments, calibrations, events and the checksum."""
    return sections_json(audit_trail(stored_record(service.bench.data_dir, run_id, revision)))


@router.get("/api/runs/{run_id}/convergence")
def plot_convergence(
    service: TheBench, convergence: TheConvergence, run_id: int
) -> Document | None:
    """A plot of k and its interval through the run, or null where the daemon has seen no k."""
    if plot := convergence.plot(run_id):
        return plot_json(plot)
    read(service.bench.data_dir, runs.get_run, run_id)  # refuses one that is not there
    return None
