"""The bench file's declarations, and those of the drivers."""

import pickle
import tomllib

import pytest

from permead.errors import InputError
from permead.records import ROLE_UNITS
from permead.settings.bench import Bench
from permead.settings.driver_keys import keys_of_driver
from permead.settings.keys import keys_of
from permead.settings.rigs import Rig
from permead.settings.table import Table
from permead_drivers import Driver
from permead_drivers.registry import BUILT_IN, load_driver
from tests.new_method.test_declared_once import every_key
from tests.released.offered import released

BALANCE = '[instruments.a]\ndriver = "and"\nport = "a"\n'
CHANNEL = BALANCE + "[instruments.a.channels.mass]\n"
EMBEDDED = '[mqtt]\nembedded = "127.0.0.1:1883"\n'


def bench(text):
    return Bench(Table(tomllib.loads(text), "bench.toml"))


def errors(text):
    with pytest.raises(InputError) as refusal:
        bench(text)
    return refusal.value.each


def test_all_errors_show_at_once_and_each_only_once():
    text = """
        bench = { name = "a b", dat_dir = "x" }
        store = { buffer_readings = 1, warn_below_mb = -1 }
        rigs = { "a/b" = {}, c = { accuracy.head = "1 kg", outflw = "x" } }
        [instruments]
        a = { driver = "kern", port = "a", baud = 1, unit = "stone", protocol = "new" }
        b = { driver = "and", port = "b", buad = 1, intervall = 1 }
        c = { driver = "modbus", port = "c", channels.x = { registr = 0, type = "x", unit = "g" } }
    """
    assert sorted(each.field for each in errors(text)) == [
        "bench.dat_dir",
        "bench.name",
        "instruments.a.baud",
        "instruments.a.protocol",
        "instruments.a.unit",
        "instruments.b.buad",
        "instruments.b.intervall",
        "instruments.c.channels.x.register",
        "instruments.c.channels.x.type",
        "rigs.a/b",
        "rigs.c.accuracy.head",
        "rigs.c.outflw",
        "store.buffer_readings",
        "store.warn_below_mb",
    ]


@pytest.mark.parametrize(
    ("table", "line"),
    [
        (EMBEDDED, 'username = "lab"'),
        (EMBEDDED, 'password_file = "secret"'),
        (EMBEDDED, 'ca_file = "ca.pem"'),
        (BALANCE, 'protocol = "kcp"'),
        (CHANNEL + "counter = true\n", "scale = 2"),
        (CHANNEL + "counter = false\n", 'max_flow = "1 g/s"'),
        (CHANNEL, 'input = "ch1"'),
        (CHANNEL, 'calibration.unit = "g"'),
    ],
)
def test_a_declared_key_is_refused_where_it_has_no_use(table, line):
    (error,) = errors(table + line)
    assert error.field.endswith(line.split()[0]) and "is not a key that is used" in str(error)


def test_every_released_key_is_declared():
    declared = set(every_key(Bench))
    for name in BUILT_IN:
        declared |= set(every_key(keys_of_driver(load_driver(name)), "instruments."))
    keys = [each.split()[1] for each in released("file-keys") if each.startswith("bench ")]
    assert {each.replace(".*", "") for each in keys} <= declared


def test_a_rig_has_a_key_for_each_role():
    assert keys_of(Rig).keys() - {"accuracy", "apparatus"} == ROLE_UNITS.keys()


def test_the_export_settings_can_go_to_another_process():
    settings = bench('export = { folder = "out", paper = "letter" }').export
    sent = pickle.loads(pickle.dumps(settings))
    assert (sent.folder, sent.style, sent.formats) == (settings.folder, settings.style, ("pdf",))


def test_a_driver_that_declares_nothing_reads_its_keys_by_name(monkeypatch):
    class Released(Driver):
        def __init__(self, options):
            super().__init__(options)
            self.address = options.integer("address", 1, low=1, high=9)
            self.channels = {"level": options.table("channels").table("level").unit("unit", "mm")}

        def poll(self):
            return []

    monkeypatch.setattr("permead.settings.instruments.load_driver", lambda name: Released)
    found = bench(BALANCE + 'address = 3\nchannels.level.unit = "kPa"')
    assert (found.instruments["a"].driver.address, found.channel_units) == (3, {"a.level": "kPa"})
    assert [each.field for each in errors(BALANCE + "address = 10")] == ["instruments.a.address"]
