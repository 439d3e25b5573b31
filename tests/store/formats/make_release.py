"""Made `release-0.1.0.sqlite`: a bench's store as permead 0.1.0 left it.

The file stands for the stores that users have, so it is never made again by later code. To see how
it came about, or to add a run to it, run this with the release and not with this checkout:

    git worktree add ../release 0441260
    python3 -m venv ../release/.venv && ../release/.venv/bin/pip install ../release
    ../release/.venv/bin/python tests/store/formats/make_release.py

The release's own runner and writer do the work. Only the clock is played, and the readings come
straight from its simulated rigs, so that hours of tests take seconds. `tests/released/store.py`
lists the runs.
"""

import asyncio
import tempfile
from contextlib import asynccontextmanager, closing
from pathlib import Path

from permead import __version__
from permead.runner import live_run, sheets
from permead.runner.amendments import amend_offline
from permead.runner.running_bench import RunningBench
from permead.settings.bench import read_bench
from permead.store import clock
from permead.store.backup import back_up
from permead.store.checkpoints import checkpoint_of
from permead.store.database import FILE_NAME, open_for_writing, read_only
from permead_sim.models.oedometer import Clay, Oedometer
from permead_sim.models.permeameter import ConstantHeadRig, FallingHeadRig, Soil
from permead_sim.models.sensor import Sensor

BENCH = Path(__file__).with_name("release-0.1.0.toml")
SPECIMEN = {
    "diameter": f"{100 * Soil(1).diameter:g} ± 0.01 cm",
    "length": f"{100 * Soil(1).length:g} ± 0.03 cm",
    "specific_gravity": 2.68,
}
MARKS = {"head_start": "100 cm", "head_end": "50 cm"}
STRESSES = (25, 50, 100, 200)
STEP_S = 6000


class PlayedHost:
    """Its date is not trusted, so no later start takes the years since for part of a run."""

    seconds = 50.0

    def monotonic_us(self):
        return round(1e6 * self.seconds)

    def utc_us(self):
        return round(1e6 * (1_709_542_800 + self.seconds))

    def boot_id(self):
        return "release"

    def synchronized(self):
        return False


def falling(k, seed, bottom=0.42):
    rig = FallingHeadRig(Soil(k, celsius=22), 0.3e-4, top=1.1, bottom=bottom, hold_for=12)
    gauge, thermometer = Sensor(0.3, 0.1, seed=seed), Sensor(0.03, 0.01, seed=seed + 50)

    def read(t):
        rig.advance(t)
        return {"pipe.level": gauge.read(1000 * rig.head), "pipe.water": thermometer.read(22)}

    return read


def constant(k, seed):
    soil = Soil(k, celsius=22)
    rig = ConstantHeadRig(soil, (0.06,), 1e9, opens_at=4, settling=1.5, drip=4e-8, beaker=2e-3)
    gauge, balance = Sensor(0.15, 0.1, seed=seed), Sensor(0.01, 0.01, seed=seed + 25)
    thermometer = Sensor(0.03, 0.01, seed=seed + 50)

    def read(t):
        rig.advance(t)
        return {
            "cell.head": gauge.read(1000 * rig.head),
            "cell.mass": balance.read(rig.grams),
            "cell.water": thermometer.read(22),
        }

    return read


def oedometer(seed):
    rig = Oedometer(Clay(cv=1e-7), [(100 + n * STEP_S, each) for n, each in enumerate(STRESSES)])
    dial = Sensor(0.0003, 0.001, seed=seed)

    def read(t):
        rig.advance(t)
        return {"dial.position": dial.read(2 + 1000 * rig.settlement)}

    return read


def file_of(method, sample, rig=None, **tables):
    about = {"project": "Dam", "id": sample, "location": "TP-1", "depth": "1.5 m"}
    return {"method": method, **({"rig": rig} if rig else {}), "sample": about, **tables}


def permeability(method, sample, void_ratio, **keys):
    is_falling = method == "falling-head"
    keys = {"standpipe_area": "0.3 ± 0.001 cm2"} | keys if is_falling else keys
    specimen = SPECIMEN | {"void_ratio": void_ratio}
    return file_of(method, sample, "pipe" if is_falling else "cell", specimen=specimen, test=keys)


def consolidation(sample):
    keys = {
        "seating_stress": "5 kPa",
        "stresses": [f"{each} kPa" for each in STRESSES],
        "step_duration": f"{STEP_S} s",
    }
    specimen = {"diameter": "63.5 mm", "length": "20 mm", "void_ratio": 1.05}
    return file_of("consolidation", sample, "oedometer", specimen=specimen, test=keys)


def typed(method, sample, trials, **keys):
    specimen = {"diameter": "10 cm", "length": "12 cm", "void_ratio": 0.7}
    keys |= {"temperature": "20 degC"}
    return file_of(method, sample, specimen=specimen, test=keys, trials=trials)


@asynccontextmanager
async def serving(bench):
    with closing(open_for_writing(bench.data_dir)) as connection:
        service = RunningBench(bench, connection)
        writing = asyncio.create_task(service.writer.run())
        running = asyncio.create_task(service.runner.run())
        yield service
        running.cancel()
        service.writer.close()
        await writing


async def play(service, test, read, every, seconds=None, note=None):
    """Until the run ends by itself, or for so many seconds."""
    PlayedHost.seconds += 600
    run_id, t, writer = (await service.runner.start(test))["id"], 0, service.writer
    if note:
        await service.runner.send(run_id, "note", {"text": note, "by": "Lab 2", "time": None})
    while run_id in service.runner.run_ids() and t < (seconds or 1e5):
        for _ in range(20):
            t += every
            PlayedHost.seconds += every
            tick, ids = writer.clock.now(), service.recorder.channel_ids
            writer.pending.readings += [(tick, ids[n], v, 0, None) for n, v in read(t).items()]
        await writer.pending.committed.wait()
    return run_id


async def fill_in(service, sample, **masses):
    blank = dict.fromkeys(("can", "wet", "dry"), "?")
    run_id = (await service.runner.start(file_of("water-content", sample, trials=[blank])))["id"]
    for key, text in masses.items():
        await sheets.enter(service, run_id, f"trials.1.{key}", text)
    return run_id


def has_checkpoint(bench, run_id):
    with read_only(bench.data_dir) as connection:
        return checkpoint_of(connection, run_id) is not None


async def make(bench):
    fixed = {"collect_for": "30 s", "repeats": 3}
    volumes = [{"head": "6 cm", "volume": f"{n} mL", "time": "60 s"} for n in (118, 120, 122)]
    times = [{"time": f"{n} s"} for n in (63.1, 46.0, 63.9)]
    async with serving(bench) as service:
        await play(service, permeability("constant-head", "S1", 0.74), constant(3e-4, 1), 1)
        test = permeability("falling-head", "S2", 0.62, **MARKS)
        await play(service, test, falling(5e-6, 2), 2, note="De-aired water")
        await play(service, permeability("falling-head", "S3", 0.58), falling(3e-6, 3, 0.2), 4)
        await service.runner.start(typed("constant-head", "S4", volumes))
        await play(service, consolidation("S5"), oedometer(5), 40)
        sheet = await fill_in(service, "S2", can="20 g", wet="140 g", dry="120 g")
        await sheets.finish(service, sheet)
        test = permeability("falling-head", "S7", 0.6, **MARKS)
        await service.runner.send(await play(service, test, falling(4e-6, 7), 2, 200), "stop")
        test = permeability("falling-head", "S8", 0.64, **MARKS, repeats=4)
        await play(service, test, falling(6e-6, 8), 2)
        await play(service, permeability("constant-head", "S9", 0.7, **fixed), constant(2e-4, 9), 1)
        test = typed("falling-head", "S10", times, **MARKS, standpipe_area="0.3 cm2")
        await service.runner.start(test)

    for run_id, request in (
        (8, {"exclude_trials": [2], "reason": "Air in the line"}),
        (8, {"set": {"sample.boring": "B-5"}, "reason": "The boring was left out"}),
        (9, {"set": {"test.repeats": 2}, "reason": "The third collection was not asked for"}),
        (10, {"set": {"trials.2.time": "64.0 s"}, "reason": "Two digits were swapped"}),
    ):
        amend_offline(bench.data_dir, run_id, request | {"by": "Lab 2"}, lambda _: None)

    live_run._CHECKPOINT_AFTER_S = 0
    async with serving(bench) as service:
        await play(service, consolidation("S11"), oedometer(11), 40, 2.5 * STEP_S)
        await fill_in(service, "S12", can="21 g", wet="131 g")
        test = permeability("falling-head", "S13", 0.62, **MARKS, repeats=6)
        last = await play(service, test, falling(5e-6, 13), 2, 320)
        while len(service.runner.last_saved(last)["trials"]) < 3 or not has_checkpoint(bench, last):
            await asyncio.sleep(0.1)


if __name__ == "__main__":
    assert __version__ == "0.1.0", "run this with the release"
    clock.Host = PlayedHost
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "bench.toml").write_bytes(BENCH.read_bytes())
        Path(scratch, "data").mkdir()
        asyncio.run(make(read_bench(Path(scratch, "bench.toml"))))
        BENCH.with_suffix(".sqlite").unlink(missing_ok=True)
        back_up(Path(scratch, "data", FILE_NAME), BENCH.with_suffix(".sqlite"))
