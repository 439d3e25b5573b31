"""Starts the parts of the daemon, and stops them with nothing lost."""

import asyncio
import logging
import socket
import sqlite3
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, closing
from importlib import import_module
from typing import Any

from permead.errors import InputError
from permead.exports.automatic import Exporter
from permead.methods.registry import METHODS, method_named
from permead.mqtt.publisher import Publisher
from permead.runner.running_bench import RunningBench
from permead.settings.addresses import Address
from permead.settings.bench import Bench
from permead.store import lock
from permead.store.database import FILE_NAME, explaining, open_for_writing
from permead.store.upkeep import maintain
from permead.store.writer import Writer
from permead.web.server import serving

log = logging.getLogger(__name__)


@asynccontextmanager
async def running(bench: Bench) -> AsyncIterator[RunningBench]:
    """A part that dies takes the daemon down, so that its supervisor starts it afresh."""
    async with AsyncExitStack() as stack:
        lock_file = stack.enter_context(lock.hold(bench.data_dir))
        listener = stack.enter_context(_listen(bench.http.listen))
        if bench.mqtt and bench.mqtt.embedded:
            from permead.mqtt.broker import embedded_broker  # 13 MB that other benches need not pay

            stack.enter_context(embedded_broker(bench.mqtt.address))
        # Now, since loading a library holds the interpreter's lock, and so the polls too.
        roles = {role for rig in bench.rigs.values() for role in rig.channels}
        for method in map(method_named, METHODS):
            for module in method.late_imports if roles.intersection(method.roles) else ():
                import_module(module)
        connection = stack.enter_context(closing(open_for_writing(bench.data_dir)))
        with explaining(bench.data_dir / FILE_NAME):
            service = RunningBench(bench, connection)
        publisher = Publisher(service, bench.mqtt) if bench.mqtt else None

        tasks = await stack.enter_async_context(asyncio.TaskGroup())

        def until_exit(work: Coroutine[Any, Any, None]) -> None:
            stack.push_async_callback(_stop, tasks.create_task(work))

        writing = tasks.create_task(service.writer.run())
        stack.push_async_callback(_drain, service.writer, writing)
        if publisher:
            tasks.create_task(publisher.run())
            stack.push_async_callback(publisher.close)
        until_exit(service.recorder.run())
        until_exit(service.runner.run())
        until_exit(maintain(service.writer, bench.store))
        if bench.export.formats:
            until_exit(Exporter(service).run())
        await stack.enter_async_context(serving(service, listener))

        url = _url(listener)
        print(url, file=lock_file)
        log.info("%s is ready at %s (SQLite %s)", bench.name, url, sqlite3.sqlite_version)
        yield service


async def _stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task], timeout=2)


async def _drain(writer: Writer, writing: asyncio.Task[None]) -> None:
    writer.close()
    await asyncio.wait([writing])


def _listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        problem = f"cannot listen on {address}: {error.strerror}"
        raise InputError(f"[http] listen: {problem}; choose another port") from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{Address({'0.0.0.0': '127.0.0.1', '::': '::1'}.get(host, host), port)}"
