"""Follows a run in the terminal."""

import shutil
import sys
import textwrap
import time

from permead.cli.client import NoDaemonError, call
from permead.records import Document
from permead.settings.bench import Bench

_PATIENCE_S = 60
"""How long a daemon may be away, as it is during a restart."""


def live_line(live: Document) -> str:
    parts = [f"run {live['run']}", str(live["phase"])]
    for key, factor, layout in (
        ("head_m", 100, "head {:.2f} cm"),
        ("flow_m3_s", 1e6, "flow {:.3g} mL/s"),
        ("k_ref_m_s", 1, "k {:.3e} m/s"),
        ("uncertainty_pct", 1, "± {:.1f} %"),
        ("stress_kpa", 1, "{:.4g} kPa"),
        ("settlement_mm", 1, "settled {:.3f} mm"),
        ("consolidation_pct", 1, "U {:.0f} %"),
        ("progress", 100, "{:.0f} % done"),
    ):
        if live.get(key) is not None:
            parts.append(layout.format(live[key] * factor))
    if live.get("time_left_s") is not None:
        parts.append(f"{_roughly(live['time_left_s'])} left")
    return "  ".join(parts + [live[key] for key in ("findings", "message") if live.get(key)])


def watch(bench: Bench, run_id: int, instructs: bool = False) -> Document:
    """Shows the run's live values on standard error until it ends, and returns its result.

    Where it `instructs`, each new message is given lines of its own, so that none is cut short.
    """
    on_terminal = sys.stderr.isatty()
    phase, told, shown_at, heard_at = None, None, 0.0, time.monotonic()
    while True:
        try:
            runs = call(bench, "GET", "/api/status")["runs"]
            live = next((each for each in runs if each["run"] == run_id), None)
            if live is None:
                document: Document = call(bench, "GET", f"/api/runs/{run_id}")
                print("\r\x1b[K" if on_terminal else "", end="", file=sys.stderr)
                return document
            heard_at = time.monotonic()
            if instructs and (message := live.pop("message", None)) and message != told:
                told, wipe = message, "\r\x1b[K" if on_terminal else ""
                print(f"{wipe}\n{textwrap.fill(message, 96)}", file=sys.stderr, flush=True)
            if on_terminal:
                width = shutil.get_terminal_size().columns - 1
                print("\r\x1b[K" + live_line(live)[:width], end="", file=sys.stderr, flush=True)
            elif live["phase"] != phase or heard_at - shown_at > 5:
                print(live_line(live), file=sys.stderr, flush=True)
                phase, shown_at = live["phase"], heard_at
        except NoDaemonError:
            if time.monotonic() - heard_at > _PATIENCE_S:
                raise
        time.sleep(0.25)


def _roughly(seconds: float) -> str:
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
