"""The bench as it is now: in full, as one word of health, and as Prometheus metrics."""

import asyncio
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import chain
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import JSONResponse, PlainTextResponse

from permead.records import Document
from permead.web.context import TheBench

router = APIRouter()

_STORE_STATES = ("ok", "low", "damaged", "stalled", "full", "failing")


@router.get("/api/status")
async def status(service: TheBench) -> Document:
    """Instruments, their latest values, and the live values of runs in progress."""
    return service.status()


@router.get("/healthz")
async def health(service: TheBench) -> JSONResponse:
    """`ok` or `degraded` with 200; `failing` with 503, when readings are not safely stored."""
    status = service.status()
    problems = [part["message"] for key in ("store", "mqtt", "export") if (part := status.get(key))]
    problems += [
        f"{name} is offline: {each['message']}"
        for name, each in status["instruments"].items()
        if each["state"] != "online"
    ]
    problems = list(filter(None, problems))
    failing = status["store"]["state"] not in ("ok", "low")
    word = "failing" if failing else "degraded" if problems else "ok"
    return JSONResponse({"status": word, "problems": problems}, 503 if failing else 200)


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(service: TheBench) -> PlainTextResponse:
    """In Prometheus's text format."""
    status = service.status()
    parts = chain(_service(status), _store(status["store"]), _instruments(status["instruments"]))
    text = await asyncio.to_thread("".join, parts)
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")


def _service(status: Document) -> Iterator[str]:
    about = {"bench": status["bench"], "version": status["software_version"]}
    yield _metric("permead_build_info", "The bench and its software.", [(about, 1)])
    yield _one("permead_runs_in_progress", "Runs in progress.", len(status["runs"]))
    yield _metric(
        "permead_live_k_meters_per_second",
        "k at the reference temperature, so far in the rig's run.",
        [({"rig": live["rig"]}, live.get("k_ref_m_s")) for live in status["runs"] if live["rig"]],
    )
    if "mqtt" in status:
        online = status["mqtt"]["state"] == "online"
        yield _one("permead_mqtt_connected", "1 while the broker is connected.", online)
    yield _one("process_cpu_seconds_total", "User and system CPU time.", time.process_time())
    with suppress(OSError):
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        resident = pages * os.sysconf("SC_PAGE_SIZE")
        yield _one("process_resident_memory_bytes", "Resident memory.", resident)


def _store(store: Document) -> Iterator[str]:
    states = [({"state": state}, state == store["state"]) for state in _STORE_STATES]
    yield _metric("permead_store_state", "1 for the state that the store is in.", states)
    for name, text, key in (
        ("readings_stored_total", "Readings committed.", "readings_stored"),
        ("readings_dropped_total", "Readings given up for want of a disk.", "readings_dropped"),
        ("readings_held", "Readings in memory that the disk has not taken.", "readings_held"),
        ("slowest_commit_seconds", "The longest from a reading to the disk.", "slowest_commit_s"),
        ("disk_free_bytes", "Free space where the store is.", "free_bytes"),
        ("store_size_bytes", "The database and its log.", "size_bytes"),
    ):
        yield _one(f"permead_{name}", text, store[key])


def _instruments(instruments: Document) -> Iterator[str]:
    labelled = [({"instrument": name}, each) for name, each in instruments.items()]
    online = [(labels, each["state"] == "online") for labels, each in labelled]
    yield _metric("permead_instrument_up", "1 while the instrument answers.", online)
    for key, text in (
        ("polls", "Polls made."),
        ("missed_polls", "Polls skipped, as their time had passed."),
        ("late_polls", "Polls made more than 10 ms after their time."),
    ):
        yield _metric(f"permead_{key}_total", text, [(at, each[key]) for at, each in labelled])
    errors = [
        (labels | {"reason": reason}, count)
        for labels, each in labelled
        for reason, count in each["fault_counts"].items()
    ]
    yield _metric("permead_poll_errors_total", "Exchanges that failed.", errors)
    newest = [
        (labels | {"channel": channel}, datetime.fromisoformat(latest["time"]).timestamp())
        for labels, each in labelled
        for channel, latest in each["channels"].items()
        if latest
    ]
    yield _metric("permead_last_reading_timestamp_seconds", "The newest stored reading.", newest)


def _one(name: str, about: str, value: float | None) -> str:
    return _metric(name, about, [({}, value)])


def _metric(name: str, about: str, samples: Iterable[tuple[dict[str, str], float | None]]) -> str:
    kind = "counter" if name.endswith("_total") else "gauge"
    text = f"# HELP {name} {about}\n# TYPE {name} {kind}\n"
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{key}="{_escaped(each)}"' for key, each in labels.items())
            text += f"{name}{f'{{{pairs}}}' if pairs else ''} {+value}\n"
    return text


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
