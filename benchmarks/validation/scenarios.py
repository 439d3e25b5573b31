"""Seeded runs across soils, instruments, noise and faults. Only the simulators know the truth."""

import math
import random
from dataclasses import dataclass

from permead.methods.analysis import analyse
from permead.records import Event, Frame, Log
from permead.settings.table import Table
from permead_sim.models import water
from permead_sim.models.permeameter import ConstantHeadRig, FallingHeadRig, Soil
from permead_sim.models.sensor import Sensor

FAULTS = {
    "constant-head": {
        "leak": {"flow-imbalance"},
        "wrong zero": {"non-darcy"},
        "clogging": {"k-drifting"},
        "swelling": {"k-drifting"},
        "turbulence": {"non-darcy"},
        "inflow over outflow": {"flow-imbalance"},
        "shut valve": {"no-flow"},
        "valve shut midway": {"flow-stopped"},
    },
    "falling-head": {
        "leak": {"half-time-mismatch"},
        "wrong zero": {"half-time-mismatch"},
        "clogging": {"k-drifting"},
        "swelling": {"k-drifting"},
        "shut valve": {"no-flow"},
        "valve shut midway": {"flow-stopped"},
    },
}
"""For each method, the planted faults and the findings that name them."""


@dataclass
class Case:
    test: dict
    units: dict
    entries: list
    true_k: float
    noise: str
    checks: dict
    """An [apparatus] table that says in which respects the rig is sound."""

    def result(self, with_checks=False):
        test = self.test | ({"apparatus": self.checks} if with_checks else {})
        return analyse(Table(test), Log("simulated", self.units, lambda: iter(self.entries)))


class Draw(random.Random):
    """The choices that both methods share. Each error lies anywhere within its stated limit."""

    def __init__(self, method, seed, fault):
        super().__init__(f"{method} {seed} {fault}")
        self.fault = fault
        self.noise = self.choice(["white", "correlated", "quantised"])
        # In a third of the runs the instruments are so good that the fit must carry the interval.
        self.grade = self.choice([1.0, 0.4, 0.02])
        self.is_live = self.random() < 0.5
        self.count = round(self.between(40, 400))
        """Readings in a trial."""

    def between(self, low, high):
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def error(self, limit):
        return self.uniform(-1, 1) * limit * self.grade

    def stated(self, true, limit, unit, scale):
        return f"{(true + self.error(limit)) * scale:.7g} ± {limit * self.grade * scale:.4g} {unit}"

    def sensor(self, size, **errors):
        seed = self.getrandbits(32)
        if self.noise == "quantised":
            step = size * math.sqrt(12)
            return Sensor(self.choice([0, 0.2 * step]), step, seed=seed, **errors)
        correlation = self.uniform(0.5, 0.95) if self.noise == "correlated" else 0.0
        return Sensor(size, correlation=correlation, seed=seed, **errors)

    def soil(self, k, length_of_run):
        swing, period = self.choice([0, 2]), length_of_run * self.uniform(1, 4)
        soil = Soil(k, self.uniform(0.07, 0.15), self.uniform(0.08, 0.16), self.uniform(10, 30))
        soil.warming = lambda t: swing * math.sin(2 * math.pi * t / period)
        loss = self.uniform(0.3, 0.6)
        if self.fault == "clogging":
            soil.ageing = lambda t: math.exp(-loss * t / length_of_run)
        if self.fault == "swelling":
            soil.ageing = lambda t: 1 + loss * math.exp(-2 * t / length_of_run)
        return soil

    def valve(self, start, length):
        if self.fault == "valve shut midway":
            return lambda t: start < t < start + length
        return lambda t: self.fault == "shut valve"

    def test(self, method, soil, keys, head_limit):
        return {
            "method": method,
            "specimen": {
                "diameter": self.stated(soil.diameter, 0.0003, "mm", 1000),
                "length": self.stated(soil.length, 0.0005, "mm", 1000),
            },
            "test": keys | {"max_duration": "1 yr"},
            "accuracy": {
                "head": f"{1000 * head_limit * self.grade} mm + {0.3 * self.grade} %",
                "outflow": f"{0.5 * self.grade} %",
                "temperature": f"{0.3 * self.grade} K",
            },
        }

    def gauge(self, size, offset):
        """The role's unit, and a function from true head and temperature to a reading."""
        sensor = self.sensor(size, gain=1 + self.error(0.003), offset=offset)
        if self.random() < 0.5:
            return "mm", lambda head, celsius: 1000 * sensor.read(head)
        return "kPa", lambda head, celsius: water.pressure_kpa(sensor.read(head), celsius)

    def thermometer(self):
        return Sensor(0.02, 0.01, offset=self.error(0.3), seed=self.getrandbits(32))

    def checks(self, soil, head, head_limit):
        """The check that would have found the planted fault was not made."""
        checks = {
            "compliance": "0 mL/m",
            "empty_cell": [["0 mm", f"{1e6 * soil.flow(head, 0):.4g} mL/s"]],
            "thermometer_in_flow": True,
        }
        if self.fault != "wrong zero":
            checks["zero"] = f"0 ± {1000 * head_limit * self.grade:g} mm"
        if self.fault not in ("leak", "inflow over outflow"):
            checks["leak"] = "0 mL/h"
        return checks

    def case(self, test, units, frames, true_k, checks):
        entries = ([Event(0.0, "start", {})] if self.is_live else []) + frames
        return Case(test, units | {"temperature": "degC"}, entries, true_k, self.noise, checks)


def constant_head(seed, fault=None):
    draw = Draw("constant-head", seed, fault)
    k = draw.between(1e-10, 1e-2)
    head = draw.between(0.04, 0.08) if k > 1e-5 else draw.between(0.5, 3)
    volume = draw.between(50e-6, 500e-6) if k > 1e-7 else draw.between(10e-6, 30e-6)
    trial = max(10.0, volume / (k * 0.008 * head / 0.12))
    stepped = fault in ("turbulence", "wrong zero") or (not fault and draw.random() < 0.2)
    heads = [head * factor for factor in ((1, 1.5, 2.5, 4) if stepped else (1,))]
    hold = 4.5 * trial
    soil = draw.soil(k, hold)
    flow = soil.flow(head, 0)
    if fault == "turbulence":
        soil.inertia = draw.uniform(0.06, 0.2) * soil.area / flow
    rig = ConstantHeadRig(
        soil,
        heads,
        hold,
        opens_at=0.05 * trial,
        settling=0.03 * trial,
        drip=draw.choice([0, 5e-8]),
        beaker=draw.choice([math.inf, 2.3 * flow * trial]),
        shut=draw.valve(1.2 * trial, 0.5 * trial),
    )

    zero = draw.choice([-1, 1]) * draw.uniform(0.15, 0.3) * head if fault == "wrong zero" else 0.0
    head_unit, gauge = draw.gauge(head * draw.between(0.001, 0.01), draw.error(0.0005) + zero)
    unit = draw.choice(["g", "g", "mL", "mL/s"])
    noise = (
        flow
        * 1e6
        * (draw.between(0.003, 0.03) if unit == "mL/s" else trial * draw.between(1e-4, 4e-3))
    )
    lost = draw.uniform(0.35, 0.6) if fault in ("leak", "inflow over outflow") else 0.0
    meter = draw.sensor(noise, gain=(1 + draw.error(0.005)) * (1 - lost))
    bottle = draw.sensor(flow * trial * 1e3) if lost or draw.random() < 0.2 else None
    if unit == "mL/s" and draw.noise == "quantised":
        meter.noise = 0.3 * meter.resolution
    thermometer = draw.thermometer()

    frames, grams, supplied, passed = [], 0.0, 0.0, 0.0
    step = trial / draw.count
    for n in range(round(len(heads) * hold / step)):
        t = n * step
        rig.advance(t)
        celsius = soil.temperature(t)
        supplied += (rig.volume - passed) * 1000 * water.density(celsius)
        passed, grams = rig.volume, rig.grams
        true = {"g": grams, "mL": rig.volume * 1e6, "mL/s": rig.flow * 1e6}[unit]
        values = {
            "head": gauge(rig.head, celsius),
            "outflow": meter.read(true),
            "temperature": thermometer.read(celsius),
        }
        if bottle:
            values["inflow"] = bottle.read(50_000 - supplied)
        frames.append(Frame(t, values))

    keys = (
        {"steady_for": f"{0.3 * trial} s", "collect_for": f"{trial} s"}
        if draw.random() < 0.5
        else {}
    )
    if draw.is_live:
        keys["heads"] = len(heads)
        if fault == "valve shut midway":
            keys["repeats"] = 3 if "collect_for" in keys else 50
    units = {"head": head_unit, "outflow": unit} | ({"inflow": "g"} if bottle else {})
    test = draw.test("constant-head", soil, keys, 0.0005)
    return draw.case(test, units, frames, k, draw.checks(soil, max(heads), 0.0005))


def falling_head(seed, fault=None):
    draw = Draw("falling-head", seed, fault)
    k = draw.between(1e-10, 1e-2)
    pipe = min(0.01, max(1e-5, k * 0.07 * draw.between(20, 200)))
    top = draw.between(0.3, 2)
    bottom = top / draw.uniform(3.5, 7)
    fall = pipe * 0.12 / (k * 0.009) * math.log(top / bottom)
    soil = draw.soil(k, 3.6 * fall)
    rate = soil.flow(1, 0) / pipe
    fall = math.log(top / bottom) / rate
    hold = fall * draw.choice([0.001, 0.1, 0.5])
    rig = FallingHeadRig(soil, pipe, top, bottom, fall * draw.choice([0.002, 0.05]), hold)
    rig.shut = draw.valve(hold + 0.3 * fall, 0.3 * fall)
    if fault == "leak":
        rig.leak = draw.uniform(0.15, 0.4) * soil.flow(math.sqrt(top * bottom), 0)

    zero = draw.choice([-1, 1]) * draw.uniform(0.15, 0.3) * math.sqrt(top * bottom)
    offset = draw.error(0.001) + (zero if fault == "wrong zero" else 0.0)
    head_unit, gauge = draw.gauge(top * draw.between(1e-4, 2e-3), offset)
    thermometer = draw.thermometer()
    frames, step = [], fall / draw.count
    while rig.falls < 3 and len(frames) < 8 * draw.count:
        t = len(frames) * step
        rig.advance(t)
        celsius = soil.temperature(t)
        frames.append(
            Frame(t, {"head": gauge(rig.head, celsius), "temperature": thermometer.read(celsius)})
        )

    keys = {"standpipe_area": draw.stated(pipe, 0.005 * pipe, "cm2", 1e4)}
    if draw.random() < 0.6:
        keys |= {"head_start": f"{0.9 * top} m", "head_end": f"{1.1 * bottom} m"}
    test = draw.test("falling-head", soil, keys, 0.001)
    return draw.case(test, {"head": head_unit}, frames, k, draw.checks(soil, top, 0.001))


SCENARIOS = {"constant-head": constant_head, "falling-head": falling_head}
