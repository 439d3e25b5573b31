"""The event loop only polls: the store is read, and results are worked out, on other threads."""

import re
import sqlite3
import sys
from contextlib import contextmanager
from pathlib import Path

import permead
from benchmarks.long_run import store_long_run
from permead.methods.worksheets.blank import blank_sheet
from permead.store import lock
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.oedometer import add_oedometer
from permead_sim.benches.permeameters import add_constant_head
from tests.support.mosquitto import listening
from tests.support.service import in_process
from tests.support.waiting import until
from tests.web.serving import Client, typed_sheet

PACKAGE = f"{Path(permead.__file__).parent}/"
ELSEWHERE = re.compile(
    r"(methods|physics|signals|samples|reports|logs)/|web/(sheet|schemas)|datasheet|store/database"
)
LOOK_UPS = ("methods/registry.py", "methods/findings.py", "methods/worksheets/results.py")
QUERIES = {
    "/api/export": "?project=P",
    "/api/sample": "?project=P&id=1",
    "/api/compare": "?run=4&run=5",
}


@contextmanager
def work_on_this_thread():
    """Yields a set, which fills with the calls that belong on another."""
    found = set()

    def on_call(frame, event, argument):
        code = frame.f_code
        if event == "call" and code.co_filename.startswith(PACKAGE):
            place = f"{code.co_filename.removeprefix(PACKAGE)} {code.co_qualname}"
            if ELSEWHERE.match(place) and not place.startswith(LOOK_UPS):
                found.add(place)
        elif event == "c_call" and argument is sqlite3.connect:
            found.add(f"SQLite in {code.co_qualname}")

    sys.setprofile(on_call)
    try:
        yield found
    finally:
        sys.setprofile(None)


async def test_nothing_is_read_or_worked_out_on_the_loop(tmp_path, mosquitto):
    store_long_run(tmp_path / "data", 200, ended=False)
    sample = {"project": "P", "id": "1"}
    sheets = [typed_sheet(sample=sample, specimen={"length": f"{n} cm"}) for n in (15, 16)]
    sheets.append(blank_sheet("water-content"))
    async with SimulatedBench("lab") as bench, listening(mosquitto.port, "+/+/runs/#") as heard:
        await add_constant_head(bench)
        await add_oedometer(bench)
        bench.settings["mqtt"] = {"url": mosquitto.url}
        async with in_process(bench, tmp_path) as service:
            client = Client(lock.holder(tmp_path / "data"))
            with work_on_this_thread() as found:
                await until(lambda: service.runner.live(1)["phase"] != "resuming")
                for test in (*bench.tests.values(), *sheets):
                    await client.api("/api/runs", test)
                await client.api("/api/runs/6/enter", {"field": "trials.1.can", "value": "20"})
                await client.api("/api/runs/2/note", {"text": "De-aired"})
                await client.api("/api/runs/3/next", {})
                await client.api("/api/runs/1/stop", {})
                await client.api(
                    "/api/runs/4/amend", {"set": {"sample.description": "Sand"}, "reason": "?"}
                )
                routes = (await client.api("/openapi.json"))["paths"]
                paths = {
                    route.format(run_id=run_id, rig="oedometer") + QUERIES.get(route, "")
                    for route, methods in routes.items()
                    if "get" in methods
                    # Each of these starts a process, so once is enough.
                    for run_id in ((4,) if route.endswith(("export", "verify")) else (1, 2, 3, 6))
                }
                for path in sorted(paths):
                    assert (await client.send("GET", path)).status == 200, path
                await until(lambda: len(heard.on("+/+/runs/4/result")) == 2)
    assert not found, "\n".join(sorted(found))
