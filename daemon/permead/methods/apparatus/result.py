"""The keys of a check's result."""

from typing import Any

from typing_extensions import TypedDict

from permead.methods.method import Family
from permead.results import Judged, Result


class EmptyCellRow(TypedDict):
    flow_m3_s: float
    flow_limit_m3_s: float
    head_m: float
    head_limit_m: float
    temperature_c: float | None


class Measurement(TypedDict, total=False):
    """Each check has its own few of these."""

    zero_m: float | None
    zero_limit_m: float | None
    leak_m3_s: float | None
    leak_limit_m3_s: float | None
    watched_s: float | None
    temperature_fitted: bool
    compliance_m2: float | None
    compliance_limit_m2: float | None
    rise_m: float | None
    volume_m3: float
    empty_cell: list[EmptyCellRow]


class Figures(Measurement, Judged):
    check: str
    procedure: str
    standpipe_area_m2: float | None
    stretches_s: list[list[float]]
    entry: dict[str, Any] | None


class CheckResult(Figures, Result):
    pass


APPARATUS_CHECK = Family("apparatus", CheckResult)
