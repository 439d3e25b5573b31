"""Results are what their types say, so that mypy and OpenAPI can be believed."""

import pytest
from pydantic import TypeAdapter

from permead.methods.analysis import analyse
from permead.methods.registry import method_named
from permead.methods.worksheets.blank import WORKSHEETS, blank_sheet
from permead.methods.worksheets.results import OpenedResult, was_opened
from permead.settings.files import read_toml
from permead.settings.table import Table
from tests.released.offered import FILES

SHEETS = {each.stem: read_toml(each).data for each in sorted(FILES.glob("*.toml"))}
SHEETS = {name: test for name, test in SHEETS.items() if {"trials", "steps"} & test.keys()}
SHEETS |= {f"blank {each}": blank_sheet(each) for each in WORKSHEETS}


@pytest.mark.parametrize("name", SHEETS)
def test_a_result_has_the_keys_and_kinds_of_value_of_its_type(name):
    result = analyse(Table(SHEETS[name]))
    checked = TypeAdapter(method_named(result["method"]).family.result).validate_python(result)
    if was_opened(result):
        checked |= TypeAdapter(OpenedResult).validate_python(result)
    assert checked.keys() == result.keys()
