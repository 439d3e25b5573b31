"""One link for each port of a bench."""

from collections.abc import Iterable

from permead.settings.instruments import InstrumentSettings
from permead_drivers.driver import FileDriver
from permead_drivers.link.files import FileLink
from permead_drivers.link.instrument import Instrument, Listener
from permead_drivers.link.link import Link

_PHASES = 8
"""Enough that few polls fall due together, and so few that the process can sleep in between."""


def build_links(settings: Iterable[InstrumentSettings], listener: Listener) -> list[Link]:
    links: dict[str, Link] = {}
    for number, each in enumerate(settings):
        if each.bus not in links:
            kind = FileLink if isinstance(each.driver, FileDriver) else Link
            links[each.bus] = kind(each.port, each.line)
        phase = (3 * number % _PHASES) / _PHASES * min(each.interval, 0.5)
        instrument = Instrument(
            each.name, each.driver, listener, each.interval, each.timeout, phase
        )
        instrument.expected_identity = each.identity or None
        links[each.bus].instruments.append(instrument)
    return list(links.values())
