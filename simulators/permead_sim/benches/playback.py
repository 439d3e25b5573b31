"""A recorded log, played through simulated instruments."""

from collections.abc import Mapping
from functools import partial

from permead_sim.benches.bench import SimulatedBench
from permead_sim.models.playback import Trace


async def add_playback(bench: SimulatedBench, traces: Mapping[str, Trace], delay: float) -> None:
    """Each column's name is its role. First values hold for `delay` s, to leave time to start."""

    def now(trace: Trace) -> float:
        return trace.at(bench.elapsed() - delay)

    sources = {role: (trace.unit, partial(now, trace)) for role, trace in traces.items()}
    await bench.plug_in_rig("playback", sources, "100 ms", capacity=99_999, decimals=3)
