"""A rig with a standpipe and a beaker, whose water the test moves as an operator would."""

import asyncio
import time
from contextlib import asynccontextmanager

from permead_sim.benches.bench import SimulatedBench
from permead_sim.wire.board import Board
from tests.support.waiting import until

QUICK = {"steady_for": "0.2 s"}
FALLING = {
    "method": "falling-head",
    "rig": "cell",
    "specimen": {"area": "50 cm2", "length": "10 cm"},
    "test": {"standpipe_diameter": "3 mm"},
}
CONSTANT = FALLING | {"method": "constant-head", "test": {}}


class Water:
    """The level in mm and the beaker in g, each changing at a steady rate."""

    def __init__(self):
        self._since, self._level, self._grams, self._mm_s, self._g_s = time.monotonic(), 0, 50, 0, 0

    def set(self, level, mm_s=0.0, g_s=0.0):
        self._grams, self._since = self.grams(), time.monotonic()
        self._level, self._mm_s, self._g_s = level, mm_s, g_s

    def level(self):
        return self._level + self._mm_s * (time.monotonic() - self._since)

    def grams(self):
        return self._grams + self._g_s * (time.monotonic() - self._since)


@asynccontextmanager
async def scripted():
    """Yields the bench and its water. The board prints µm and mg, so that seconds show a leak."""
    water = Water()
    sources = [lambda: 1e3 * water.level(), lambda: 1e3 * water.grams(), lambda: 20.0]
    sources += [lambda: 101.3, lambda: 0.0]
    units = {"level": "um", "mass": "mg", "water": "degC", "air": "kPa", "lower": "mm"}
    channels = {name: {"field": n, "unit": unit} for n, (name, unit) in enumerate(units.items())}
    async with SimulatedBench() as bench:
        board = Board(sources, period=0.02)
        await bench.plug_in("board", board, "socket", driver="text", channels=channels)
        roles = {"head": "board.level", "outflow": "board.mass", "temperature": "board.water"}
        bench.settings["rigs"]["cell"] = roles
        yield bench, water


async def begin(client, check, **keys):
    test = {"method": "apparatus-check", "rig": "cell", "test": {"check": check, **keys}}
    return (await client.api("/api/runs", test))["id"]


async def ended(client, run_id):
    async def result():
        document = await client.api(f"/api/runs/{run_id}")
        return document["state"] != "running" and document

    return await until(result)


async def make(client, check, **keys):
    return await ended(client, await begin(client, check, **keys))


async def told(client, words):
    async def is_told():
        return any(words in each["message"] for each in (await client.api("/api/status"))["runs"])

    await until(is_told)


async def on_record(client, rig="cell"):
    return {each["kind"]: each for each in await client.api(f"/api/rigs/{rig}/apparatus")}


async def in_thread(command, *args):
    """The `command` fixture, while this thread serves the daemon and the instruments."""
    return await asyncio.to_thread(command, *args)
