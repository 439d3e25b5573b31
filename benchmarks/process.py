"""What a daemon under test costs, and how figures are set against their targets."""

import os
import platform
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch() -> Iterator[Path]:
    """On a disk: /tmp may be in memory, where a sync costs nothing."""
    with tempfile.TemporaryDirectory(prefix="permead-", dir="/var/tmp") as folder:
        yield Path(folder)


def cpu_seconds(pid: int) -> float:
    """User and system time of all its threads."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mb(pid: int, key: str = "VmRSS") -> float:
    """Resident now, or with `VmHWM` at its highest."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition(f"{key}:")[2].split()[0]) * 1024 / 1e6


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


class Targets:
    """Prints each figure beside its limit. `status` is the exit status."""

    def __init__(self) -> None:
        self.status = 0
        load = os.getloadavg()[0]
        machine = f"{os.cpu_count()} {platform.machine()} cores, load {load:.1f}"
        print(f"\n{machine}, Python {platform.python_version()}")

    def under(self, what: str, value: float, limit: float, unit: str = "") -> None:
        self._show(what, value, unit, f"under {limit:g}", value < limit)

    def at_most(self, what: str, value: float, limit: float, unit: str = "") -> None:
        self._show(what, value, unit, f"at most {limit:g}", value <= limit)

    def at_least(self, what: str, value: float, limit: float, unit: str = "") -> None:
        self._show(what, value, unit, f"at least {limit:g}", value >= limit)

    def none(self, what: str, count: int) -> None:
        self._show(what, count, "", "none", not count)

    def _show(self, what: str, value: float, unit: str, target: str, met: bool) -> None:
        print(f"{what:<52}{value:>9.4g} {unit:<6}{target:<14}{'met' if met else 'MISSED'}")
        self.status |= not met
