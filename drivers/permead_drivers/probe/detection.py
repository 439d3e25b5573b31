"""What a probe reports: a device, and how to read it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from permead_drivers.driver import LineSettings

Progress = Callable[[str], None]


@dataclass
class Detection:
    driver: str
    make: str
    """For people."""
    line: LineSettings
    reply: bytes
    keys: dict[str, Any] = field(default_factory=dict)
    """Of its table in the bench file, besides the driver, the port and the line."""
    identity: str | None = None
    notes: list[str] = field(default_factory=list)
    registers: list[dict[str, Any]] = field(default_factory=list)
