"""Starting, stopping and reading runs."""

from collections.abc import Iterator
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from permead.errors import ConflictError
from permead.methods.registry import method_named
from permead.records import Document
from permead.settings.table import Table
from permead.store import runs
from permead.store.database import read
from permead.store.search import latest_as_json, run_labels
from permead.web.context import TheBench
from permead.web.schemas import Result, TestFile

router = APIRouter(prefix="/api/runs")

_AT_A_TIME = 100
_LONGEST_NOTE = 2000


@router.get("", response_model=list[Result])
def list_runs(
    service: TheBench, project: str | None = None, sample: str | None = None
) -> StreamingResponse:
    """The result document of every run, oldest first."""
    ids = sorted(each.id for each in read(service.bench.data_dir, run_labels, project, sample))
    return StreamingResponse(_json_list(service.bench.data_dir, ids), media_type="application/json")


@router.post("", status_code=201)
async def start_run(service: TheBench, test: TestFile) -> Result:
    """Start a run from a test file's content."""
    return await service.runner.start(test)


@router.get("/{run_id}")
async def show_run(service: TheBench, run_id: int) -> Result:
    """The result document, as of the latest reading while the run goes on."""
    return await service.runner.document(run_id)


@router.post("/{run_id}/stop")
async def stop_run(service: TheBench, run_id: int) -> Result:
    """End a run now, keeping the trials that it has."""
    return await service.runner.send(run_id, "stop")


@router.post("/{run_id}/next")
async def next_load(service: TheBench, run_id: int) -> Result:
    """Say that the next load is going on, or end the last step."""
    method = (service.runner.last_saved(run_id) or await service.runner.document(run_id))["method"]
    if "next" not in method_named(method).events:
        raise ConflictError(f"run {run_id} is a {method} test, which has no load steps")
    return await service.runner.send(run_id, "next")


@router.post("/{run_id}/note")
async def add_note(service: TheBench, run_id: int, note: Document) -> Result:
    """Add a note to a run in progress: its `text` and, if wanted, whom it is `by`."""
    given = Table({key: value for key, value in note.items() if value is not None})
    words = {"text": given.text("text").strip(), "by": given.text("by", "").strip()}
    given.reject_unknown_keys()
    if not words["text"]:
        given.fail("text", "is empty; write the note")
    for key, text in words.items():
        if len(text) > _LONGEST_NOTE:
            given.fail(key, f"is over the limit of {_LONGEST_NOTE} characters; shorten it")
    clock = service.writer.clock
    data = {"text": words["text"], "by": words["by"] or None, "time": clock.iso(clock.now())}
    return await service.runner.send(run_id, "note", data)


@router.get("/{run_id}/revisions")
def list_revisions(service: TheBench, run_id: int) -> list[Document]:
    """Each `revision` of the result, oldest first, with its `test` file and its `result`."""
    found = read(service.bench.data_dir, runs.revisions, run_id)
    return [
        {"revision": each.revision, "test": each.test, "result": each.document} for each in found
    ]


def _json_list(data_dir: Path, ids: list[int]) -> Iterator[str]:
    """A few runs at a time, so that neither the daemon's memory nor a pause in it grows."""
    yield "["
    for first in range(0, len(ids), _AT_A_TIME):
        texts = read(data_dir, latest_as_json, ids[first : first + _AT_A_TIME])
        yield ("," if first else "") + ",".join(texts)
    yield "]"
