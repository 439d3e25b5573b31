"""An event loop whose clock jumps ahead whenever nothing is ready.

Links and simulators still talk over real ptys and sockets, but an hour of timeouts takes a moment,
and a busy machine changes no timing.
"""

import asyncio
import functools
import select
import selectors
import threading

from permead_drivers.link.port import Dispatcher


class _Selector(selectors.PollSelector):
    """Unlike epoll, poll waits for bytes that the kernel is still carrying across a pty."""

    now = 1000.0

    def select(self, timeout=None):
        for key in self.get_map().values():
            if isinstance(key.fileobj, Dispatcher):  # it has the links' ports in an epoll
                ports = select.poll()
                for fd in key.fileobj.ports:
                    ports.register(fd, select.POLLIN)
                ports.poll(0)
        if (ready := super().select(0)) or timeout == 0:
            return ready
        # Ports are opened, and files read, by threads, which get all the real time they need.
        if timeout is None or any(each.name == "port" for each in threading.enumerate()):
            return super().select(0.001)
        if not (ready := super().select(0)):  # one may have ended just now
            self.now += timeout + 1e-9
        return ready


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._clock = _Selector()
        super().__init__(self._clock)

    def time(self):
        return self._clock.now


def stall(seconds):
    """As if the process had been kept busy for that long."""
    asyncio.get_running_loop()._clock.now += seconds


def fast_time(test):
    """Runs an async test on such a loop."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        with asyncio.Runner(loop_factory=_Loop) as runner:
            runner.run(test(*args, **kwargs))

    return run
