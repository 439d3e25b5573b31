"""Calibration, counters, and what the bench file says of instruments."""

import random
import re
from pathlib import Path

import pytest

from permead.errors import InputError
from permead.settings.bench import read_bench
from permead_drivers import Sample
from permead_drivers.registry import driver_names
from tests.drivers.reader import Reader, settings_of

ROOT = Path(__file__).parents[2]


def modbus(**channel):
    return {
        "driver": "modbus",
        "port": "/dev/ttyUSB0",
        "channels": {"x": {"register": 0, "type": "uint16", **channel}},
    }


def stored(values, **keys):
    """One value a second. Gives each as stored, or its quality; then the raws, and the breaks."""
    reader = Reader({"it": modbus(**keys)})
    channel, breaks = reader.channels["it.x"], []
    channel._on_new_zero = lambda channel, cause: breaks.append(len(rows))
    rows = []
    for second, value in enumerate(values):
        rows.append(channel.reading(second * 10**6, Sample("x", value, keys["unit"])))
    qualities = ("good", "unstable", "overload", "underload", "fault")
    shown = [qualities[code] if value is None else round(value, 6) for _, _, value, code, _ in rows]
    return shown, [value if raw is None else raw for _, _, value, _, raw in rows], breaks


def test_a_loop_has_its_fault_bands_and_keeps_its_current():
    currents = [0, 3.6, 3.7, 3.8, 4, 12, 20, 20.5, 20.7, 21, 22]
    shown, raws, _ = stored(currents, unit="mA", calibration={"loop": ["0 mbar", "160 mbar"]})
    assert shown == [
        "fault",
        "fault",
        "underload",
        -0.2,
        0,
        8,
        16,
        16.5,
        "overload",
        "fault",
        "fault",
    ]
    assert raws == currents


@pytest.mark.parametrize(
    ("unit", "calibration", "values", "expected"),
    [
        ("mA", {"points": [["4.02 mA", "0 m"], [19.98, "1 m"]]}, [12, 0], [500, "fault"]),
        ("mA", {"points": [["0 mA", "0 m"], ["20 mA", "1 m"]]}, [1], [50]),
        ("uA", {"loop": ["50 °F", "68 °F"]}, [12000], [15]),
        ("mV", {"points": [["2 V", "0 mm"], [1000, "10 mm"]]}, [1500, 3000], [5, -10]),
        (
            "V",
            {"points": [[0, "0 mm"], [2, "30 mm"], [1, "10 mm"]]},
            [0.5, 1.5, 2.02, 2.1, -0.1],
            [5, 20, 30.4, "overload", "underload"],
        ),
        ("mV", {"polynomial": [1, 2, 3], "unit": "cm"}, [2], [170]),
        ("degF", {"polynomial": [-1.8, 1], "unit": "degF"}, [69.8], [20]),
        ("g", {"certificate": "C-17", "due": "2031-01-31"}, [5], [5]),
    ],
)
def test_calibrations(unit, calibration, values, expected):
    assert stored(values, unit=unit, calibration=calibration)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "counts", "expected", "breaks"),
    [
        ({}, [40482.83, 0, 40482.83], [40482.83, "fault", 40482.83], []),
        ({"counter": True}, [40482.83, 0, 40482.83], [40482.83, "fault", 40482.83], []),
        ({}, [90, 60, 30], [90, 60, 30], []),
        ({"wraps_at": 65536}, [65530, 4], [65530, 65540], []),
        ({"wraps_at": 65536}, [65526, 65531, 0, 5], [65526, 65531, "fault", 65541], []),
        ({"wraps_at": 65536}, [65526, 65530, 0, 65534], [65526, 65530, "fault", 65534], []),
        ({"wraps_at": 65536}, [30000, 4, 9, 14], [30000, "fault", "fault", 30005], [2]),
        (
            {"wraps_at": 65536},
            [64990, 65000, 4, 14, 24],
            [64990, 65000, "fault", "fault", 65010],
            [3],
        ),
        ({"wraps_at": 65536}, [32760, 32765, -32766], [32760, 32765, 32770], []),
        (
            {"wraps_at": 8388608, "scale": 0.1},
            [838860.5, 838860.7, 0.1],
            [838860.5, 838860.7, 838860.9],
            [],
        ),
        ({"counter": True}, [65534, 65535, 131071, 65537], [65534, 65535, "fault", 65537], []),
        ({"counter": True}, [5, 5, 500, 1000, 1500], [5, 5, "fault", 1000, 1500], []),
        ({"max_flow": "600 mL/min"}, [5, 9, 500, 505, 510], [5, 9, "fault", "fault", 14], [3]),
        (
            {"counter": True},
            [900, 0, 0, 0, 0, 0, 902, 903, 904],
            [900, *["fault"] * 4, 900, "fault", "fault", 901],
            [4, 7],
        ),
    ],
)
def test_a_counter_gives_the_right_volume_or_a_gap(keys, counts, expected, breaks):
    assert stored(counts, unit="mL", **keys) == (expected, counts, breaks)


@pytest.mark.parametrize("seed", range(20))
def test_between_breaks_a_counter_gains_exactly_the_water_that_passed(seed):
    chance, water, start, truths, counts = random.Random(seed), 0, 60_000, [], []
    for _ in range(400):
        water += chance.randint(150, 250)
        if chance.random() < 0.01 and 5000 < (start + water) % 65536 < 55000:
            start = 10 - water
        truths.append(water)
        counts.append(0 if chance.random() < 0.02 and len(counts) > 1 else (start + water) % 65536)
    shown, _, breaks = stored(counts, unit="mL", wraps_at=65536)
    offsets = {
        (sum(n >= each for each in breaks), value - true)
        for n, (value, true) in enumerate(zip(shown, truths, strict=True))
        if value != "fault"
    }
    assert len(offsets) <= len(breaks) + 1 and shown.count("fault") < 40


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"driver": "sartorius"}, "driver: .* did you mean sartorius-sbi"),
        ({"driver": "and", "buad": 2400}, "buad: .* did you mean baud"),
        ({"driver": "and", "channels": {"weight": {}}}, "weight: is not a channel of and"),
        ({"driver": "and", "channels": {"mass": {"scale": 2}}}, "scale: is not a key"),
        ({"driver": "and", "port": "http://host"}, "socket://host:4001"),
        ({"driver": "sylvac", "identity": "7"}, "identity: cannot be checked"),
        ({"driver": "text"}, "channels: is missing"),
        ({"driver": "alicat", "address": "AV"}, "the meter's letter"),
        ({"driver": "scpi", "channels": {"x": {"unit": "V", "query": "*RST;READ?"}}}, "one query"),
        ({"profile": "r4dcb8"}, "did you mean r4dcb08"),
        ({"profile": "mine.toml"}, "mine.toml does not exist"),
        ({"profile": "r4dcb08", "channels": {"water": {}}}, r"channels.water\] input: .* ch1"),
        (
            {"profile": "r4dcb08", "channels": {"ch1": {"untit": "K"}}},
            "untit: .* did you mean unit",
        ),
        (modbus(unit="V", calibration={"loop": ["0 m", "1 m"]}), "loop: needs a current"),
        (modbus(unit="mA", calibration={"loop": [0, 50]}), "loop: 0 has no unit"),
        (modbus(unit="mA", calibration={"loop": ["0 m", "1 kPa"]}), "different kinds"),
        (modbus(unit="mA", calibration={"loop": ["1 m", "1 m"]}), "rise or fall"),
        (modbus(unit="V", calibration={"points": [[0, "0 m"], [1, "2 m"], [2, "1 m"]]}), "rise or"),
        (modbus(unit="V", calibration={"points": [["1 mA", "0 m"], [1, "2 m"]]}), "not a voltage"),
        (modbus(unit="V", calibration={"polynomial": [1], "unit": "m"}), "polynomial: should be"),
        (modbus(unit="V", calibration={"due": "01/02/2027"}), "write 2027-03-31"),
        (modbus(unit="mL", wraps_at=0), "wraps_at: should be"),
        (modbus(unit="mL", max_flow="3 kPa"), "not a flow"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_its_fix(table, message):
    with pytest.raises(InputError, match=rf"bench.toml: \[instruments.it.*{message}"):
        settings_of(it={"port": "/dev/ttyUSB0", **table})


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"driver": "keller-s30"}, {"driver": "keller-s30"}, "address: is a's too"),
        ({"driver": "keller-s30"}, {"driver": "and"}, "cannot share"),
        ({"driver": "keller-s30"}, {"profile": "bronkhorst", "address": 2}, "19200 8E1 here"),
    ],
)
def test_what_cannot_share_a_port(first, second, message):
    with pytest.raises(InputError, match=message):
        settings_of(a=first | {"port": "/dev/ttyUSB0"}, b=second | {"port": "/dev/ttyUSB0"})


def test_factory_line_settings_can_be_overridden():
    found = settings_of(
        a={"driver": "sartorius-sbi", "port": "/dev/a"},
        b={"driver": "sartorius-sbi", "port": "/dev/b", "baud": 9600, "data_bits": 8},
        c={"driver": "sylvac", "port": "/dev/c"},
    )
    assert [str(each.line) for each in found.values()] == ["1200 7O1", "9600 8O1", "4800 7E2"]
    assert (found["c"].line.dtr, found["c"].line.rts) == (True, False)


def test_a_profile_of_ones_own(tmp_path):
    profile, bench = tmp_path / "meter.toml", tmp_path / "bench.toml"
    text = 'baud = 4800\n[channels.total]\nregister = 8\ntype = "int32"\nunit = "L"\n'
    profile.write_text(text)
    bench.write_text('[instruments.m]\nprofile = "meter.toml"\nport = "/dev/ttyUSB0"\n')
    assert read_bench(bench).channel_units == {"m.total": "mL"}
    assert read_bench(bench).instruments["m"].line.baud == 4800
    profile.write_text(text.replace("int32", "int24"))
    with pytest.raises(InputError, match=r"meter.toml: \[channels.total\] type"):
        read_bench(bench)


def test_the_manuals_driver_works_from_another_package(tmp_path, monkeypatch):
    source = re.search(r"```python\n(.*?)```", (ROOT / "docs/drivers.md").read_text(), re.DOTALL)
    (tmp_path / "acme_level.py").write_text(source[1])
    about = tmp_path / "acme_level-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: acme-level\nVersion: 1\n")
    entries = "[permead.drivers]\nacme = acme_level:AcmeLevel\nbroken = acme_level:Missing\n"
    (about / "entry_points.txt").write_text(entries)
    monkeypatch.syspath_prepend(tmp_path)
    (request,) = settings_of(it={"driver": "acme", "port": "/dev/a"})["it"].driver.poll()
    assert request.decode(b"L=+0123.4mm\r\n") == [Sample("level", 123.4, "mm")]
    with pytest.raises(InputError, match="driver: acme_level:Missing does not load"):
        settings_of(it={"driver": "broken", "port": "/dev/a"})


def test_the_example_benches_are_sound_and_show_every_driver():
    benches = [read_bench(path) for path in (ROOT / "config/benches").glob("*.toml")]
    used = {each.table.data["driver"] for bench in benches for each in bench.instruments.values()}
    assert used == set(driver_names())
