"""permead, QCoDeS, PyMeasure and a bare epoll loop, flat out on the same eight instruments."""

import argparse
import asyncio
import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.process import Targets, cpu_seconds, memory_mb, scratch
from permead_sim.benches.bench import SimulatedBench
from tests.support.commands import Daemon
from tests.support.mosquitto import Mosquitto

_HERE = Path(__file__).parent
_ENVIRONMENT = _HERE / ".venv"
_PEERS = {
    "qcodes": ("with_qcodes", "sequential"),
    "qcodes-threaded": ("with_qcodes", "threaded"),
    "pymeasure": ("with_pymeasure", "sequential"),
    "pymeasure-threaded": ("with_pymeasure", "threaded"),
}


class Score(NamedTuple):
    readings: int
    seconds: float
    cpu_s: float
    memory_mb: float

    @property
    def rate(self) -> float:
        return self.readings / self.seconds

    @property
    def cpu_us(self) -> float:
        """For each reading."""
        return 1e6 * self.cpu_s / self.readings


async def run_permead(folder: Path, seconds: float, ports: list[str]) -> Score:
    """The whole daemon, publishing to a Mosquitto as it goes."""
    bench = SimulatedBench("peers")
    bench.settings["instruments"] = {
        f"b{port}": {"driver": "mt-sics", "port": f"socket://127.0.0.1:{port}", "interval": "0 ms"}
        for port in ports
    }
    with Mosquitto() as broker:
        bench.settings["mqtt"] = {"url": broker.url}
        async with Daemon(bench.write_files(folder), quiet=True) as daemon:
            pid = daemon.process.pid
            await asyncio.sleep(2)
            with closing(sqlite3.connect(daemon.data_dir / "permead.db")) as store:
                (first,) = store.execute("SELECT max(tick) FROM readings").fetchone()
                began, cpu = time.monotonic(), cpu_seconds(pid)
                await asyncio.sleep(seconds)
                (last,) = store.execute("SELECT max(tick) FROM readings").fetchone()
                spent = time.monotonic() - began, cpu_seconds(pid) - cpu
                query = "SELECT count(value) FROM readings WHERE tick > ? AND tick <= ?"
                (count,) = store.execute(query, (first, last)).fetchone()
            return Score(count, *spent, memory_mb(pid, "VmHWM"))


def run(name: str, seconds: float, ports: list[str], peers_python: Path | None) -> Score:
    with scratch() as folder:
        if name == "permead":
            return asyncio.run(run_permead(folder, seconds, ports))
        module, manner = _PEERS.get(name, ("epoll_loop", "sequential"))
        python = sys.executable if name == "epoll" else peers_python or _install_peers()
        command = [python, "-m", f"{__package__}.{module}", folder, str(seconds), manner, *ports]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
        return Score(*json.loads(output.splitlines()[-1]))


def _install_peers() -> Path:
    python, done = _ENVIRONMENT / "bin/python", _ENVIRONMENT / "installed"
    if not done.exists():
        print(f"Installing the peers in {_ENVIRONMENT}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", _ENVIRONMENT], check=True)
        install = ["-m", "pip", "install", "--quiet", "-r", _HERE / "requirements.txt"]
        subprocess.run([python, *install], check=True)
        done.touch()
    return python


def _show(name: str, scores: list[Score]) -> tuple[float, float]:
    """Prints the medians, and returns those of the rate and of the CPU time for each reading."""
    rate, cost = median(each.rate for each in scores), median(each.cpu_us for each in scores)
    memory = median(each.memory_mb for each in scores)
    print(f"{name:<20}{rate:>12.0f}{cost:>14.1f}{memory:>6.0f}", flush=True)
    return rate, cost


def _heading(title: str) -> None:
    print(f"\n{title:<20}{'readings/s':>12}{'CPU µs each':>14}{'MB':>6}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--latency-ms", type=float, default=0, help="before each reply")
    parser.add_argument("--only", default=",".join(["permead", "epoll", *_PEERS]))
    parser.add_argument("--python", type=Path, help="one that has the peers installed")
    args = parser.parse_args()
    scores: dict[str, list[Score]] = {name: [] for name in args.only.split(",")}
    server = [sys.executable, "-m", f"{__package__}.balances", str(args.latency_ms / 1000)]
    with subprocess.Popen(server, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as balances:
        ports = balances.stdout.readline().decode().split()
        for number in range(args.rounds):  # in turns, so that a busy spell falls on all alike
            _heading(f"round {number + 1}")
            for name, each in scores.items():
                each.append(run(name, args.seconds, ports, args.python))
                _show(name, each[-1:])

    _heading("medians")
    rate, cost = {}, {}
    for name, each in scores.items():
        rate[name], cost[name] = _show(name, each)
    targets = Targets()
    if "permead" in rate and not args.latency_ms:  # with it, the instruments set the pace
        if fastest := max(rate.get(name, 0) for name in _PEERS):
            targets.at_least("readings/s against the fastest peer", rate["permead"] / fastest, 2)
        if "epoll" in cost:
            targets.at_most("CPU against the epoll loop", cost["permead"] / cost["epoll"], 1.8)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
