"""Which results still lack their files in the [export] folder."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select

from permead.errors import PermeadError
from permead.exports.files import save_text
from permead.store.database import read_only
from permead.store.schema import results, runs

_FILE_NAME = "exported.txt"
"""In the data folder. A line is a run, a revision and a format that is done: `12 1 pdf`."""
_ALL = "all"


class RunRevision(NamedTuple):
    run_id: int
    revision: int

    def line(self, done: str) -> str:
        return f"{self.run_id} {self.revision} {done}"


class PendingExports:
    """What is due is worked out from the store and a file, so a crash loses no export."""

    def __init__(self, data_dir: Path, formats: tuple[str, ...]) -> None:
        self._path, self._formats = data_dir / _FILE_NAME, formats
        query = select(results.c.run_id, results.c.revision).join(runs)
        with read_only(data_dir) as connection:
            rows = connection.execute(query.where(runs.c.state != "running"))
            ended = {each.line(_ALL): each for each in sorted(map(RunRevision._make, rows))}
        try:
            recorded = self._path.read_text(errors="replace").splitlines()
        except OSError:
            # Runs that ended before exports were asked for are left alone.
            recorded = list(ended)
        # After a backup has been restored, numbers are given out again, so their lines must go.
        self._done = {line for line in recorded if f"{line.rpartition(' ')[0]} {_ALL}" in ended}
        text = "".join(f"{line}\n" for line in sorted(self._done))
        with suppress(PermeadError):
            save_text(text, self._path, _FILE_NAME)
        self.waiting = [each for each in ended.values() if not self._is_done(each)]

    def due(self) -> list[tuple[RunRevision, str]]:
        """Each file that is still to be written, by its result and format."""
        wanted = ((each, name) for each in self.waiting for name in self._formats)
        return [(each, name) for each, name in wanted if each.line(name) not in self._done]

    def mark_done(self, result: RunRevision, format_name: str) -> None:
        lines = [result.line(format_name)]
        self._done.update(lines)
        if self._is_done(result):
            lines.append(result.line(_ALL))
            self.waiting.remove(result)
        # On a full disk the line is lost, which costs only a second copy after the next start.
        with suppress(OSError), self._path.open("a") as file:
            file.writelines(f"{line}\n" for line in lines)

    def _is_done(self, result: RunRevision) -> bool:
        has_each = all(result.line(name) in self._done for name in self._formats)
        return has_each or result.line(_ALL) in self._done
