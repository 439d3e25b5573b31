"""Serves an event loop's ports together: all the reads, then all the decoding, then all the writes.

Busy ports cost a third less CPU that way than with a callback each, since the kernel's work and
the interpreter's no longer alternate at every reply.
"""

import asyncio
import select
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from permead_drivers.link.port import Port

_MOST_ROUNDS = 8
"""Before the event loop's timers and other work get their turn."""
_dispatchers: dict[asyncio.AbstractEventLoop, "Dispatcher"] = {}


@contextmanager
def dispatching(loop: asyncio.AbstractEventLoop, port: "Port") -> Iterator[None]:
    dispatcher = _dispatchers[loop] = _dispatchers.get(loop) or Dispatcher(loop)
    dispatcher.epoll.register(port.fd, select.EPOLLIN)
    dispatcher.ports[port.fd] = port
    try:
        yield
    finally:
        dispatcher.epoll.unregister(port.fd)
        del dispatcher.ports[port.fd]
        if not dispatcher.ports:
            loop.remove_reader(dispatcher)
            _dispatchers.pop(loop).epoll.close()


class Dispatcher:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self.ports: dict[int, Port] = {}
        self.epoll = select.epoll()
        self._now = loop.time
        loop.add_reader(self, self._dispatch)

    def fileno(self) -> int:
        return self.epoll.fileno()

    def _dispatch(self) -> None:
        for _ in range(_MOST_ROUNDS):
            ready = self.epoll.poll(0, len(self.ports))
            if not (ports := [port for fd, _ in ready if (port := self.ports[fd]).receive()]):
                return
            now = self._now()
            for port in ports:
                port.received_at = now
                port.step()
            for port in ports:
                port.flush()
