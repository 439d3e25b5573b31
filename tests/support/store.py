"""A store with its writer at work, in the test's own process, and a computer whose clocks obey."""

import asyncio
from contextlib import asynccontextmanager, closing

from permead.store.database import open_for_writing, read_only
from permead.store.host import Host
from permead.store.readings import FOREVER, events_between, readings_between
from permead.store.writer import Writer


class FakeHost(Host):
    def __init__(self):
        self.monotonic, self.utc, self.boot, self.trusted = 50.0, 1.8e9, 1, True

    def wait(self, seconds):
        self.monotonic += seconds
        self.utc += seconds

    def reboot(self, off_for):
        self.monotonic, self.utc, self.boot = 0.0, self.utc + off_for, self.boot + 1

    def monotonic_us(self):
        return round(1e6 * self.monotonic)

    def utc_us(self):
        return round(1e6 * self.utc)

    def boot_id(self):
        return str(self.boot)

    def synchronized(self):
        return self.trusted


@asynccontextmanager
async def writing(data_dir, settings=None, host=None):
    with closing(open_for_writing(data_dir)) as connection:
        writer = Writer(connection, settings, host)
        task = asyncio.create_task(writer.run())
        try:
            yield writer
        finally:
            writer.close()
            await task


def add_reading(writer, value, channel=1):
    writer.pending.readings.append((writer.clock.now(), channel, value, 0, None))


def next_commit(writer):
    return writer.change(None)


def rows_in(data_dir, channels=(1,)):
    with read_only(data_dir) as connection:
        return list(readings_between(connection, 0, FOREVER, channels))


def events_in(data_dir, kind):
    with read_only(data_dir) as connection:
        return [each.data for each in events_between(connection, 0, FOREVER) if each.kind == kind]
