"""Writes each final result to the [export] folder, now or as soon as it can."""

import asyncio
import logging
from contextlib import suppress

from permead.errors import PermeadError
from permead.exports.background import in_background
from permead.exports.jobs import export_to_folder
from permead.exports.pending import PendingExports, RunRevision
from permead.records import Document
from permead.results import Result
from permead.runner.running_bench import RunningBench

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LAST_RETRY_S = 2, 900


class Exporter:
    """For a bench that has formats to export."""

    def __init__(self, service: RunningBench) -> None:
        self._data_dir, self._settings = service.bench.data_dir, service.bench.export
        self._pending = PendingExports(self._data_dir, self._settings.formats)
        self._problem: str | None = None
        self._wake = asyncio.Event()
        service.runner.result_listeners.append(self._on_result)
        service.status_parts["export"] = self._status

    async def run(self) -> None:
        pause = _FIRST_RETRY_S
        while True:
            self._wake.clear()
            # One file that fails does not hold up the others.
            outcomes = [await self._export(*each) for each in self._pending.due()]
            problem = next(filter(None, outcomes), None)
            if problem and problem != self._problem:
                log.error("an export waits, and will be tried again: %s", problem)
            self._problem = problem
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), pause if problem else None)
            pause = min(2 * pause, _LAST_RETRY_S) if problem else _FIRST_RETRY_S

    def _on_result(self, document: Result) -> None:
        assert document["id"] is not None
        self._pending.waiting.append(RunRevision(document["id"], document["revision"]))
        self._wake.set()

    async def _export(self, result: RunRevision, name: str) -> str | None:
        """Returns what went wrong."""
        try:
            path = await in_background(
                export_to_folder, self._data_dir, result, name, self._settings
            )
        except (PermeadError, OSError) as error:
            return f"run {result.run_id} as {name}: {error}"
        await asyncio.to_thread(self._pending.mark_done, result, name)
        log.info("run %d is exported to %s", result.run_id, path)
        return None

    def _status(self) -> Document:
        return {
            "folder": str(self._settings.folder),
            "waiting": len(self._pending.waiting),
            "message": self._problem,
        }
