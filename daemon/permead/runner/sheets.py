"""Filling in an open worksheet. Each step is checked against the sheet, and then stored."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from permead.errors import ConflictError, InputError
from permead.methods.analysis import Analysis
from permead.methods.worksheets.keys import is_mass
from permead.methods.worksheets.open_sheet import OpenSheet
from permead.records import Document
from permead.results import Result
from permead.runner import weighing
from permead.runner.entries import stored_log
from permead.runner.running_bench import RunningBench
from permead.settings.table import Table
from permead.store import runs
from permead.store.database import read_only

_EMPTY_PAN_G = 0.05


async def enter(service: RunningBench, run_id: int, field: str, text: str) -> Result:
    now = service.writer.clock.iso(service.writer.clock.now())
    record = {"time": now, "instrument": None, "identity": None}
    return await _step(service, run_id, "entry", lambda sheet: sheet.entry(field, text) | record)


async def weigh(service: RunningBench, run_id: int, field: str, balance: str | None) -> Result:
    wanted = (await asyncio.to_thread(_sheet, service.bench.data_dir, run_id)).field(field)
    if not is_mass(wanted):
        raise InputError(f"{field} is not a mass; type it", field)
    grams, record = await weighing.weigh(service, balance)
    if wanted.name == "retained" and abs(grams) <= _EMPTY_PAN_G:
        grams = max(0.0, grams)  # a sieve may well hold nothing
    elif grams <= _EMPTY_PAN_G:
        fix = "zero it empty, and then put the load on; a mass that is truly none is typed as 0"
        raise ConflictError(f"{record['instrument']} reads {grams:.2f} g; {fix}", field)
    text = f"{round(grams, 6):.12g} g"
    return await _step(service, run_id, "entry", lambda sheet: sheet.entry(field, text) | record)


async def add_row(service: RunningBench, run_id: int, table: str) -> Result:
    return await _step(service, run_id, "rows", lambda sheet: sheet.one_more_row(table))


async def finish(service: RunningBench, run_id: int) -> Result:
    return await _step(service, run_id, "finish", OpenSheet.finish)


async def abandon(service: RunningBench, run_id: int) -> Result:
    return await _step(service, run_id, "stop", lambda _: {"abandoned": True})


async def _step(
    service: RunningBench, run_id: int, kind: str, data_of: Callable[[OpenSheet], Document]
) -> Result:
    async def step() -> Result:
        async with service.entering:
            data = await asyncio.to_thread(lambda: data_of(_sheet(service.bench.data_dir, run_id)))
            return await service.runner.send(run_id, kind, data)

    return await asyncio.shield(step())


def _sheet(data_dir: Path, run_id: int) -> OpenSheet:
    with read_only(data_dir) as connection:
        stored = runs.get_run(connection, run_id)
    if stored.state != "running":
        raise ConflictError(f"run {run_id} has ended; correct it with `permead run amend`")
    if stored.rig is None:
        analysis = Analysis(Table(stored.test))
        analysis.take(stored_log(data_dir, stored).entries())
        if isinstance(analysis.machine, OpenSheet):
            return analysis.machine
    raise ConflictError(f"run {run_id} is a {stored.method} test, not a worksheet")
