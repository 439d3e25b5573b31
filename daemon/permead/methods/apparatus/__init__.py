"""Checks of the apparatus: zero, leak, compliance and empty cell.

Each is a short guided run whose result is an entry of the [apparatus] table.
"""

from collections.abc import Callable

from permead.methods.apparatus.compliance import Compliance
from permead.methods.apparatus.empty_cell import EmptyCellFall, EmptyCellFlows
from permead.methods.apparatus.keys import Plan, read_plan
from permead.methods.apparatus.leak import BeakerLeak, StandpipeLeak
from permead.methods.apparatus.phases import Procedure
from permead.methods.apparatus.zero import Zero
from permead.methods.machine import Machine, Source
from permead.settings.table import Table

_MACHINES: dict[Procedure, Callable[[Plan], Machine]] = {
    Procedure.ZERO: Zero,
    Procedure.STANDPIPE_LEAK: StandpipeLeak,
    Procedure.BEAKER_LEAK: BeakerLeak,
    Procedure.COMPLIANCE: Compliance,
    Procedure.EMPTY_CELL_FLOWS: EmptyCellFlows,
    Procedure.EMPTY_CELL_FALL: EmptyCellFall,
}


def build(file: Table, source: Source | None) -> Machine:
    plan = read_plan(file, source)
    return _MACHINES[Procedure(plan.procedure)](plan)
