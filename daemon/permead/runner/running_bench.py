"""The parts of a running bench, which HTTP and MQTT show and drive."""

import asyncio
from collections.abc import Callable

from sqlalchemy import Connection

from permead import __version__
from permead.acquisition.recorder import Recorder
from permead.records import Document
from permead.runner.runner import Runner
from permead.settings.bench import Bench
from permead.store.readings import register_channels
from permead.store.writer import Writer


class RunningBench:
    def __init__(self, bench: Bench, connection: Connection) -> None:
        with connection.begin():
            channel_ids = register_channels(connection, bench.channel_units)
        self.bench = bench
        self.writer = Writer(connection, bench.store)
        self.recorder = Recorder(bench, self.writer, channel_ids)
        self.runner = Runner(bench, self.writer, self.recorder)
        self.amending = asyncio.Lock()
        """Amendments take turns, so that each builds on the one before."""
        self.entering = asyncio.Lock()
        """A worksheet's steps take turns, so that each is checked against all that came before."""
        self.status_parts: dict[str, Callable[[], object]] = {}
        """Keys that other parts of the service add to the status."""

    def status(self) -> Document:
        return {
            "bench": self.bench.name,
            "software_version": __version__,
            "time": self.writer.clock.iso(self.writer.clock.now()),
            "instruments": {name: self.recorder.status(name) for name in self.bench.instruments},
            "rigs": {name: rig.channels for name, rig in self.bench.rigs.items()},
            "runs": self.runner.in_progress(),
            "store": self.writer.condition.summary(),
            **{key: part() for key, part in self.status_parts.items()},
        }
