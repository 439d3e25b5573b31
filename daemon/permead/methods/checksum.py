"""A SHA-256 of what a result was worked out from, which changes if any reading does."""

import hashlib
import json
import math
import struct
from collections import defaultdict

from permead.records import Document, Entry, Frame, Rows

_READING = struct.Struct("<dd")
_FOLD_AT = 4096
"""Bytes. Each block is hashed into the next, as a hash in progress could not be checkpointed."""


class Checksum:
    """Each role is summed apart, so the order of channels or of a log's columns does not matter."""

    def __init__(self, test: Document) -> None:
        self._parts = defaultdict[str, bytearray](bytearray)
        for key, rows in test.items():
            if isinstance(rows, list):
                self._add_json(key, rows)

    def add(self, entry: Entry) -> None:
        if isinstance(entry, Frame):
            t, values = entry
            for role, value in values.items():
                # Adding zero turns -0.0 into 0.0, as storing it does.
                self._add(role, _READING.pack(t, value + 0.0))
        elif entry.kind not in ("start", "stop"):
            self._add_json("events", entry)

    def add_rows(self, rows: Rows) -> None:
        """As `add` for each of their frames."""
        import numpy as np  # it is slow to import, and a typed sheet does without it

        for role, column in rows.values.items():
            pairs = np.column_stack((rows.t, column + 0.0))
            if (gaps := np.isnan(column)).any():
                pairs = pairs[~gaps]
            data, start = pairs.astype("<f8", copy=False).tobytes(), 0
            while start < len(data):
                # Up to the reading at which `add` would fold the part.
                room = _FOLD_AT - len(self._parts[role])
                stop = start + math.ceil(room / _READING.size) * _READING.size
                self._add(role, data[start:stop])
                start = stop

    def hexdigest(self) -> str | None:
        parts = sorted(self._parts.items())
        lines = [f"{name} {hashlib.sha256(part).hexdigest()}\n" for name, part in parts]
        return hashlib.sha256("".join(lines).encode()).hexdigest() if lines else None

    def _add_json(self, name: str, value: object) -> None:
        text = json.dumps(value, sort_keys=True, separators=(",", ":"), default=str)
        self._add(name, text.encode())

    def _add(self, name: str, data: bytes) -> None:
        part = self._parts[name]
        part += data
        if len(part) >= _FOLD_AT:
            part[:] = hashlib.sha256(part).digest()
