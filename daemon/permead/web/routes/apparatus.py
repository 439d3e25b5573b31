"""A rig's checks of the apparatus."""

from fastapi import APIRouter

from permead.records import Document
from permead.runner.apparatus import checks_on_record
from permead.web.context import TheBench

router = APIRouter()


@router.get("/api/rigs/{rig}/apparatus")
def list_checks(service: TheBench, rig: str) -> list[Document]:
    """Each `kind` of check, with the `value` that new runs take, its `origin` and its `time`.

    `value` is null where none is on record. To make a check, start a run of `apparatus-check`.
    """
    return checks_on_record(service.bench, rig)
