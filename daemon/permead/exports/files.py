"""Naming a file, and writing it so that it is there whole or not at all."""

import glob
import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from permead.errors import InputError

Write = Callable[[BinaryIO], None]


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """For files that grow with a run. /tmp is often held in memory, and /var/tmp is not."""
    on_disk = "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK)
    return tempfile.TemporaryDirectory(prefix="permead-", dir="/var/tmp" if on_disk else None)


def is_stdout(path: Path) -> bool:
    try:
        return str(path) == "-" or os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False


def save(write: Write, path: Path, name: str) -> Path:
    """A file is replaced. In a folder a new one is made, called `name` if that is free."""
    with refusing_unwritable(path):
        if path.is_dir():
            return save_new(write, path / name)
        if is_stdout(path):
            sys.stdout.flush()
            _stream(write, sys.stdout.buffer)
        elif path.exists() and not path.is_file():
            with path.open("wb") as device:
                _stream(write, device)
        else:
            target = Path(os.path.realpath(path))
            with _written_beside(write, target) as partial:
                partial.replace(target)
    return path


def save_text(text: str, path: Path, name: str) -> Path:
    return save(lambda file: file.writelines([text.encode()]), path, name)


def save_new(write: Write, wanted: Path) -> Path:
    """Never over another file: `name.pdf` becomes `name-2.pdf`, and so on."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{n}") for n in itertools.count(2))
    with refusing_unwritable(wanted), _written_beside(write, wanted) as partial:
        return next(
            path for path in itertools.chain([wanted], numbered) if _link_if_free(partial, path)
        )


def prepare_folder(wanted: Path) -> None:
    """Makes the folder, and removes what a killed export of the same name left behind."""
    with refusing_unwritable(wanted):
        wanted.parent.mkdir(parents=True, exist_ok=True)
        for partial in wanted.parent.glob(f"{glob.escape(_hidden(wanted))}.*.part"):
            partial.unlink(missing_ok=True)


def _link_if_free(partial: Path, path: Path) -> bool:
    try:
        os.link(partial, path)
    except FileExistsError:
        return False
    except OSError:  # a memory stick or a share with no hard links
        if os.path.lexists(path):
            return False
        partial.rename(path)
    return True


def _hidden(path: Path) -> str:
    return "." + os.fsencode(path.name)[:200].decode(errors="ignore")


@contextmanager
def _written_beside(write: Write, path: Path) -> Iterator[Path]:
    partial = path.with_name(f"{_hidden(path)}.{os.urandom(4).hex()}.part")
    try:
        with partial.open("xb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        yield partial
    finally:
        partial.unlink(missing_ok=True)


def _stream(write: Write, stream: BinaryIO) -> None:
    """A reader of a pipe gets nothing of an export that fails."""
    with scratch_folder() as folder, tempfile.TemporaryFile(dir=folder) as whole:
        write(whole)
        whole.seek(0)
        shutil.copyfileobj(whole, stream)
        stream.flush()


@contextmanager
def refusing_unwritable(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
