import math

import pytest

from permead.methods.analysis import analyse
from permead.settings.table import Table
from tests.thresholds.claims import holds


@holds("methods.permeability.sheets._STOPWATCH")
def test_a_stopwatch_is_taken_to_be_read_within_a_fifth_of_a_second():
    trial = {"head": "10 ± 0 cm", "volume": "100 ± 0 mL", "time": "10 s", "temperature": "20 degC"}
    specimen = {"area": "80 cm2", "length": "12 cm"}
    result = analyse(Table({"method": "constant-head", "specimen": specimen, "trials": [trial]}))
    (reading,) = [each for each in result["budget"] if each["source"] == "reading"]
    assert reading["standard_uncertainty_pct"] == pytest.approx(2 / math.sqrt(3))
