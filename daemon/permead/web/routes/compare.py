"""Specimens of one sample, compared."""

import asyncio
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse

from permead.methods.comparison import Comparison, compare
from permead.records import Document
from permead.reports.comparison import describe
from permead.results import Result
from permead.settings.table import Table
from permead.store import runs
from permead.store.database import read_only
from permead.web.context import TheBench, TheStyle
from permead.web.routes.samples import Pdf, answer

router = APIRouter()


@router.get("/api/compare", response_model=Document)
async def compare_runs(
    service: TheBench,
    style: TheStyle,
    run: Annotated[list[int], Query(max_length=200)],
    void_ratio: str | None = None,
    format: Pdf = None,
) -> Document | FileResponse:
    """k against void ratio for several runs (`run=1&run=2`), read off at a field `void_ratio`."""
    field = Table({"void_ratio": void_ratio}).number("void_ratio") if void_ratio else None
    result = await asyncio.to_thread(_compared, service.bench.data_dir, sorted(set(run)), field)
    return await answer(result, describe, format and style)


def _compared(data_dir: Path, run_ids: list[int], field: float | None) -> Comparison:
    with read_only(data_dir) as connection:
        documents = [runs.get_revision(connection, each).document for each in run_ids]
    return compare({_name(each): each for each in documents}, field)


def _name(document: Result) -> str:
    sample = document["sample"].get("id")
    return f"run {document['id']}" + (f" ({sample})" if sample else "")
