"""Where a frame ends in a stream of bytes."""

import re
from collections.abc import Callable

Framer = Callable[[bytearray], int]
"""Gives the length of the first whole frame in the buffer, or 0 while it is incomplete."""

BLANK = b"\r\n\0"
"""What may stand between two lines and mean nothing."""

_LINE = re.compile(rb"[\r\n\0]*+[^\r\n]++(?:\r\n|\r|\n)")


def line_length(buffer: bytearray) -> int:
    """A line ends in CR, LF or both: on many instruments that is a menu setting."""
    match = _LINE.match(buffer)
    return match.end() if match else 0


def take_frame(buffer: bytearray, framer: Framer) -> bytes:
    """Removes the first whole frame from the buffer. Empty if there is none yet."""
    length = framer(buffer) if buffer else 0
    frame = bytes(buffer[:length])
    del buffer[:length]
    return frame
