"""The keys of an oedometer test's result."""

from permead.methods.method import Family
from permead.results import Result


class ConsolidationResult(Result):
    pass


CONSOLIDATION = Family("consolidation", ConsolidationResult)
