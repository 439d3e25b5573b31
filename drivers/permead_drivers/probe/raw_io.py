"""Opening and reading a port whose instrument is not known."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from permead_drivers.driver import LineSettings
from permead_drivers.link.port import Port, Steps, open_port
from permead_drivers.link.transport import is_socket

_MOST_BYTES = 8192


@asynccontextmanager
async def opened(name: str, line: LineSettings) -> AsyncIterator[Port]:
    async with open_port(name, line) as port:
        yield port
    if is_socket(name):
        await asyncio.sleep(0.1)  # a device server takes one client at a time


def receive(port: Port, seconds: float, enough: Callable[[bytes], object]) -> Steps[bytes]:
    """What arrives in that time, or less if it is `enough`. A frame that has begun may finish."""
    deadline = port.now() + seconds
    pause = 0.03 + port.line.seconds_for(3)
    is_last_look = False
    while len(port.buffer) < _MOST_BYTES:
        # A line that ends in CR may yet get its LF.
        quiet_at = port.received_at + pause
        is_over = port.now() >= deadline or (port.buffer and enough(bytes(port.buffer)))
        if is_over and (port.now() >= min(quiet_at, deadline + 0.5) or port.buffer.endswith(b"\n")):
            if is_last_look:
                break
            is_last_look = True
            yield port.now()
        else:
            yield quiet_at if is_over else deadline
    received = bytes(port.buffer)
    port.buffer.clear()
    return received
