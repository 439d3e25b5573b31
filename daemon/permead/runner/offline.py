"""Stores typed sheets while no daemon is running. The daemon publishes them when it next starts."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from permead.records import Document
from permead.results import Result
from permead.runner.run import Run
from permead.samples.stored import with_stored_values
from permead.settings.bench import Bench
from permead.store import lock, runs
from permead.store.database import FILE_NAME, explaining, open_for_writing
from permead.store.readings import StoredEvent, append_event
from permead.store.writer import started_clock


@contextmanager
def storing(bench: Bench) -> Iterator[Callable[[Document], Result]]:
    """Yields a function from a test file to its stored result. No instrument is touched."""

    def store(test: Document) -> Result:
        test = with_stored_values(bench.data_dir, test)
        with explaining(path, "the new run"), connection.begin():
            new = runs.StoredRun.new(runs.last_run_id(connection) + 1, clock.now(), test)
            run = Run(new, clock)
            result = run.start(new)
            runs.start_run(connection, run.stored, result)
            append_event(connection, StoredEvent(new.start_tick, "start", new.id, {}))
            return runs.get_revision(connection, new.id).document

    path = bench.data_dir / FILE_NAME
    with lock.hold(bench.data_dir), closing(open_for_writing(bench.data_dir)) as connection:
        with explaining(path):
            clock = started_clock(connection)
        yield store
