"""Run the service: poll, store, test and publish until it is stopped."""

import asyncio
import gc
import os
import sys
import threading
from argparse import ArgumentParser, Namespace
from contextlib import AsyncExitStack

from permead.cli.common import add_config
from permead.cli.signals import stop_event
from permead.errors import PermeadError
from permead.service import systemd
from permead.service.daemon import running
from permead.service.journal import set_up_logging
from permead.settings.bench import Bench, read_bench


def arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    set_up_logging([bench.http.token, bench.mqtt.password() if bench.mqtt else None])
    # The loop waits this long for a busy thread after each call to the system, several a poll.
    sys.setswitchinterval(0.0002)
    try:
        asyncio.run(_serve(bench))
    except* PermeadError as errors:
        raise errors.exceptions[0] from None


async def _serve(bench: Bench) -> None:
    stop = stop_event()
    async with AsyncExitStack() as stack:
        with systemd.taking_time():
            service = await stack.enter_async_context(running(bench))
        # A full collection would otherwise walk every imported module, while polls wait.
        gc.freeze()
        stack.callback(asyncio.create_task(systemd.keep_informed(service)).cancel)
        await stop.wait()
    # All is on disk. A thread that still waits for a broker's name or handshake is left behind.
    last_resort = threading.Timer(2, os._exit, [0])
    last_resort.daemon = True
    last_resort.start()
