"""A daemon whose store holds a three-week test on clay, and how well it polls meanwhile.

async with long_bench(folder) as daemon:  # the long run is run 1
    async with polling(daemon) as polls:
        await daemon.request("/api/runs/1/export?format=pdf")
    print(polls)
"""

import asyncio
import gc
import math
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from permead import __version__
from permead.runner.entries import entries_of
from permead.runner.run import Run
from permead.store import runs
from permead.store.clock import TICKS_PER_SECOND, Clock
from permead.store.database import open_for_writing
from permead.store.host import Host
from permead.store.readings import (
    Reading,
    StoredEvent,
    append_event,
    append_readings,
    register_channels,
)
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from permead_sim.models.permeameter import FallingHeadRig, Soil
from permead_sim.models.sensor import Sensor
from tests.support.commands import Daemon
from tests.support.waiting import until

READINGS = 2_000_000
TRUE_K = 5e-10
_DURATION_S = 21 * 86400
_ROLES = {"head": ("standpipe.level", "mm"), "temperature": ("standpipe.water", "degC")}
_TEST = {
    "method": "falling-head",
    "rig": "cell-2",
    "sample": {"project": "Liner", "id": "C-1", "description": "Simulated compacted clay"},
    "specimen": {"diameter": "10.16 ± 0.01 cm", "length": "11.64 ± 0.03 cm"},
    "test": {
        "standpipe_area": "0.18 ± 0.001 cm2",
        "head_start": "150 cm",
        "head_end": "70 cm",
        "repeats": 10,
    },
}


class _ThreeWeeksAgo(Host):
    _EARLIER_US = (_DURATION_S + 1) * 1_000_000

    def monotonic_us(self) -> int:
        return super().monotonic_us() - self._EARLIER_US

    def utc_us(self) -> int:
        return super().utc_us() - self._EARLIER_US


def store_long_run(
    data_dir: Path, readings: int = READINGS, ended: bool = True, standpipe: dict | None = None
) -> None:
    """Run 1 of a new store, worked out from all its readings as the daemon would have.

    `standpipe` is that instrument's table in the bench file.
    """
    instruments = {"standpipe": {"identity": None, "settings": standpipe or {}, "channels": {}}}
    data_dir.mkdir(parents=True)
    with closing(open_for_writing(data_dir)) as connection, connection.begin():
        clock = Clock(connection, _ThreeWeeksAgo())
        ids = register_channels(connection, dict(_ROLES.values()))
        roles = {
            role: {"channel": channel, "channel_id": ids[channel], "unit": unit}
            for role, (channel, unit) in _ROLES.items()
        }
        stored = runs.StoredRun(
            id=1,
            method="falling-head",
            rig="cell-2",
            project="Liner",
            sample="C-1",
            state="running",
            start_tick=clock.now(),
            end_tick=None,
            test=_TEST,
            setup={"roles": roles, "instruments": instruments, "accuracy": {}},
            software_version=__version__,
        )
        runs.add_run(connection, stored)
        run = Run(stored, clock)

        def happen(tick: int, kind: str) -> None:
            event = StoredEvent(tick, kind, stored.id, {})
            append_event(connection, event)
            run.take(entries_of(stored, [], [event]))

        happen(stored.start_tick, "start")
        rows = _readings(stored.start_tick, readings // 2, *ids.values())
        while page := list(islice(rows, 10_000)):
            append_readings(connection, page)
            if ended:  # otherwise the daemon works it out, as it does after any restart
                run.take(entries_of(stored, page, []))
        if ended:
            happen(run.tick + 1, "stop")
            runs.finish_run(connection, stored, run.document(), run.tick)
        else:
            runs.save_result(connection, _TEST, run.document())


def _readings(start: int, frames: int, level_id: int, water_id: int) -> Iterator[Reading]:
    soil = Soil(TRUE_K, celsius=21, warming=lambda t: 0.8 * math.sin(2 * math.pi * t / 86400))
    rig = FallingHeadRig(soil, 0.18e-4, top=1.6, bottom=0.65, fill_for=60, hold_for=3600)
    gauge, thermometer = Sensor(0.15, 0.1, seed=1), Sensor(0.02, 0.01, seed=2)
    for number in range(1, frames + 1):
        t = _DURATION_S * number / frames
        rig.advance(t)
        tick = start + round(t * TICKS_PER_SECOND)
        yield tick, level_id, gauge.read(1000 * rig.head), 0, None
        yield tick, water_id, thermometer.read(soil.temperature(t)), 0, None


@asynccontextmanager
async def long_bench(
    folder: Path, readings: int = READINGS, ended: bool = True
) -> AsyncIterator[Daemon]:
    """Three simulated instruments are polled 40 times a second in all."""
    async with SimulatedBench("long") as bench:
        await add_constant_head(bench)
        rig = await add_falling_head(bench, k=TRUE_K, celsius=21)
        rig.top = 1.6
        standpipe = bench.settings["instruments"]["standpipe"]
        await asyncio.to_thread(store_long_run, folder / "data", readings, ended, standpipe)
        async with Daemon(bench.write_files(folder)) as daemon:

            async def is_polling() -> bool:
                instruments = (await daemon.api("/api/status"))["instruments"]
                return all(each["polls"] > 10 for each in instruments.values())

            await until(is_polling)
            # The instruments live in this process, and would miss a poll during a full collection.
            gc.freeze()
            yield daemon


@dataclass
class Polls:
    due: float = 0.0
    made: int = 0
    missed: int = 0
    late: int = 0

    @property
    def share_missed(self) -> float:
        """By the daemon's count or by the clock, on which each instrument may be one behind."""
        return max(self.missed, int(self.due) - self.made - 3) / self.due

    def __str__(self) -> str:
        counts = f"{self.made} polls of {self.due:.0f} due"
        return f"{counts}, {self.missed} missed, {self.late} over 10 ms late"


@asynccontextmanager
async def polling(daemon: Daemon) -> AsyncIterator[Polls]:
    """What the daemon's own counters say of the stretch, once it has been left."""
    polls = Polls()
    before, began = (await daemon.api("/api/status"))["instruments"], time.monotonic()
    yield polls
    after, seconds = (await daemon.api("/api/status"))["instruments"], time.monotonic() - began
    polls.due = sum(seconds / each["interval_s"] for each in after.values())
    polls.made, polls.missed, polls.late = (
        sum(after[name][key] - before[name][key] for name in after)
        for key in ("polls", "missed_polls", "late_polls")
    )
