"""The bench as it is now."""

from fastapi import APIRouter

from permead.records import Document
from permead.web.context import TheBench

router = APIRouter()


@router.get("/api/status")
async def status(service: TheBench) -> Document:
    """Instruments, their latest values, and the live values of runs in progress."""
    return service.status()
