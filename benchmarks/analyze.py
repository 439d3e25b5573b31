"""python -m benchmarks.analyze [--more]. Times `permead analyze` on large and on many logs.

Each figure is of the whole command, from the interpreter's start. A long log is held against
a floor: numpy.loadtxt and one polyfit on the same file, with no start-up. Exits 1 on a miss.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

ROWS, MOST_FLOORS, MOST_MEGABYTES = 1_000_000, 5, 300
ROWS_IN_TRIALS, MOST_S_IN_TRIALS = 100_000, 3
LOGS, ROWS_EACH, MOST_S_FOR_LOGS = 300, 400, 20
ROUNDS = 3
AREA, LENGTH, PIPE, DENSITY = 0.008, 0.12, 1e-4, 998.207
SPECIMEN = '[specimen]\narea = "80 cm2"\nlength = "12 cm"\n'
TESTS = {
    "falling-head": f'method = "falling-head"\n{SPECIMEN}[test]\nstandpipe_area = "1 cm2"\n',
    "constant-head": f'method = "constant-head"\n{SPECIMEN}[test]\n',
}
FLOOR = """
import sys, time, numpy
began = time.monotonic()
table = numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
numpy.polyfit(table[:, 0], table[:, -1], 1)
print(time.monotonic() - began)
"""
Row = tuple[float, ...]


def falls(k: float, rows: int, rows_a_fall: int, seed: int = 0) -> Iterator[Row]:
    """From 150 to 30 cm, with a refill after each."""
    rng, rate = random.Random(seed), k * AREA / (PIPE * LENGTH)
    step = math.log(5) / rate / rows_a_fall
    for n in range(rows):
        head = 150 * math.exp(-rate * step * (n % rows_a_fall))
        yield n * step, head + rng.gauss(0, 0.02), 20 + rng.gauss(0, 0.02)


def collection(k: float, rows: int, seed: int = 0) -> Iterator[Row]:
    """A reading a second, into a beaker that is emptied at 2 kg."""
    rng, grams = random.Random(seed), k * AREA * 0.5 / LENGTH * DENSITY * 1000
    for n in range(rows):
        mass = n * grams % 2000 + rng.gauss(0, 0.005)
        yield n, 50 + rng.gauss(0, 0.02), 20 + rng.gauss(0, 0.02), mass


def write_plain(path: Path, rows: Iterable[Row], header: list[str]) -> None:
    with path.open("w") as file:
        file.write(",".join(["time [s]", *header]) + "\n")
        file.writelines(",".join(f"{each:.3f}" for each in row) + "\n" for row in rows)


def write_european(path: Path, rows: Iterable[Row], header: list[str]) -> None:
    start = datetime(2026, 6, 1, 9)
    with path.open("w", encoding="utf-16", newline="\r\n") as file:
        file.write(";".join(["Date/Time", *header]) + "\n")
        for t, *values in rows:
            cells = ";".join(f"{each:.2f}" for each in values).replace(".", ",")
            file.write(f"{start + timedelta(seconds=t):%d/%m/%Y %H:%M:%S};{cells}\n")


def write_workbook(path: Path, rows: Iterable[Row], header: list[str]) -> None:
    from xlsxwriter import Workbook

    with path.open("wb") as file, Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time [s]", *header])
        for number, row in enumerate(rows, start=1):
            sheet.write_row(number, 0, [round(each, 3) for each in row])


class Case(NamedTuple):
    name: str
    method: str
    k: float
    rows: Callable[[float, int], Iterable[Row]]
    write: Callable[[Path, Iterable[Row], list[str]], None] = write_plain
    keys: str = ""
    """More of the [test] table."""

    def save(self, path: Path, rows: int) -> Path:
        header = ["head [cm]", "temperature [degC]", "outflow [g]"]
        self.write(path, self.rows(self.k, rows), header[: 2 + (self.method == "constant-head")])
        return path


def falls_of(rows_a_fall: int) -> Case:
    name = f"a fall every {rows_a_fall:,} rows"
    return Case(name, "falling-head", 1e-5, lambda k, rows: falls(k, rows, rows_a_fall))


def collections_of(seconds: int) -> Case:
    name, keys = f"constant head, {seconds} s a trial", f'collect_for = "{seconds} s"\n'
    return COLLECTION._replace(name=name, k=2e-5, keys=keys)


ONE_FALL = Case("one fall", "falling-head", 2e-9, lambda k, rows: falls(k, rows, rows))
COLLECTION = Case("constant head", "constant-head", 2e-6, collection)
LONG_CASES = [ONE_FALL, COLLECTION, falls_of(1000)]
SHORT_TRIALS = [*map(falls_of, (20, 50, 100)), *map(collections_of, (20, 60))]
OTHER_FORMS = [
    COLLECTION._replace(name="constant head, UTF-16 and dates", write=write_european),
    ONE_FALL._replace(name="one fall, as .xlsx", write=write_workbook),
]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    trials: int


def measure(case: Case, logs: list[Path]) -> Cost:
    test = logs[0].with_name("test.toml")
    test.write_text(TESTS[case.method] + case.keys)
    command = [sys.executable, "-m", "permead", "analyze", test, *logs, "--json"]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        lines = list(process.stdout or ())
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.monotonic() - began
    results = [json.loads(line) for line in lines]
    found = [each["k_ref_m_s"] for each in results]
    if status or len(found) != len(logs) or any(abs((k or 0) / case.k - 1) > 0.01 for k in found):
        raise SystemExit(f"{case.name}: k should be {case.k:g}, and is {found[:5]}")
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, sum(len(each["trials"]) for each in results))


def floor_of(log: Path) -> float:
    """In a process of its own, as a child's peak memory starts from its parent's."""
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as permead sets it
    return float(subprocess.check_output([sys.executable, "-c", FLOOR, log], env=env))


def typical(costs: Iterable[Cost]) -> Cost:
    return sorted(costs)[ROUNDS // 2]


def report(case: Case, cost: Cost, is_met: bool, more: str = "") -> bool:
    figures = f"{cost.seconds:5.1f} s {cost.megabytes:4.0f} MB {cost.trials:6,} trials"
    print(f"  {case.name:32}{figures}{more}{'' if is_met else '  MISSED'}", flush=True)
    return is_met


def long_logs(folder: Path) -> Iterator[bool]:
    print(f"One log of {ROWS:,} rows: at most {MOST_FLOORS} × the floor, and {MOST_MEGABYTES} MB")
    for case in LONG_CASES:
        log = case.save(folder / "log", ROWS)
        # In turn, so that both meet the same load on the machine.
        rounds = [(floor_of(log), measure(case, [log])) for _ in range(ROUNDS)]
        floor, cost = median(each for each, _ in rounds), typical(each for _, each in rounds)
        ratio = cost.seconds / floor
        is_met = ratio <= MOST_FLOORS and cost.megabytes < MOST_MEGABYTES
        yield report(case, cost, is_met, f"  {ratio:.1f} × the floor of {floor:.2f} s")


def short_trials(folder: Path) -> Iterator[bool]:
    print(f"{ROWS_IN_TRIALS:,} rows in short trials: under {MOST_S_IN_TRIALS} s")
    for case in SHORT_TRIALS:
        log = case.save(folder / "log", ROWS_IN_TRIALS)
        cost = typical(measure(case, [log]) for _ in range(ROUNDS))
        yield report(case, cost, cost.seconds < MOST_S_IN_TRIALS)


def many_logs(folder: Path) -> Iterator[bool]:
    print(f"{LOGS} logs of {ROWS_EACH} rows: under {MOST_S_FOR_LOGS} s")
    for case in (ONE_FALL._replace(k=1e-5), COLLECTION._replace(k=1e-4)):
        cost = measure(case, [case.save(folder / f"{n}.csv", ROWS_EACH) for n in range(LOGS)])
        yield report(case, cost, cost.seconds < MOST_S_FOR_LOGS)


def other_forms(folder: Path) -> Iterator[bool]:
    print(f"{ROWS:,} rows that loadtxt cannot read: under {MOST_MEGABYTES} MB; text, under 30 s")
    for case in OTHER_FORMS:
        cost = measure(case, [case.save(folder / "log", ROWS)])
        is_quick = cost.seconds < 30 or case.write is write_workbook
        yield report(case, cost, is_quick and cost.megabytes < MOST_MEGABYTES)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--more", action="store_true", help="time other forms of log instead")
    parts = [other_forms] if parser.parse_args().more else [long_logs, short_trials, many_logs]
    with tempfile.TemporaryDirectory() as folder:
        met = [is_met for part in parts for is_met in part(Path(folder))]
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
