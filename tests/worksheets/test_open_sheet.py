"""A sheet that is filled in by entries, with no daemon."""

import pytest
from pytest import approx

from permead.methods.analysis import Analysis
from permead.methods.worksheets.blank import blank_sheet
from permead.records import Event
from permead.runner.checkpoints import pickled, unpickled
from permead.settings.table import Table
from tests.worksheets.sheets import codes, liner_sheet, sand_cone, worked


def filled_in(test, values, **record):
    analysis = Analysis(Table(test))
    for field, value in values.items():
        entry = analysis.machine.entry(field, str(value)) | {"instrument": None} | record
        analysis.take([Event(0, "entry", entry)])
    analysis.take([Event(0, "finish", analysis.machine.finish())])
    return analysis.document()


@pytest.mark.parametrize("number", range(1, 8))
def test_a_blank_sheet_that_is_filled_in_gives_what_the_typed_one_does(number):
    typed = liner_sheet(f"L1-{number}")
    blank = blank_sheet(typed["method"])
    values = {f"test.{key}": value for key, value in typed.get("test", {}).items()}
    for name in ("trials", "threads"):
        for index, row in enumerate(typed.get(name, ()), start=1):
            values |= {f"{name}.{index}.{key}": value for key, value in row.items()}
    if typed["method"] == "sieve":
        values["trials.9.opening"] = ""  # a sieve fewer than the usual stack
    result, expected = filled_in(blank, values), worked(typed)
    figures = [key for key, value in expected.items() if isinstance(value, float)]
    assert figures and [result[key] for key in figures] == [expected[key] for key in figures]
    assert result["verdict"] == expected["verdict"]


def test_a_row_that_was_begun_and_left_is_a_warning():
    values = {"trials.1.water_content": 12, "trials.2.can": 20, "trials.2.wet": 70}
    result = filled_in(blank_sheet("water-content"), values)
    assert (result["water_content_pct"], codes(result, "warning")) == (12, ["row-left-out"])


def test_a_balance_that_was_overdue_is_a_warning():
    values = {"trials.1.can": 20, "trials.1.wet": 70, "trials.1.dry": 60}
    result = filled_in(blank_sheet("water-content"), values, instrument="b.mass", overdue=True)
    assert (result["water_content_pct"], codes(result)) == (25, ["calibration-overdue"])


def test_a_value_that_is_typed_over_no_longer_comes_from_the_sample():
    test = sand_cone((10, 1710), max_dry_density="1900 kg/m3", specific_gravity=2.7)
    test |= {"open": True, "origins": {"max_dry_density": "run 1", "specific_gravity": "run 2"}}
    result = filled_in(test, {"test.max_dry_density": 1800})
    assert result["relative_compaction_pct"] == approx(95)
    assert result["origins"] == {"specific_gravity": "run 2"}


def test_a_sheet_from_a_checkpoint_still_shows_its_fields_after_an_impossible_entry():
    analysis = unpickled(pickled(Analysis(Table(blank_sheet("water-content")))))
    entry = {"field": "trials.1.can", "value": "-1 g", "over": "?", "instrument": None}
    analysis.take([Event(0, "entry", entry)])
    result = analysis.document()
    assert codes(result) == ["no-result"] and len(result["fields"]) == 10
