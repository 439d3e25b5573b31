"""Shows on standard error how far a long job has come. A short one shows nothing."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from permead.records import Progress
from permead.reports.text import printable

CLEAR_LINE = "\r\x1b[K"
_QUIET_S = 1.0
_EVERY_S = {True: 0.2, False: 3.0}
"""On a terminal, where the line is written over, and in a file."""


class ProgressLine:
    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._due = time.monotonic() + _QUIET_S
        self._is_shown = False

    def _show(self, what: str, share: float) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _EVERY_S[self._on_terminal]
        text = printable(f"{100 * share:3.0f} % of {what}")
        if self._on_terminal:
            text = CLEAR_LINE + text[: shutil.get_terminal_size().columns - 1]
        print(text, end="" if self._on_terminal else "\n", file=sys.stderr, flush=True)
        self._is_shown = self._on_terminal

    @contextmanager
    def of(self, what: str, done: int = 0, count: int = 1) -> Iterator[Progress]:
        """For one of `count` like parts. Its end wipes the line, so that results can be printed."""

        def tell(share: float) -> None:
            if share < 1:
                self._show(what, (done + share) / count)
            else:
                self._clear()

        try:
            tell(0.0)
            yield tell
        finally:
            self._clear()

    def _clear(self) -> None:
        if self._is_shown:
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
            self._is_shown = False
