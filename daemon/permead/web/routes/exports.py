"""Downloads."""

import asyncio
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
from permead.web.context import TheBench, TheStyle

router = APIRouter()


@router.get("/api/runs/{run_id}/export", response_class=FileResponse)
async def export_run(
    service: TheBench,
    style: TheStyle,
    run_id: int,
    format: str = "json",
    revision: int | None = None,
) -> FileResponse:
    """A run as a csv, json, xlsx, pdf or ags file. Paper and units default to the bench file's."""
    data_dir, format = service.bench.data_dir, format_of(format)
    return await download(partial(jobs.download_run, data_dir, run_id, revision, format, style))


@router.get("/api/export", response_class=FileResponse)
async def export_project(
    service: TheBench, project: str, format: Literal["ags"] = "ags"
) -> FileResponse:
    """A project's finished runs as one AGS file."""
    return await download(partial(jobs.download_project, service.bench.data_dir, project))


async def download(make: Callable[[Path], Path]) -> FileResponse:
    """`make` is called in the background with an empty folder, and returns its file there."""
    folder = await asyncio.to_thread(scratch_folder)
    try:
        path = await in_background(make, Path(folder.name))
    except BaseException:
        folder.cleanup()
        raise
    kind, cleanup = MEDIA_TYPES[path.suffix[1:]], BackgroundTask(folder.cleanup)
    return FileResponse(path, media_type=kind, filename=path.name, background=cleanup)
