"""How the store is doing, in the words that the log, the status and MQTT all use."""

import logging

from permead.records import Document

log = logging.getLogger(__name__)

_LEVELS = {"ok": logging.INFO, "low": logging.WARNING}


class Condition:
    def __init__(self) -> None:
        self.stored = 0
        self.held = 0
        self.dropped = 0
        """Readings since this start: on disk, waiting for it, and given up."""
        self.slowest_commit_s = 0.0
        """From a reading to the end of its commit."""
        self.free_bytes: int | None = None
        self.size_bytes = 0
        self._troubles: dict[str, tuple[str, str] | None] = dict.fromkeys(
            ("write", "file", "space")
        )

    @property
    def is_storing(self) -> bool:
        return self._troubles["write"] is None

    @property
    def state(self) -> str:
        """`ok`, `low`, `damaged`, `stalled`, `full` or `failing`."""
        return self._worst()[0]

    @property
    def message(self) -> str:
        message = self._worst()[1]
        if self.dropped:
            message += f" {self.dropped} readings could not be kept."
        return message.strip()

    def report(self, about: str, state: str, message: str) -> None:
        """`about` is `write`, `file` or `space`. Only a change of state is logged."""
        before = self._troubles[about]
        self._troubles[about] = None if state == "ok" else (state, message)
        if state != (before[0] if before else "ok"):
            log.log(_LEVELS.get(state, logging.ERROR), "%s", message)

    def summary(self) -> Document:
        return {
            "state": self.state,
            "message": self.message,
            "readings_stored": self.stored,
            "readings_held": self.held,
            "readings_dropped": self.dropped,
            "slowest_commit_s": self.slowest_commit_s,
            "free_bytes": self.free_bytes,
            "size_bytes": self.size_bytes,
        }

    def _worst(self) -> tuple[str, str]:
        return next(filter(None, self._troubles.values()), ("ok", ""))
