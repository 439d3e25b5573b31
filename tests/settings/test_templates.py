"""The files that `permead init` writes work as they are, and with any line that they offer."""

import re
import tomllib

import pytest

from permead.cli.commands.init import templates
from permead.methods.analysis import Analysis, analyse
from permead.methods.machine import Source
from permead.methods.registry import METHODS, method_named
from permead.settings.bench import Bench
from permead.settings.table import Table, toml_value

TEMPLATES = templates()
OFFER = re.compile(r"(?m)^# (\w+ = .*(?:\n +# .*)*)")


def table(text):
    return Table(tomllib.loads(text), "template.toml")


def read(name, text):
    """On the example rig, with a dial added for a test that needs one."""
    if name == "bench":
        return Bench(table(text))
    if name == "sheet":
        return analyse(table(text))
    bench = Bench(table(TEMPLATES["bench"]))
    channels = bench.rigs[table(text).text("rig")].channels
    units = {role: bench.channel_units[each] for role, each in channels.items()}
    if units.keys().isdisjoint(method_named(name).roles):
        units = {"settlement": "mm"}
    return Analysis(table(text), Source("rig", units, is_rig=True))


def test_there_is_one_for_each_method_that_a_rig_runs():
    live = {name for name in METHODS if method_named(name).roles}
    assert TEMPLATES.keys() == {"bench", "sheet", *live} and "falling-head" in live


@pytest.mark.parametrize("name", TEMPLATES)
def test_it_is_accepted_as_it_is_and_fits_the_screen(name):
    read(name, TEMPLATES[name])
    assert max(map(len, TEMPLATES[name].splitlines())) <= 100


@pytest.mark.parametrize("name", sorted(TEMPLATES.keys() - {"sheet"}))
def test_each_line_that_is_commented_out_is_accepted(name):
    text = TEMPLATES[name]
    offers = list(OFFER.finditer(text))
    assert len(offers) > 3
    for offer in offers:
        changed = text[: offer.start()] + offer[1] + text[offer.end() :]
        if other := re.search(r"In place of (\w+)", re.sub(r"\n +#", "", offer[1])):
            changed = re.sub(rf"(?m)^{other[1]} = .*", "", changed)
        assert tomllib.loads(changed) != tomllib.loads(text)
        read(name, changed)


def test_the_sheet_gives_its_k():
    assert read("sheet", TEMPLATES["sheet"])["k_ref_m_s"] == pytest.approx(5.8769e-04, rel=1e-4)


@pytest.mark.parametrize("value", ['a "b" \\ \n\x7f ± 🙂', 1e-7, -3, True, [["3 mm", 0.5], []]])
def test_a_value_is_read_back_as_it_was_written(value):
    assert tomllib.loads(f"key = {toml_value(value)}") == {"key": value}
