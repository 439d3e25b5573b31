"""A kind of rig from the catalogue: behind simulated instruments, or as a test file and a log."""

import random
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from permead_sim.benches.bench import SimulatedBench, as_toml, write_own_files
from permead_sim.catalogue.setup import Setup
from permead_sim.models.gauges import Balance, Gauge
from permead_sim.models.operators import ManualReadings, OperatedRig, Refills

TEST_FILE, LOG_FILE = "test.toml", "log.csv"
_RIG = "cell-1"
_BEAKER_G = 5000.0
"""It is emptied before the balance is overloaded."""
_LONGEST_INTERVAL = 10.0
"""So that the page of a slow test has something to show."""
_DECIMALS = {"mm": 1, "kPa": 4, "degC": 2, "g": 2, "mL": 2, "mL/s": 6}


def write_log(setup: Setup, folder: Path) -> None:
    units = setup.units
    lines = [",".join(["time [s]", *(f"{role} [{unit}]" for role, unit in units.items())])]
    for t, values in setup.readings():
        cells = (f"{values[role]:z.{_DECIMALS[unit]}f}" for role, unit in units.items())
        lines.append(",".join([f"{t:.3f}", *cells]))
    write_own_files(folder, {TEST_FILE: as_toml(setup.test), LOG_FILE: "\n".join(lines) + "\n"})


async def add_kind(bench: SimulatedBench, setup: Setup, delay: float) -> None:
    """In real time, since k is a speed. The operator begins after `delay` s, and never stops."""
    operator = setup.operator
    if isinstance(operator, ManualReadings):
        raise ValueError("it is read by eye, so it has no instruments")
    if isinstance(operator, Refills):
        operator = replace(operator, falls=sys.maxsize)
    rig = setup.rig()
    operated = OperatedRig(rig, operator.work(rig, random.Random(setup.seed)))

    def now(gauge: Gauge) -> float:
        operated.advance(bench.elapsed() - delay)
        return gauge.read(rig)

    sources = {}
    for role, gauge in setup.gauges.items():
        if isinstance(gauge, Balance):
            gauge = replace(gauge, capacity=min(gauge.capacity, _BEAKER_G))
        sources[role] = (gauge.unit, partial(now, gauge))
    await bench.plug_in_rig(_RIG, sources, f"{min(setup.interval, _LONGEST_INTERVAL):g} s")
    method = setup.test["method"]
    bench.tests[method] = {"rig": _RIG, **setup.test}
    bench.truths[method] = {"k_ref_m_s": setup.true_k()}
