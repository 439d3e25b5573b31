"""Lets one process see that another reads a socket. A serial device has the kernel's own lock."""

import errno
import hashlib
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

from permead_drivers.link.transport import in_thread, is_socket


@asynccontextmanager
async def port_lock(name: str) -> AsyncIterator[bool]:
    """Yields False if it is held already.

    The lock is a name in Linux's abstract namespace, which every user sees and which goes with
    its process. Where there is no such thing, nothing is ever locked.
    """
    if is_socket(name):
        url = urlsplit(name)
        host = url.hostname or ""
        with suppress(OSError, UnicodeError):  # by address, since a host has many names
            host = await in_thread(socket.gethostbyname, host)
        name = f"{host}:{url.port}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as lock:
        is_free = True
        try:
            lock.bind("\0permead-port-" + hashlib.sha256(name.encode()).hexdigest()[:32])
        except OSError as error:
            is_free = error.errno != errno.EADDRINUSE
        yield is_free
