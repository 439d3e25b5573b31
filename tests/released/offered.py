"""The names that a permead offers its users, as lines of text.

`gather.py` ran these on the release, and `test_names.py` runs them on this checkout.
"""

import argparse
import ast
import io
import json
import tomllib
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

import permead
from permead.cli.main import main
from permead.runner.entries import stored_log
from permead.runner.run import Run
from permead.service.daemon import running
from permead.settings.bench import read_bench
from permead.store import lock
from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.runs import get_run
from permead.web.app import create_app
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.oedometer import add_oedometer
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from tests.released import store
from tests.support.commands import Daemon
from tests.support.mosquitto import listening
from tests.support.service import in_process
from tests.support.waiting import until

FILES = Path(__file__).with_name("files")
NAMES = Path(__file__).with_name("names")
_READINGS_OF = {
    "constant-head-log": store.CONSTANT_HEAD,
    "falling-head-log": store.FALLS_BETWEEN_MARKS,
    "consolidation-log": store.CONSOLIDATION,
}
_NAMED_BY_USERS = ("instruments", "channels", "calibrations", "rigs", "origins")
_TOPICS = (
    "status",
    "hello",
    "readings/+/+",
    "instruments/+/status",
    "store/status",
    "rigs/+/live",
    "runs/+/finding",
    "runs/+/result",
)


def released(name):
    return set((NAMES / f"{name}.txt").read_text("utf-8").splitlines())


def keys_in(value, path=""):
    """Dotted, as in `trials[].k_m_s`. A name that the user chooses is `*`."""
    if isinstance(value, list):
        return {key for each in value for key in keys_in(each, f"{path}[]")}
    keys = set()
    for name, each in value.items() if isinstance(value, dict) else ():
        is_chosen = path.rpartition(".")[2] in _NAMED_BY_USERS or name.isdigit()
        key = f"{path}.{'*' if is_chosen else name}".removeprefix(".")
        keys |= {key} | keys_in(each, key)
    return keys


def _lines(label, value):
    return {f"{label} {key}" for key in keys_in(value)}


def _output(*args):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(each) for each in args])
    assert status in (0, 1) and not err.getvalue().startswith("permead:"), (args, err.getvalue())
    return out.getvalue()


def commands(words=()):
    """Each command, with each of its flags, arguments and their choices."""
    asked = []
    with (
        patch.object(argparse.ArgumentParser, "print_help", lambda parser: asked.append(parser)),
        suppress(SystemExit),
    ):
        main([*words, "--help"])
    name = " ".join(("permead", *words))
    lines, place = {name}, 0
    for action in asked[0]._actions:
        if isinstance(action, argparse._SubParsersAction):
            lines.update(*(commands((*words, each)) for each in action.choices))
            continue
        place += not action.option_strings
        for flag in action.option_strings or [f"<argument {place}>"]:
            lines |= {f"{name} {flag}", *(f"{name} {flag} {each}" for each in action.choices or ())}
    return lines


async def routes(folder):
    """Each route, with each of its query parameters."""
    async with SimulatedBench() as bench, in_process(bench, folder) as service:
        paths = create_app(service).openapi()["paths"]
        daemon = Daemon(folder / "bench.toml")
        daemon.url = lock.holder(daemon.data_dir)
        undescribed = ("/", "/openapi.json")
        lines = {f"GET {each}" for each in undescribed if (await daemon.request(each))[0] == 200}
    for path, methods in paths.items():
        for method, about in methods.items():
            route = f"{method.upper()} {path}"
            asked = [each["name"] for each in about.get("parameters", ()) if each["in"] == "query"]
            lines |= {route, *(f"{route} ?{each}" for each in asked)}
    return lines


async def topics(folder, broker):
    """Each topic with its delivery and keys, and the keys of the status, during three runs."""
    async with SimulatedBench("lab") as bench, listening(broker.port) as heard:
        for add in (add_constant_head, add_falling_head, add_oedometer):
            await add(bench)
        bench.settings["mqtt"] = {"url": broker.url, "home_assistant": True}
        bench.tests["constant-head"]["specimen"]["fines"] = "40 %"  # so that there is a finding
        async with in_process(bench, folder) as service:
            for test in bench.tests.values():
                await service.runner.start(test)
            await until(lambda: len({e["run"] for e in heard.on("permead/+/rigs/+/live")}) == 3)
            await until(lambda: heard.on("permead/+/readings/dial/+"))
            lines = _lines("GET /api/status", service.status())
            for run_id in service.runner.run_ids():
                await service.runner.send(run_id, "stop")
            await until(lambda: len(heard.on("permead/+/runs/+/result")) == 3)
    async with listening(broker.port) as late:
        await late.settled()
    for topic in [*(f"permead/+/{each}" for each in _TOPICS), "homeassistant/sensor/+/+/config"]:
        for message, payload in heard.with_payloads(topic):
            lines.add(f"{topic} QoS {message.qos}{', retained' * bool(late.on(topic))}")
            if topic.endswith("live"):
                lines |= _lines(f"{topic} ({payload['method']})", payload)
            elif not topic.endswith("result"):  # `results` has its keys
                lines |= _lines(topic, payload)
    return lines


def read_files(folder):
    """Reads each of `files/` as a user would. Returns their keys, and those of their results."""
    config = ("--config", store.unpack(folder))
    file_keys, result_keys = set(), set()
    for path in sorted(FILES.glob("*.toml")):
        content = tomllib.loads(path.read_text("utf-8"))
        if path.stem.startswith("bench"):
            read_bench(path)
            file_keys |= _lines("bench", content)
        elif path.stem == "specification":
            _output("accept", path, *config)
            file_keys |= _lines("specification", content)
        else:
            logs = list(FILES.glob(f"{path.stem}.csv"))
            if path.stem in _READINGS_OF:
                logs = [folder / f"{path.stem}.csv"]
                _output("export", _READINGS_OF[path.stem], "--output", *logs, *config)
            result = json.loads(_output("analyze", path, *logs, "--json"))
            assert result["verdict"] != "invalid", (path.name, result["findings"])
            file_keys |= _lines(content["method"], content)
            result_keys |= _lines(content["method"], result)
    return file_keys, result_keys


async def stored_results(folder):
    """The keys of runs that are resumed, stopped and amended, and of what commands say of them."""
    bench_file = store.unpack(folder)

    def answer(*args):
        return json.loads(_output(*args, "--json", "--config", bench_file))

    async with running(read_bench(bench_file)) as service:
        runner = service.runner
        await until(lambda: all(each["phase"] != "resuming" for each in runner.in_progress()))
        results = [await runner.document(each) for each in runner.run_ids()]
        results += [await runner.send(each, "stop") for each in runner.run_ids()]
    for run_id in (store.CONSTANT_HEAD, store.FALLS_BETWEEN_MARKS):
        results += _results_on_the_way(folder / "data", run_id)
    for run_id in (store.CONSTANT_HEAD, store.FALLS_BETWEEN_MARKS, store.CONSOLIDATION):
        results.append(answer("run", "amend", run_id, "--set", "length=13 cm", "--reason", "Slip"))
    return set().union(
        *(_lines(each["method"], each) for each in results),
        _lines("run-list", answer("run", "list")),
        _lines("run-verify", answer("run", "verify", store.TYPED_SHEET)),
        _lines("sample", answer("sample", "S2")),
        _lines("compare", answer("compare", 2, 3, 8)),
        _lines("accept", answer("accept", FILES / "specification.toml")),
    )


def _results_on_the_way(data_dir, run_id):
    with read_only(data_dir) as connection:
        run = Run(get_run(connection, run_id), Calendar(connection))
    entries = list(stored_log(data_dir, run.stored).entries())
    for first in range(0, len(entries), 10):
        run.take(entries[first : first + 10])
        yield run.document()


def syntax():
    """Every node of the daemon's source."""
    for path in Path(permead.__file__).parent.rglob("*.py"):
        yield from ast.walk(ast.parse(path.read_bytes()))
