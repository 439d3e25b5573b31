"""An oedometer with a Mitutoyo gauge, and a technician to hang the weights."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from permead_sim.benches.bench import SimulatedBench
from permead_sim.models.oedometer import Clay, Oedometer
from permead_sim.models.sensor import Sensor
from permead_sim.wire.mitutoyo import MitutoyoGauge

OEDOMETER_RIG = "oedometer"
STRESSES = (25.0, 50.0, 100.0, 200.0, 400.0, 100.0)
FAST_CLAY = Clay()
_GRAVITY = 2.7
_DIAL_AT_START = 2.0
_SEATING_S = 1.0


async def add_oedometer(
    bench: SimulatedBench,
    clay: Clay = FAST_CLAY,
    stresses: Sequence[float] = STRESSES,
    noise: float = 1.0,
    seed: int = 0,
) -> Oedometer:
    """The weights stay off until a `Technician` attends, or the rig's `load` is called."""
    rig = Oedometer(clay)
    scale = (clay.height / clay.drained_faces) ** 2 / clay.cv
    sensor = Sensor(0.0002 * noise, 0.001, seed=seed + 6)
    dial = bench.source(rig, lambda: sensor.read(_DIAL_AT_START + 1000 * rig.settlement))
    # A real Digimatic cable gives one reading a second, which is plenty for a real clay.
    interval = min(1000, max(20, round(20 * scale)))
    await bench.plug_in("dial", MitutoyoGauge(dial), driver="mitutoyo", interval=f"{interval} ms")
    bench.settings["rigs"][OEDOMETER_RIG] = {"settlement": "dial.position"}
    volume = math.pi * clay.diameter**2 / 4 * clay.height
    bench.tests["consolidation"] = {
        "method": "consolidation",
        "rig": OEDOMETER_RIG,
        "sample": {"project": "Demo", "id": "S-3", "description": "Simulated fast clay"},
        "specimen": {
            "diameter": f"{1000 * clay.diameter:g} mm",
            "length": f"{1000 * clay.height:g} mm",
            "dry_mass": f"{1e6 * _GRAVITY * volume / (1 + clay.void_ratio):.2f} g",
            "specific_gravity": _GRAVITY,
        },
        "test": {
            "drainage": "double" if clay.drained_faces == 2 else "single",
            "seating_stress": f"{clay.seating:g} kPa",
            "stresses": [f"{each:g} kPa" for each in stresses],
            "step_duration": f"{5 * scale:.2g} s",
        },
    }
    bench.truths["consolidation"] = {
        "cv_root_m2_s": clay.cv,
        "cv_log_m2_s": clay.cv,
        "compression_index": clay.compression_index,
        "recompression_index": clay.recompression_index,
        "preconsolidation_kpa": clay.preconsolidation,
    }
    return rig


class Technician:
    """Hangs each weight when the live values ask for it, and gives each run a fresh specimen."""

    def __init__(self, rig: Oedometer) -> None:
        self._rig = rig
        self._step = 0
        """Whose weights are on. The run is behind that until it is sure of the dial's jump."""

    def attend(self, runs: Sequence[Mapping[str, Any]]) -> None:
        rig = self._rig
        live = next((each for each in runs if each.get("rig") == OEDOMETER_RIG), None)
        if live is None:
            rig.renew()
            self._step = 0
        elif live.get("ready") and live["next_stress_kpa"] is not None:
            if live["elapsed_s"] > _SEATING_S:
                self._hang(live["step"] + 1, live["next_stress_kpa"])
        elif live.get("step"):  # someone may have said that the next load is going on
            self._hang(live["step"], live["stress_kpa"])

    def _hang(self, step: int, stress: float | None) -> None:
        if stress is not None and step > self._step:
            self._step = step
            self._rig.load(stress)
