"""Tells systemd that the daemon is ready, alive and stopping. Elsewhere it does nothing."""

import asyncio
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from permead.runner.running_bench import RunningBench

_STATUS_EVERY_S = 5.0


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        if address.startswith("@"):
            address = "\0" + address[1:]
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.sendto(message.encode(errors="replace"), socket.MSG_DONTWAIT, address)


@contextmanager
def taking_time() -> Iterator[None]:
    """Keeps the start from timing out, since a large store is backed up before it is upgraded."""
    done = threading.Event()

    def ask() -> None:
        while not done.wait(10):
            notify("EXTEND_TIMEOUT_USEC=60000000")

    threading.Thread(target=ask, daemon=True).start()
    try:
        yield
    finally:
        done.set()


async def keep_informed(service: RunningBench) -> None:
    """Pings come from the event loop, so they stop if polling does.

    A disk in trouble does not stop them: a restart would lose the readings held in memory.
    """
    watchdog = os.environ.get("WATCHDOG_USEC", "")
    watched = watchdog.isdecimal() and os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    period = min(_STATUS_EVERY_S, int(watchdog) / 3e6) if watched else _STATUS_EVERY_S
    notify("READY=1")
    try:
        while True:
            notify(f"STATUS={_summary(service)}" + ("\nWATCHDOG=1" if watched else ""))
            await asyncio.sleep(max(period, 0.05))
    finally:
        notify("STOPPING=1")


def _summary(service: RunningBench) -> str:
    states = [service.recorder.health(name)["state"] for name in service.bench.instruments]
    line = (
        f"Instruments online: {states.count('online')} of {len(states)}. "
        f"Runs in progress: {len(service.runner.run_ids())}. {service.writer.condition.message}"
    )
    return " ".join(line.split())
