"""The kinds against the textbook's formulae, with nothing but what their test files say."""

import math
from itertools import islice, pairwise

import pytest

from permead_sim.catalogue.effects import EFFECTS
from permead_sim.catalogue.kinds import KINDS, set_up
from permead_sim.catalogue.rigs import RIGS
from permead_sim.models.room import DAY, HOUR


def metres(text):
    return float(text.removesuffix(" mm")) / 1000


def textbook_k(setup, first, last):
    (start, before), (end, after) = first, last
    specimen = setup.test["specimen"]
    diameter, length = metres(specimen["diameter"]), metres(specimen["length"])
    celsius = (before["temperature"] + after["temperature"]) / 2
    to_20 = math.exp(507.88 / (celsius + 123.85) - 507.88 / 143.85)  # Vogel's equation
    if setup.test["method"] == "falling-head":
        bore = metres(setup.test["test"]["standpipe_diameter"])
        passed = (bore / diameter) ** 2 * math.log(before["head"] / after["head"])
    else:
        volume, head = (after["outflow"] - before["outflow"]) / 0.998e6, after["head"] / 1000
        passed = volume / (math.pi * diameter**2 / 4 * head)
    return to_20 * passed * length / (end - start)


@pytest.mark.parametrize("name", ["fine-sand", "gravel", "silt", "clay", "clay-fall", "silt-fall"])
def test_the_textbook_finds_the_true_k_of_a_plain_rig(name):
    errors = []
    for seed in range(8):
        setup = set_up(name, seed)
        readings = list(islice(setup.readings(), 120))
        errors.append(textbook_k(setup, readings[10], readings[-1]) / setup.true_k() - 1)
    assert 0.003 < max(map(abs, errors)) < 0.03
    assert abs(sum(errors) / len(errors)) < 0.01


def test_a_seed_gives_the_same_readings_and_a_live_run_goes_on_from_them():
    setup = set_up("sand-fall+sticking+jitter", 4)
    log, live = list(setup.readings()), list(setup.lengthened().readings())
    assert log == list(setup.readings()) == live[: len(log)]
    assert len(live) > 2 * len(log)
    assert log != list(set_up("sand-fall+sticking+jitter", 5).readings())


@pytest.mark.parametrize(("more", "is_noted_before"), [("", True), ("+noted-after", False)])
def test_a_technician_reads_on_weekdays_and_tops_up(more, is_noted_before):
    setup = set_up("clay-fall+by-eye" + more)
    readings = list(setup.lengthened().readings())
    for t, values in readings:
        day, since_midnight = divmod(setup.room.clock(t), DAY)
        assert day % 7 < 5 and 8 <= since_midnight / HOUR <= 17.1
        assert values["head"] % 1 == values["temperature"] % 0.5 == 0
    gaps = [b[0] - a[0] for a, b in pairwise(readings) if b[1]["head"] > a[1]["head"] + 100]
    assert len(gaps) > 3 and all((gap < 200) == is_noted_before for gap in gaps)


def test_a_check_on_record_is_near_the_truth_but_not_it():
    setup = set_up("clay-fall+soft-tubing+compliance-checked")
    stated = float(setup.test["apparatus"]["compliance"].split()[0])
    assert 0 < abs(stated - 1e6 * setup.plumbing.compliance) <= 0.03


@pytest.mark.parametrize("rig", RIGS)
def test_every_effect_is_refused_or_gives_numbers(rig):
    for effect in EFFECTS:
        try:
            setup = set_up(f"{rig}+{effect}")
        except ValueError as error:
            assert str(error).startswith(f"{effect} needs ")
            continue
        rows = [values for _, values in islice(setup.readings(), 15)]
        assert len(rows) == 15 and all(math.isfinite(v) for row in rows for v in row.values())


def test_the_validation_has_every_rig_and_effect_in_at_least_60_kinds():
    assert len(KINDS) >= 60
    assert {part for name in KINDS for part in name.split("+")} == {*RIGS, *EFFECTS}
