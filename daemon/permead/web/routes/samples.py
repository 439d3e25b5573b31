"""Samples: their summaries, and their acceptance against a specification."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Literal, TypeVar

from fastapi import APIRouter
from fastapi.responses import FileResponse

from permead.datasheet import Report
from permead.exports.formats import export_report
from permead.records import Document
from permead.reports import acceptance as acceptance_report
from permead.reports import sample as sample_report
from permead.samples.acceptance import Acceptance, accept
from permead.samples.specification import read_specification
from permead.samples.stored import stored_project, stored_projects, stored_sample, stored_samples
from permead.samples.summary import summarise
from permead.settings.export import Style
from permead.settings.files import parse_toml
from permead.settings.table import Table
from permead.web.context import TheBench, TheStyle
from permead.web.routes.exports import download
from permead.web.sheet import report_json

router = APIRouter()

_T = TypeVar("_T")
Pdf = Literal["pdf"] | None


@router.get("/api/samples")
def list_samples(service: TheBench, project: str | None = None) -> Document:
    """The `projects`, and the `samples` of one `project`: by default, the one tested last."""
    data_dir = service.bench.data_dir
    projects = stored_projects(data_dir)
    if project is None and projects:
        project = next(filter(None, projects), "")
    samples = [] if project is None else stored_samples(data_dir, project)
    return {"projects": projects, "project": project, "samples": list(map(summarise, samples))}


@router.get("/api/sample", response_model=Document)
async def show_sample(
    service: TheBench, style: TheStyle, id: str, project: str | None = None, format: Pdf = None
) -> Document | FileResponse:
    """A sample's summary as a `result` and a `report`; with `format`, as a PDF."""
    bench = service.bench
    summary = await asyncio.to_thread(lambda: summarise(stored_sample(bench.data_dir, id, project)))
    return await answer(summary, sample_report.describe, format and style)


@router.post("/api/accept", response_model=Document)
async def accept_project(
    service: TheBench, style: TheStyle, request: Document, format: Pdf = None
) -> Document | FileResponse:
    """Judge a `project` against a `specification`, which is the text of its file."""
    given, bench = Table(request), service.bench
    text = given.text("specification")
    project = given.text("project") if given.has("project") else None
    given.reject_unknown_keys()

    def judge() -> Acceptance:
        specification = read_specification(parse_toml(text.encode(), "the specification"))
        return accept(specification, stored_project(bench.data_dir, project))

    acceptance = await asyncio.to_thread(judge)
    return await answer(acceptance, acceptance_report.describe, format and style)


async def answer(
    result: _T, describe: Callable[[_T], Report], style: Style | None
) -> Document | FileResponse:
    """A PDF, where a style is given."""
    report = await asyncio.to_thread(describe, result)
    if style:
        return await download(partial(export_report, report, style=style, kept=("mm",)))
    return {"result": result, "report": await asyncio.to_thread(report_json, report)}
