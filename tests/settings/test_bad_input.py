"""Each mistake gets one line that names the file, the place and the fix, and exit status 2."""

import pytest

from permead.cli.commands.init import templates
from permead.cli.main import main

FALL = """
method = "falling-head"
[specimen]
diameter = "10 cm"
length = "12 cm"
[test]
standpipe_area = "1 cm2"
temperature = "20 degC"
[[trials]]
head_start = "150 cm"
head_end = "20 cm"
time = "60 s"
"""


def refusal(capsys, *args):
    assert main([*map(str, args)]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert len(err.splitlines()) == 1
    return err


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("length =", "lenght =", ["[specimen] length", "lenght"]),
        ("[test]", '[test]\nrefrence_temperature = "10 degC"', ["mean reference_temperature?"]),
        ("[specimen]", "[sampel]\nid = 1\n[specimen]", ["sampel", "mean sample?"]),
        ("falling-head", "faling-head", ["method", "mean falling-head?"]),
        ('"12 cm"', "12", ["[specimen] length", "has no unit", "cm"]),
        ('"12 cm"', "12 cm", ["line 5"]),
        ('"12 cm"', '"12 kg"', ["[specimen] length", "is a mass"]),
        ('"12 cm"', '"-12 cm"', ["[specimen] length", "more than zero"]),
        ('"20 cm"', '"160 cm"', ["[[trials]] number 1, head_end", "not below head_start"]),
        ('"60 s"', '"0 s"', ["[[trials]] number 1, time", "more than zero"]),
        ('"20 degC"', '"68 degC"', ["[test] temperature", "0 to 60"]),
        ('temperature = "20 degC"', "", ["temperature", "is missing"]),
        ('standpipe_area = "1 cm2"', "", ["standpipe_diameter", "or standpipe_area"]),
        ("[test]", 'area = "80 cm2"\n[test]', ["area", "keep one"]),
        ("[test]", 'tapping_distance = "13 cm"\n[test]', ["tapping_distance", "more than"]),
        ("[test]", 'dry_mass = "9 kg"\nspecific_gravity = 2.7\n[test]', ["negative void ratio"]),
        ("[[trials]]", "[trials]", ["double brackets"]),
    ],
)
def test_a_test_file(tmp_path, capsys, old, new, said):
    file = tmp_path / "fall.toml"
    file.write_text(FALL.replace(old, new))
    message = refusal(capsys, "analyze", file)
    assert all(part in message for part in ["fall.toml", *said]), message


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("interval =", "intervall =", ["[instruments.balance] intervall", "mean interval?"]),
        ('"mt-sics"', '"mt-sic"', ["[instruments.balance] driver", "mean mt-sics?"]),
        ('"200 ms"', "200", ["[instruments.balance] interval", "has no unit"]),
        ('"kPa"', '"kPascal"', ["[instruments.adc.channels.upper] unit", "kPa"]),
        ('"adc.lower"', '"adc.lowr"', ["[rigs.cell-1] head_lower", "mean adc.lower?"]),
        ('head_lower = "adc.lower"', "", ["[rigs.cell-1] head_lower", "is missing"]),
        ('outflow = "balance.mass"', 'inflow = "adc.water"', ["inflow", "measures a temperature"]),
        ("[rigs.cell-1]", '[rigs."cell/1"]', ["cell/1", "letters"]),
    ],
)
def test_a_bench_file_starts_nothing(tmp_path, capsys, old, new, said):
    file = tmp_path / "bench.toml"
    text = templates()["bench"].replace("/dev/ttyUSB", f"{tmp_path}/absent")
    file.write_text(text.replace(old, new, 1))
    message = refusal(capsys, "serve", "--config", file)
    assert all(part in message for part in ["bench.toml", *said]), message
    assert list(tmp_path.iterdir()) == [file]


def test_a_file_that_is_not_there(tmp_path, capsys):
    assert "permead init" in refusal(capsys, "status", "--config", tmp_path / "bench.toml")
    assert "fall.toml" in refusal(capsys, "analyze", tmp_path / "fall.toml")
    assert str(tmp_path) in refusal(capsys, "analyze", tmp_path)
