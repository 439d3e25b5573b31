"""Keeps a small store of today's format: `python -m tests.store.formats.make`.

Run it once for each new format. A released format's file is never made again: it stands for the
databases that users have.
"""

import asyncio
import tempfile
from pathlib import Path

from permead.runner import live_run
from permead.runner.amendments import amend_offline
from permead.store.backup import back_up
from permead.store.database import FILE_NAME
from permead.store.schema import REVISION
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from tests.support.service import ended, in_process
from tests.support.waiting import until

SHEET = {
    "method": "water-content",
    "sample": {"project": "Démo", "id": "S-4"},
    "trials": [{"can": "20 g", "wet": "140 g", "dry": "120 g"}],
}


async def make(folder: Path) -> None:
    """Runs 1 and 2 span a restart, 3 is a sheet, 4 is left in progress, and 1 is then amended."""
    live_run._CHECKPOINT_AFTER_S = 0
    async with SimulatedBench("fixture", sockets=True) as bench:
        await add_constant_head(bench, k=6.2e-4)
        await add_falling_head(bench, k=8.5e-5)
        async with in_process(bench, folder) as service:
            for test in bench.tests.values():
                await service.runner.start(test)
            await until(lambda: service.runner.live(1)["trials"])
        async with in_process(bench, folder) as service:
            for run_id in (1, 2):
                await ended(service, run_id)
            await service.runner.start(SHEET)
            await service.runner.start(bench.tests["falling-head"])
            await until(lambda: service.runner.live(4)["trials"])
    request = {"reason": "The boring was left out", "set": {"sample.boring": "B-5"}}
    amend_offline(folder / "data", 1, request, lambda *_: None)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(make(Path(scratch)))
        back_up(Path(scratch, "data", FILE_NAME), Path(__file__).with_name(f"{REVISION}.db"))
