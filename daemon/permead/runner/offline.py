"""Stores typed sheets while no daemon is running, by the daemon's own means."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from permead.records import Document
from permead.runner.running_bench import RunningBench
from permead.settings.bench import Bench
from permead.store import lock
from permead.store.database import FILE_NAME, explaining, open_for_writing


@contextmanager
def storing(bench: Bench) -> Iterator[Callable[[Document], Document]]:
    """Yields a function from a test file to its stored result. No instrument is touched.

    The daemon publishes the results when it next starts.
    """
    with (
        lock.hold(bench.data_dir),
        closing(open_for_writing(bench.data_dir)) as connection,
        asyncio.Runner() as loop,
    ):
        with explaining(bench.data_dir / FILE_NAME):
            service = RunningBench(bench, connection)
        writing = loop.get_loop().create_task(service.writer.run())
        try:
            yield lambda test: loop.run(service.runner.start(test))
        finally:
            service.writer.close()
            loop.get_loop().run_until_complete(writing)
