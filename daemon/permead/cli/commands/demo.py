"""Run both permeability tests on a simulated bench, and export them to this folder."""

import asyncio
import statistics
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

from permead.cli.client import daemon_url
from permead.cli.common import print_result
from permead.cli.live_line import live_line
from permead.cli.signals import stop_event
from permead.errors import PermeadError
from permead.exports.formats import export
from permead.exports.record import stored_record
from permead.methods.consolidation.result import CONSOLIDATION
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import is_of
from permead.reports.text import aligned
from permead.results import Result
from permead.runner.running_bench import RunningBench
from permead.service.daemon import running
from permead.settings.bench import read_bench
from permead_sim.benches.bench import SimulatedBench, as_toml, free_port
from permead_sim.benches.oedometer import OEDOMETER_RIG, Technician, add_oedometer
from permead_sim.benches.permeameters import add_constant_head, add_falling_head

_FORMATS = ("pdf", "xlsx", "ags", "json", "csv")
_LONGEST_S = 180


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--keep", action="store_true", help="leave the bench and its page running")
    text = "run a fast clay through an oedometer's load steps instead"
    parser.add_argument("--consolidation", action="store_true", help=text)


def run(args: Namespace) -> None:
    with tempfile.TemporaryDirectory(prefix="permead-demo-") as folder:
        asyncio.run(_demo(Path(folder), args))


async def _demo(folder: Path, args: Namespace) -> None:
    stop = stop_event()
    async with SimulatedBench("demo") as simulated:
        if args.keep or not args.consolidation:
            await add_constant_head(simulated)
            await add_falling_head(simulated)
        oedometer = await add_oedometer(simulated) if args.keep or args.consolidation else None
        broker = f"127.0.0.1:{free_port()}"
        simulated.settings["mqtt"] = {"embedded": broker}
        bench_file = simulated.write_files(folder)
        async with running(read_bench(bench_file)) as service:
            if oedometer:
                simulated.keep_running(_attend(Technician(oedometer), service))
            url = daemon_url(service.bench)
            print(f"A simulated bench is running: page at {url}, MQTT at {broker}\n", flush=True)
            await _until_online(service)
            ids = {}
            for name, test in simulated.tests.items():
                is_wanted = (test["rig"] == OEDOMETER_RIG) == args.consolidation
                if is_wanted and (run_id := (await service.runner.start(test))["id"]):
                    ids[name] = run_id
            if await _follow(service, set(ids.values()), stop):
                await asyncio.to_thread(_report, service.bench.data_dir, simulated, ids)
            if args.keep and not stop.is_set():
                print(
                    f"\nThe page is at {url} until Ctrl-C. Commands take --config {bench_file}\n"
                    f"Beside it is a test file for each rig, such as {folder}/consolidation.toml",
                    flush=True,
                )
                await stop.wait()


async def _until_online(service: RunningBench) -> None:
    """A run records who its instruments are as it starts."""
    for _ in range(100):
        if all(each.health.online for each in service.recorder.instruments.values()):
            return
        await asyncio.sleep(0.05)


async def _attend(technician: Technician, service: RunningBench) -> None:
    while True:
        technician.attend(service.runner.in_progress())
        await asyncio.sleep(0.2)


async def _follow(service: RunningBench, ids: set[int], stop: asyncio.Event) -> bool:
    """Whether the runs reached their end."""
    for _ in range(_LONGEST_S):
        runs = [live for live in service.runner.in_progress() if live["run"] in ids]
        if not runs or stop.is_set():
            return not runs
        for live in runs:
            print(f"{live['method']:14} {live_line(live)}", flush=True)
        await asyncio.sleep(1)
    raise PermeadError(
        f"the demo's runs did not end in {_LONGEST_S} s; is this computer very busy?"
    )


def _compared(result: Result, true: dict[str, float]) -> list[tuple[str, float | None, float]]:
    """Each quantity's label, measured value and true value."""
    if is_of(result, PERMEABILITY):
        return [("k at 20 °C, m/s", result["k_ref_m_s"], true["k_ref_m_s"])]
    assert is_of(result, CONSOLIDATION)
    root = _median(each["cv_root_m2_s"] for each in result["steps"])
    log = _median(each["cv_log_m2_s"] for each in result["steps"])
    return [
        ("cv by root time, m²/s", root, true["cv_root_m2_s"]),
        ("cv by log time, m²/s", log, true["cv_log_m2_s"]),
        ("Cc", result["compression_index"], true["compression_index"]),
        ("Cr", result["recompression_index"], true["recompression_index"]),
        ("preconsolidation, kPa", result["preconsolidation_kpa"], true["preconsolidation_kpa"]),
    ]


def _median(values: Iterable[float | None]) -> float | None:
    known = [each for each in values if each]
    return statistics.median(known) if known else None


def _report(data_dir: Path, simulated: SimulatedBench, ids: dict[str, int]) -> None:
    rows = [["test", "quantity", "measured", "true", "difference"]]
    for name, run_id in ids.items():
        record = stored_record(data_dir, run_id)
        print()
        print_result(record.document, as_json=False)
        Path(f"demo-{name}.toml").write_text(as_toml(simulated.tests[name]), encoding="utf-8")
        for format_name in _FORMATS:
            export(record, format_name, Path(f"demo-{name}.{format_name}"))
        for label, measured, true in _compared(record.document, simulated.truths[name]):
            if not measured:
                raise PermeadError(f"the {name} run gave no result; its findings above say why")
            values = (format(each, ".3e" if true < 0.01 else ".3g") for each in (measured, true))
            rows.append([name, label, *values, f"{measured / true - 1:+.2%}"])
    print("", *aligned(rows), sep="\n")
    print(f"\nExported to {Path.cwd()}: demo-*.{{{','.join(_FORMATS)}}}", flush=True)
