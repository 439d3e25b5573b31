from permead.methods.method import Family
from permead.results import Judged, Result


class Figures(Judged):
    shrinkage_pct: float


class ShrinkageResult(Figures, Result):
    pass


SHRINKAGE = Family("shrinkage", ShrinkageResult)
