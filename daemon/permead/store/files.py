"""The database as a file: reaching it, checking it, and saying what is wrong with it."""

import io
import itertools
import json
import os
import shutil
import sqlite3
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from permead.errors import PermeadError

_JSON_COLUMNS = """
    SELECT tables.name, columns.name
    FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
    WHERE tables.type = 'table' AND columns.type = 'JSON'
"""
"""Asked of the file itself, since a backup may be of another version's format."""


class StoreError(PermeadError):
    """The database cannot be used as it is."""


def connect(path: Path, options: str) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
    connection.text_factory = partial(_decoded, path)
    return connection


def connect_to_read(path: Path, at_rest: bool = False) -> sqlite3.Connection:
    """`at_rest` promises that nobody is writing, so that nothing need be made beside the file."""
    if not (at_rest and _is_whole(path)):
        connection = connect(path, "mode=ro")
        try:
            connection.execute("PRAGMA schema_version")
            return connection
        except sqlite3.DatabaseError as error:
            connection.close()
            # Even a reader makes two files, which a full or read-only folder refuses.
            if not isinstance(error, sqlite3.OperationalError) or not _is_whole(path):
                raise
    return connect(path, "mode=ro&immutable=1")


def check(connection: sqlite3.Connection, path: Path) -> None:
    """Raises if the file is damaged."""
    try:
        (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise _damaged(path, verdict.splitlines()[-1])
        # SQLite checks how pages are linked, and so misses a bad sector inside a long text.
        for table, column in connection.execute(_JSON_COLUMNS).fetchall():
            query = f'SELECT CAST("{column}" AS TEXT) FROM "{table}" WHERE "{column}" IS NOT NULL'
            for (text,) in connection.execute(query):
                parsed(path, text)
    except sqlite3.DatabaseError as error:
        raise explained(path, error) from None


def parsed(path: Path, text: str) -> object:
    """The value of a JSON column."""
    try:
        return json.loads(text)
    except ValueError:
        raise _garbled(path) from None


def explained(path: Path, error: BaseException) -> StoreError:
    if isinstance(error, StoreError):
        return error
    cause = getattr(error, "orig", None) or error
    code = code_of(error)
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return _damaged(path, str(cause))
    if is_full(path, error):
        return StoreError(f"the disk that holds {path} is full; free some space on it")
    fix = "check the disk, and that this user may use the file and its folder"
    if code == sqlite3.SQLITE_BUSY:
        fix = "close the other program that has it open"
    elif code in (0, sqlite3.SQLITE_CONSTRAINT):  # what was to be written is refused
        fix = "if another program has altered the file, undo that; if none has, please report this"
    return StoreError(f"{path} cannot be used ({cause}); {fix}")


def not_stored(what: str, path: Path, error: BaseException) -> StoreError:
    return StoreError(f"{what} could not be stored: {explained(path, error)}")


def code_of(error: BaseException) -> int:
    """SQLite's primary result code, also through SQLAlchemy's wrapper."""
    return int(getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)) & 0xFF


def is_full(path: Path, error: BaseException) -> bool:
    free = free_bytes(path.parent)
    # Where the log's index cannot grow, SQLite reports an I/O error.
    return code_of(error) == sqlite3.SQLITE_FULL or (free is not None and free < 65536)


def free_bytes(folder: Path) -> int | None:
    try:
        return shutil.disk_usage(folder).free
    except OSError:
        return None


def reserve(folder: Path, size: int) -> IO[bytes]:
    """Takes up room until it is closed. It has no name, so a crash frees the room too."""
    file: IO[bytes] = io.BytesIO()
    with suppress(OSError, AttributeError):  # not every system can
        file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        os.posix_fallocate(file.fileno(), 0, min(size, (free_bytes(folder) or 0) // 10))
    return file


def unused_name(path: Path) -> Path:
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], others) if not each.exists())


def flush(path: Path) -> None:
    """Make a file, or the names in a folder, survive a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _is_whole(path: Path) -> bool:
    """Whether the file holds every commit, with none still in its write-ahead log."""
    log = Path(f"{path.resolve()}-wal")
    return not log.exists() or log.stat().st_size == 0


def _decoded(path: Path, text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        raise _garbled(path) from None


def _garbled(path: Path) -> StoreError:
    salvage = "`permead export` and `permead readings` still read what is whole"
    return _damaged(path, "a stored record is garbled", f"; {salvage}")


def _damaged(
    path: Path, detail: str, salvage: str = ", or salvage a copy with `sqlite3 COPY .recover`"
) -> StoreError:
    return StoreError(
        f"{path} is damaged ({detail}), and is left untouched; move its folder aside, then restore "
        f"a backup as {path}{salvage}"
    )
