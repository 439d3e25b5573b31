"""Twelve oedometers of nine steps, with the page open, and whether a poll is missed.

    python -m benchmarks.oedometers [--step-seconds 18]

Time is shortened: a step lasts seconds, and each dial is read 250 times in it. Chromium shows the
bench in one tab and a run in another, from the first load to the end of the last step.
"""

import argparse
import asyncio
import gc
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.long_run import polling
from benchmarks.process import Targets, cpu_seconds, scratch
from permead.store.clock import TICKS_PER_SECOND
from permead.store.database import read_only
from permead.store.readings import readings_between
from permead.store.runs import get_run
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.oedometer import OEDOMETER_RIG, add_oedometer
from permead_sim.models.oedometer import Clay, Oedometer
from tests.support.browser import browsing
from tests.support.commands import Daemon
from tests.support.waiting import until

_RIGS = 12
_SEATING_S = 2
_STRESSES = (25, 50, 100, 200, 400, 800, 400, 100, 25)


async def _add_oedometers(bench: SimulatedBench, step_s: float) -> list[Oedometer]:
    # A simulated step lasts five times H²/cv.
    clay = Clay(cv=5 * (Clay.height / Clay.drained_faces) ** 2 / step_s)
    instruments, rigs, frames = bench.settings["instruments"], bench.settings["rigs"], []
    for number in range(1, _RIGS + 1):
        rig, dial = f"frame-{number}", f"dial-{number}"
        frames.append(await add_oedometer(bench, clay, _STRESSES, seed=number))
        instruments[dial] = instruments.pop("dial")
        del rigs[OEDOMETER_RIG]
        rigs[rig] = {"settlement": f"{dial}.position"}
        bench.tests[rig] = bench.tests.pop("consolidation") | {"rig": rig, "sample": {"id": rig}}
    return frames


async def _load(frames: list[Oedometer], step_s: float) -> None:
    """All at the same moment, which is the most work at once for the daemon."""
    await asyncio.sleep(_SEATING_S)
    for stress in _STRESSES:
        for frame in frames:
            frame.load(stress)
        await asyncio.sleep(1.05 * step_s)


def _gaps_s(data_dir: Path) -> Iterator[float]:
    """Between the stored readings of each run."""
    with read_only(data_dir) as connection:
        for run in (get_run(connection, number) for number in range(1, _RIGS + 1)):
            dial = [run.setup["roles"]["settlement"]["channel_id"]]
            readings = readings_between(connection, run.start_tick, run.end_tick, dial)
            ticks = (tick for tick, _, value, *_ in readings if value is not None)
            yield from ((after - before) / TICKS_PER_SECOND for before, after in pairwise(ticks))


async def _measure(folder: Path, step_s: float) -> int:
    async with SimulatedBench("oedometers") as bench:
        frames = await _add_oedometers(bench, step_s)
        async with (
            Daemon(bench.write_files(folder), quiet=True) as daemon,
            browsing(daemon.url) as bench_page,
        ):

            async def dials() -> list[dict]:
                return list((await daemon.api("/api/status"))["instruments"].values())

            async def is_polling() -> bool:
                return all(each["polls"] > 10 for each in await dials())

            run_page = await bench_page.context.browser.new_page()
            await until(is_polling)
            interval_s = (await dials())[0]["interval_s"]
            # The instruments live in this process, and would miss a poll during a full collection.
            gc.freeze()
            began, cpu_s = time.monotonic(), cpu_seconds(daemon.process.pid)
            async with polling(daemon) as polls:
                for test in bench.tests.values():
                    await daemon.api("/api/runs", test)
                await run_page.goto(f"{daemon.url}/#/runs/1")
                await _load(frames, step_s)
            seconds = time.monotonic() - began
            cpu_s = cpu_seconds(daemon.process.pid) - cpu_s
            for page in (bench_page, run_page):
                await page.get_by_text("frame-1").first.wait_for()
            await run_page.locator(".plots canvas").first.wait_for()
            for live in (await daemon.api("/api/status"))["runs"]:
                await daemon.request(f"/api/runs/{live['run']}/stop", {})  # unless it just ended
            results = await daemon.api("/api/runs")
    print(f"{polls}, in {seconds:.0f} s; each dial is read every {1000 * interval_s:.0f} ms")
    print(f"The longest gap between readings was {1000 * max(_gaps_s(daemon.data_dir)):.0f} ms")
    print(f"The daemon took {cpu_s / seconds:.0%} of one core")
    targets = Targets()
    reached = sum(len(each["steps"]) == len(_STRESSES) for each in results)
    targets.at_least("oedometers that reached their ninth step", reached, _RIGS)
    # By the benchmark's own clock too, on which each dial may be one poll behind.
    targets.none("polls missed", max(polls.missed, int(polls.due) - polls.made - _RIGS))
    return targets.status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    text = "5 makes a try of one minute, in which the dials are read too fast to miss none"
    parser.add_argument("--step-seconds", type=float, default=18, help=text)
    with scratch() as folder:
        return asyncio.run(_measure(folder, parser.parse_args().step_seconds))


if __name__ == "__main__":
    sys.exit(main())
