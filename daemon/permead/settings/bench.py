"""The bench file."""

import os
from functools import cached_property, partial
from pathlib import Path

from permead.errors import InputError
from permead.settings import kinds
from permead.settings.export import ExportSettings
from permead.settings.files import read_toml
from permead.settings.http import HttpSettings
from permead.settings.instruments import InstrumentKeys, read_instruments
from permead.settings.keys import Keys, Kind, key, optional
from permead.settings.mqtt import MqttSettings
from permead.settings.rigs import Rig
from permead.settings.store import StoreSettings
from permead.settings.table import Table, check_all, read_each

_NAME = Kind("text", lambda table, name: table.checked_name(name, table.text(name)))
_FOLDER = kinds.folder('should be a folder, such as "data"')


class BenchKeys(Keys):
    name = key(_NAME, "Name", "It is in the MQTT topics", "bench")
    data_dir = key(_FOLDER, "The store's folder", "Relative to the bench file", "data")


class BenchFile(Keys):
    bench = key(kinds.table(BenchKeys), "Bench")
    http = key(kinds.table(HttpSettings), "The page and its HTTP routes")
    mqtt = optional(kinds.table(MqttSettings), "MQTT", "Without this table there is none")
    instruments = key(
        kinds.named(InstrumentKeys).read_by(read_instruments),
        "Instrument",
        "Its channels are named like balance.mass",
    )
    rigs = key(kinds.named(Rig), "Rig", "Which channel plays which role")
    export = key(kinds.table(ExportSettings), "Files that are written as each run ends")
    store = key(kinds.table(StoreSettings), "Disk warnings, and idle readings", rare=True)

    @cached_property
    def channel_units(self) -> dict[str, str]:
        """The stored unit of each `instrument.channel`."""
        return {
            f"{instrument.name}.{name}": channel.unit
            for instrument in self.instruments.values()
            for name, channel in instrument.channels.items()
        }

    def cross_check(self) -> None:
        read_each(lambda rig: rig.check_channels(self.channel_units), self.rigs.values())


class Bench(BenchFile):
    """A whole file that is sound, with no key that is unknown."""

    def __init__(self, table: Table) -> None:
        check_all(partial(super().__init__, table), table.reject_unknown_keys)
        self.name, self.data_dir = self.bench.name, self.bench.data_dir


def bench_path(given: Path | None) -> Path:
    return given or Path(os.environ.get("PERMEAD_CONFIG") or "bench.toml")


def read_bench(given: Path | None) -> Bench:
    path = bench_path(given)
    if not path.exists():
        raise InputError(
            f"{path}: no such bench file; name one with --config, or run `permead init`"
        )
    return Bench(read_toml(path))
