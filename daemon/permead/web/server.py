"""Serves the application, behind the guard, in the daemon's own event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

import uvicorn
from starlette.types import ASGIApp, Message

from permead.runner.running_bench import RunningBench
from permead.web.app import create_app
from permead.web.guard import Guard


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service decides when to stop


@asynccontextmanager
async def serving(service: RunningBench, listener: socket.socket) -> AsyncIterator[None]:
    # Without it, an answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    app = create_app(service)
    config = uvicorn.Config(
        Guard(app, service.bench.http),
        log_config=None,
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    config.load()
    await _warm_up(app)
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    following = asyncio.create_task(app.state.convergence.follow())
    try:
        yield
    finally:
        following.cancel()
        server.should_exit = True
        await task


async def _warm_up(app: ASGIApp) -> None:
    """The first request builds the routes and imports a good deal, so it comes before the polls."""

    async def exchange(*_: Message) -> Any:
        return {"type": "http.request"}

    request = {"method": "GET", "path": "/static/none", "query_string": b"", "headers": []}
    await app({"type": "http", **request}, exchange, exchange)
