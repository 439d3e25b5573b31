"""Downloads."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

from fastapi import APIRouter
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from permead.exports import jobs
from permead.exports.background import in_background
from permead.exports.files import scratch_folder
from permead.exports.formats import MEDIA_TYPES
from permead.exports.names import format_of
from permead.web.context import TheBench

router = APIRouter()


@router.get("/api/runs/{run_id}/export", response_class=FileResponse)
async def export_run(
    service: TheBench,
    run_id: int,
    format: str = "json",
    revision: int | None = None,
    paper: Literal["a4", "letter"] | None = None,
    units: Literal["si", "us"] | None = None,
) -> FileResponse:
    """A run as a csv, json, xlsx, pdf or ags file. Paper and units default to the bench file's."""
    bench = service.bench
    style = bench.export.style.overridden(paper, units)
    return await download(
        partial(jobs.download_run, bench.data_dir, run_id, revision, format_of(format), style)
    )


@router.get("/api/export", response_class=FileResponse)
async def export_project(
    service: TheBench, project: str, format: Literal["ags"] = "ags"
) -> FileResponse:
    """A project's finished runs as one AGS file."""
    return await download(partial(jobs.download_project, service.bench.data_dir, project))


async def download(make: Callable[[Path], Path]) -> FileResponse:
    """`make` is called in the background with an empty folder, and returns its file there."""
    folder = scratch_folder()
    try:
        path = await in_background(make, Path(folder.name))
    except BaseException:
        folder.cleanup()
        raise
    return FileResponse(
        path,
        media_type=MEDIA_TYPES[path.suffix[1:]],
        filename=path.name,
        background=BackgroundTask(folder.cleanup),
    )
