"""A constant-head and a falling-head rig, each with a balance or a Modbus module."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from permead_sim.benches.bench import SimulatedBench
from permead_sim.models import water
from permead_sim.models.permeameter import ConstantHeadRig, FallingHeadRig, Soil
from permead_sim.models.sensor import Sensor
from permead_sim.wire.modbus import ModbusDevice, Register
from permead_sim.wire.mt_sics import MtSicsBalance

_TAILWATER = 0.2
"""m of water over the lower transducer."""
_THERMOMETER = {"type": "int16", "scale": 0.01, "unit": "degC"}


def _specimen(soil: Soil, dry_density: float) -> dict[str, Any]:
    return {
        "diameter": f"{100 * soil.diameter:g} ± 0.01 cm",
        "length": f"{100 * soil.length:g} ± 0.03 cm",
        "dry_mass": f"{1000 * dry_density * soil.area * soil.length:.1f} g",
        "specific_gravity": 2.68,
    }


async def add_constant_head(
    bench: SimulatedBench,
    k: float = 6.2e-4,
    celsius: float = 23.0,
    noise: float = 1.0,
    heads: Sequence[float] = (0.05,),
    seed: int = 0,
) -> ConstantHeadRig:
    """`noise` scales every sensor's. The operator holds each head for 20 s."""
    soil = Soil(k, celsius=celsius)
    hold_for = 20.0 if len(heads) > 1 else math.inf
    rig = ConstantHeadRig(soil, heads, hold_for, opens_at=0.5, settling=0.4, drip=2e-8, beaker=2e-3)
    scale = Sensor(0.003 * noise, 0.01, seed=seed)
    upper, lower = (Sensor(0.0005 * noise, seed=seed + n) for n in (1, 2))
    thermometer = Sensor(0.02 * noise, seed=seed + 3)
    kpa = partial(water.pressure_kpa, celsius=celsius)
    registers = [
        Register(0, bench.source(rig, lambda: upper.read(kpa(_TAILWATER + rig.head)))),
        Register(2, lambda: lower.read(kpa(_TAILWATER))),
        Register(4, lambda: 100 * thermometer.read(celsius), "h"),
    ]
    channels = {
        "upper": {"register": 0, "type": "float32", "unit": "kPa"},
        "lower": {"register": 2, "type": "float32", "unit": "kPa"},
        "water": {"register": 4, **_THERMOMETER},
    }
    balance = MtSicsBalance(bench.source(rig, lambda: scale.read(rig.grams)))
    await bench.plug_in("balance", balance, driver="mt-sics", interval="100 ms")
    module = ModbusDevice(registers)
    await bench.plug_in("adc", module, driver="modbus", interval="100 ms", channels=channels)
    bench.settings["rigs"]["cell-1"] = {
        "head_upper": "adc.upper",
        "head_lower": "adc.lower",
        "outflow": "balance.mass",
        "temperature": "adc.water",
        "accuracy": {"head": "0.2 mm", "outflow": "0.05 %", "temperature": "0.1 K"},
    }
    bench.tests["constant-head"] = {
        "method": "constant-head",
        "rig": "cell-1",
        "sample": {"project": "Demo", "id": "S-1", "description": "Simulated medium sand"},
        "specimen": _specimen(soil, 1650),
        "test": {"steady_for": "2 s", "collect_for": "4 s", "repeats": 3, "heads": len(heads)},
    }
    bench.truths["constant-head"] = {"k_ref_m_s": k}
    return rig


async def add_falling_head(
    bench: SimulatedBench,
    k: float = 8.5e-5,
    celsius: float = 23.0,
    noise: float = 1.0,
    seed: int = 0,
) -> FallingHeadRig:
    soil = Soil(k, celsius=celsius)
    rig = FallingHeadRig(soil, standpipe_area=0.3e-4, top=1.1, bottom=0.42, hold_for=1.5)
    gauge = Sensor(0.15 * noise, 0.1, seed=seed + 4)
    thermometer = Sensor(0.02 * noise, seed=seed + 5)
    registers = [
        Register(0, bench.source(rig, lambda: gauge.read(1000 * rig.head))),
        Register(2, lambda: 100 * thermometer.read(celsius), "h"),
    ]
    channels = {
        "level": {"register": 0, "type": "float32", "unit": "mm"},
        "water": {"register": 2, **_THERMOMETER},
    }
    module = ModbusDevice(registers, tcp=True)
    await bench.plug_in(
        "standpipe", module, "tcp", driver="modbus", interval="50 ms", channels=channels
    )
    bench.settings["rigs"]["cell-2"] = {
        "head": "standpipe.level",
        "temperature": "standpipe.water",
        "accuracy": {"head": "0.5 mm", "temperature": "0.1 K"},
        "apparatus": {"zero": "0 ± 0.5 mm", "leak": "0 ± 0.01 mL/h"},
    }
    bench.tests["falling-head"] = {
        "method": "falling-head",
        "rig": "cell-2",
        "sample": {"project": "Demo", "id": "S-2", "description": "Simulated fine sand"},
        "specimen": _specimen(soil, 1720),
        "test": {
            "standpipe_area": "0.3 ± 0.001 cm2",
            "head_start": "100 cm",
            "head_end": "50 cm",
            "repeats": 3,
        },
    }
    bench.truths["falling-head"] = {"k_ref_m_s": k}
    return rig
