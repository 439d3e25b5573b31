"""A three-week run at 1 Hz: how soon after a restart its live k is back."""

import asyncio
import signal
import sys
import time
from pathlib import Path

from benchmarks.long_run import TRUE_K, long_bench, polling
from benchmarks.process import Targets, memory_mb, scratch
from permead.store.checkpoints import checkpoint_of
from permead.store.database import read_only
from tests.support.commands import Daemon
from tests.support.waiting import until

_READINGS = 2 * 21 * 86400
"""A head and a temperature each second."""


async def live_k(daemon: Daemon) -> float:
    while not (k := (await daemon.api("/api/status"))["runs"][0].get("k_ref_m_s")):
        await asyncio.sleep(0.25)
    return k


def has_checkpoint(daemon: Daemon) -> bool:
    with read_only(daemon.data_dir) as connection:
        return checkpoint_of(connection, 1) is not None


async def measure(folder: Path) -> int:
    async with long_bench(folder, _READINGS, ended=False) as daemon:
        began = (folder / "bench.toml").stat().st_mtime  # written as the daemon is launched
        async with polling(daemon) as polls:
            replayed_k = await asyncio.wait_for(live_k(daemon), 1800)
        replay_s, memory = time.time() - began, memory_mb(daemon.process.pid, "VmHWM")
        await until(lambda: has_checkpoint(daemon))
        await daemon.stop(signal.SIGKILL)
        began = time.time()
        await daemon.start()
        ready_s = time.time() - began
        resumed_k = await asyncio.wait_for(live_k(daemon), 1800)
        resume_s = time.time() - began
    print(f"{_READINGS:,} readings. During the replay: {polls}")
    print(f"After the kill, polling began again within {ready_s:.1f} s")
    targets = Targets()
    targets.under("live k after a kill, from a checkpoint", resume_s, 120, "s")
    targets.under("live k after an upgrade, replaying all", replay_s, 120, "s")
    targets.under("memory at its highest", memory, 150, "MB")
    error = max(abs(k / TRUE_K - 1) for k in (replayed_k, resumed_k))
    targets.under("error of k", 100 * error, 1, "%")
    return targets.status


if __name__ == "__main__":
    with scratch() as scratch_folder:
        sys.exit(asyncio.run(measure(scratch_folder)))
