"""Samples, acceptance and comparisons go by a method's family, so they take a new method."""

import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

from permead.cli.result_files import read_results
from permead.errors import InputError
from permead.exports.formats import export_project
from permead.methods.comparison import compare
from permead.methods.registry import METHODS, method_named
from permead.reports.sample import describe
from permead.reports.text import as_text
from permead.samples.inheritance import with_sample_values
from permead.samples.sample import samples_of
from permead.samples.summary import summarise
from tests.new_method.shrinkage.method import METHOD as SHRINKAGE
from tests.support.exported import checked_ags
from tests.worksheets.sheets import LINER, codes, judge, measured_k, results, sample, water_content

BAR = {"id": None, "method": "bar", "state": "complete", "verdict": "valid", "findings": []}
BAR |= {"origins": {}, "sample": {"id": "A"}, "shrinkage_pct": 12.5}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    for name, method in (("bar", SHRINKAGE), ("triaxial", method_named("falling-head"))):
        monkeypatch.setitem(METHODS, name, name)
        monkeypatch.setitem(sys.modules, f"permead.methods.{name}", SimpleNamespace(METHOD=method))


def test_a_result_of_a_new_family_is_shown_by_its_headline():
    summary = summarise(sample(BAR | {"shrinkage_pct": 9.0}, BAR))
    assert [each["used"] for each in summary["results"]] == [False, True]
    assert summary["verdict"] == "valid" and "12.50 %" in as_text(describe(summary))
    assert "suspect-result" in codes(summarise(sample(BAR | {"verdict": "suspect"})))
    assert judge({"property": "k", "at_most": "1 m/s"}, sample(BAR))["outcome"] == "not tested"


def test_its_file_is_checked_only_for_what_its_data_sheet_needs(tmp_path):
    path = tmp_path / "bar.json"
    path.write_text(json.dumps(BAR | {"points": [1, 2], "test": "dry"}))
    assert summarise(*samples_of(read_results([path])))["verdict"] == "valid"
    path.write_text(json.dumps(BAR | {"shrinkage_pct": [1]}))
    with pytest.raises(InputError, match="is not as in a result"):
        read_results([path])


def test_it_brings_its_own_ags_group(tmp_path):
    (row,) = checked_ags(export_project([BAR], tmp_path))["LLIN"]
    assert (row["LLIN_LS"], row["TEST_STAT"]) == ("12", "Valid")


def test_a_new_permeability_test_is_summarised_judged_and_compared():
    tests = [
        measured_k(k, method="triaxial", specimen={"void_ratio": e})
        for e, k in ((0.5, 1e-9), (0.6, 2e-9))
    ]
    assert summarise(sample(*tests))["k_ref_m_s"] == 2e-9
    assert judge({"property": "k", "at_most": "1e-8 m/s"}, sample(*tests))["outcome"] == "pass"
    assert compare(dict(zip("ab", tests, strict=True)))["best"] == "log k"
    file = {"method": "triaxial", "sample": {"id": "A"}}
    taken = with_sample_values(file, results(water_content(10)))["specimen"]
    assert taken == {"water_content": "10.000 %"}


@pytest.mark.parametrize("args", [["worksheet", "sieve"], ["analyze", *LINER.glob("L1-6*")]])
def test_a_worksheet_does_not_wait_for_numpy(args):
    code = "import sys, permead.cli.main as m; sys.exit(m.main() or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, *args], capture_output=True).returncode == 0
