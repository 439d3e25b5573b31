from types import SimpleNamespace

from permead.cli import live_line as module
from permead.cli.live_line import live_line
from tests.new_method.shrinkage.result import SHRINKAGE

RUN = {"run": 3, "rig": "cell", "phase": "falling", "elapsed_s": 9.0, "time": "2026-03-04"}


def test_a_permeability_run_shows_only_its_main_values():
    own = {"head_m": 0.5, "k_ref_m_s": None, "trials": 2, "time_left_s": 300, "message": "Wait."}
    line = live_line(RUN | own | {"method": "falling-head"})
    assert line == "run 3  falling  head 50.00 cm  5 min left  Wait."


def test_a_new_family_shows_all_of_its_values(monkeypatch):
    monkeypatch.setattr(module, "method_named", lambda _: SimpleNamespace(family=SHRINKAGE))
    own = {"head_m": 0.5, "shrinkage_pct": 1.25, "side": "left", "crack_mm": None}
    line = live_line(RUN | own | {"method": "linear-shrinkage"})
    assert line == "run 3  falling  head 50.00 cm  shrinkage_pct 1.25  side left"
