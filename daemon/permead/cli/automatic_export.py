"""The [export] table's files, for results that are stored while no daemon is there to do it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from permead.errors import PermeadError
from permead.settings.bench import Bench


@contextmanager
def automatic_export(bench: Bench) -> Iterator[None]:
    """A file that cannot be written does not fail the command: the result is stored."""
    settings = bench.export
    if not settings.formats:
        yield
        return
    from permead.exports.jobs import export_to_folder  # large, and most benches have no need of it
    from permead.exports.pending import PendingExports

    PendingExports(bench.data_dir, settings.formats)  # a new one must not count what follows as old
    yield
    pending = PendingExports(bench.data_dir, settings.formats)
    for result, name in pending.due():
        try:
            path = export_to_folder(bench.data_dir, result, name, settings)
        except PermeadError as error:
            print(f"permead: an export waits, and will be tried again: {error}", file=sys.stderr)
        else:
            print(f"Wrote {path}", file=sys.stderr)
            pending.mark_done(result, name)
