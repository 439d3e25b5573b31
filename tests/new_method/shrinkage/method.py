from permead.datasheet import Fact, Facts, Report, Traces
from permead.methods.ags import Group
from permead.methods.findings import judged
from permead.methods.machine import Machine, Source
from permead.methods.method import Method
from permead.records import Document, Frame

from .keys import ShrinkageFile
from .result import SHRINKAGE, Figures, ShrinkageResult


class Drying(Machine):
    phase = "drying"

    def __init__(self, file: ShrinkageFile, source: Source | None) -> None:
        if source is None:
            file.fail("rig", "is missing; name a rig that has a dial, or give a log")
        self._test = file.test
        self._first_mm: float | None = None
        self._shrinkage = 0.0

    def feed(self, frame: Frame) -> None:
        if (dial_mm := frame.values.get("settlement")) is not None:
            self._first_mm = dial_mm if self._first_mm is None else self._first_mm
            self._shrinkage = (dial_mm - self._first_mm) / 1000 / self._test.bar_length
            self.done = self._shrinkage >= self._test.end_at

    def live(self) -> Document:
        return {"shrinkage_pct": 100 * self._shrinkage}

    def result(self) -> Figures:
        return {"shrinkage_pct": 100 * self._shrinkage, **judged([])}


def _data_sheet(result: ShrinkageResult, traces: Traces) -> Report:
    headline = Facts("Result", [Fact("Linear shrinkage", result["shrinkage_pct"], "%", ".2f")])
    return Report("Linear shrinkage test", headline, [])


def _ags_group(result: ShrinkageResult) -> Group:
    headings = "LLIN_LS:0DP:% LLIN_REM LLIN_METH LLIN_LAB TEST_STAT"
    return Group("LLIN", {}, {"LLIN_LS": result["shrinkage_pct"]}, headings=headings)


METHOD = Method(
    title="Linear shrinkage",
    family=SHRINKAGE,
    keys=ShrinkageFile,
    build=Drying,
    data_sheet=_data_sheet,
    ags=_ags_group,
    roles=("settlement",),
)
