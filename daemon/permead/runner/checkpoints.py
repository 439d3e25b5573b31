"""A run's state as bytes, so that a restart need not replay weeks of readings."""

import hashlib
import io
import pickle
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import permead

_OWN = (
    "permead.methods.",
    "permead.physics.",
    "permead.records.",
    "permead.settings.accuracy.",
    "permead.settings.apparatus.",
    "permead.settings.keys.",
    "permead.settings.table.",
    "permead.settings.test_file.",
    "permead.signals.",
    "permead.units.",
    "permead.runner.interruptions.",
)
_OTHERS = {
    "array.array",
    "array._array_reconstructor",
    "builtins.bytearray",
    "builtins.list",
    "collections.Counter",
    "collections.defaultdict",
    "collections.deque",
    "numpy.dtype",
    "numpy.ndarray",
    "numpy._core.multiarray._reconstruct",
    "numpy._core.multiarray.scalar",
    "numpy._core.numeric._frombuffer",
}


@cache
def code_digest() -> str:
    """Of the source, not the version: a patched method may keep its state differently."""
    digest = hashlib.sha256(f"{sys.version} {np.__version__}".encode())
    for path in sorted(Path(permead.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def pickled(state: object) -> bytes:
    # zlib's own checksum is what notices a damaged one.
    return zlib.compress(pickle.dumps(state, protocol=5), 1)


def unpickled(data: bytes) -> Any:
    return _Unpickler(io.BytesIO(zlib.decompress(data))).load()


class _Unpickler(pickle.Unpickler):
    """A database may have come from elsewhere, so it may name only the methods' own classes."""

    def find_class(self, module: str, name: str) -> Any:
        if f"{module}.{name}" in _OTHERS:
            return super().find_class(module, name)
        if f"{module}.".startswith(_OWN) and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and f"{found.__module__}.".startswith(_OWN):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a run's state")
