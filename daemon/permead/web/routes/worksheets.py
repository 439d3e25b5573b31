"""Worksheets that are filled in step by step."""

import asyncio

from fastapi import APIRouter

from permead.methods.registry import method_named
from permead.methods.worksheets.blank import WORKSHEETS, blank_sheet
from permead.methods.worksheets.results import was_opened
from permead.records import Document
from permead.runner import sheets
from permead.runner.weighing import balances
from permead.settings.table import Table
from permead.web.context import TheBench
from permead.web.schemas import Result

router = APIRouter()

_LONGEST_VALUE = 200


@router.get("/api/worksheets")
async def list_worksheets(service: TheBench) -> Document:
    """The `blank` test file of each worksheet, the sheets that are `open`, and the `balances`."""
    in_progress = [each["run"] for each in service.runner.in_progress() if each["rig"] is None]
    documents = [await service.runner.document(each) for each in in_progress]
    opened = [
        {key: each[key] for key in ("id", "method", "sample", "started", "blanks")}
        for each in documents
        if was_opened(each)
    ]
    blanks = ({"title": method_named(m).title, "test": blank_sheet(m)} for m in WORKSHEETS)
    blank = await asyncio.to_thread(list, blanks)
    return {"blank": blank, "open": opened, "balances": balances(service)}


@router.post("/api/runs/{run_id}/weigh")
async def weigh_field(service: TheBench, run_id: int, request: Document) -> Result:
    """Put a `balance`'s next stable reading into an open sheet's `field`, as trials.1.wet."""
    field, balance = _texts(request, "field", balance="")
    return await sheets.weigh(service, run_id, field, balance or None)


@router.post("/api/runs/{run_id}/enter")
async def enter_field(service: TheBench, run_id: int, request: Document) -> Result:
    """Put a typed `value` into a `field` of an open sheet. An empty one clears the field."""
    return await sheets.enter(service, run_id, *_texts(request, "field", "value"))


@router.post("/api/runs/{run_id}/rows")
async def add_row(service: TheBench, run_id: int, request: Document) -> Result:
    """Add a blank row to a `table` of an open sheet: trials or threads."""
    return await sheets.add_row(service, run_id, *_texts(request, "table"))


@router.post("/api/runs/{run_id}/finish")
async def finish_sheet(service: TheBench, run_id: int) -> Result:
    """Close an open sheet. Rows that still have blanks are left out of its result."""
    return await sheets.finish(service, run_id)


@router.post("/api/runs/{run_id}/abandon")
async def abandon_sheet(service: TheBench, run_id: int) -> Result:
    """Close an open sheet with no result. Its entries stay on record."""
    return await sheets.abandon(service, run_id)


def _texts(request: Document, *required: str, **defaults: str) -> list[str]:
    given = Table({key: value for key, value in request.items() if value is not None})
    texts = {key: given.text(key, defaults.get(key)) for key in (*required, *defaults)}
    given.reject_unknown_keys()
    for key, text in texts.items():
        if len(text) > _LONGEST_VALUE:
            given.fail(key, f"is over the limit of {_LONGEST_VALUE} characters; shorten it")
    return list(texts.values())
