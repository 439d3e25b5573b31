"""The oedometer test as a method."""

from permead.methods.consolidation.ags import ags_group
from permead.methods.consolidation.data_sheet import describe
from permead.methods.consolidation.machine import Oedometer
from permead.methods.consolidation.plan import read_plan
from permead.methods.consolidation.result import CONSOLIDATION
from permead.methods.consolidation.sheet import VoidRatioLog, read_sheet
from permead.methods.machine import Finished, Machine, Source
from permead.methods.method import Method
from permead.settings.test_file import TestFile


def _build(file: TestFile, source: Source | None) -> Machine:
    test = file.table
    if source is None:
        return Finished(read_sheet(test))
    if test.tables("steps"):
        test.fail("steps", f"are typed in, and {source.name} has readings too; keep one of them")
    if "settlement" in source.units:
        return Oedometer(read_plan(test), source, test.table("test"))
    if not {"stress", "void_ratio"} <= set(source.units):
        source.lacks("settlement", "settlement [mm]")
    return VoidRatioLog(read_plan(test, needs_height=False))


METHOD = Method(
    title="Consolidation",
    family=CONSOLIDATION,
    keys=TestFile,
    build=_build,
    data_sheet=describe,
    ags=ags_group,
    roles=("settlement",),
    events=("next",),
)
