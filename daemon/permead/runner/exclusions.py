"""Carries excluded trials over to an analysis that divides the same readings in its own way."""

from collections.abc import Collection, Sequence

from permead.errors import InputError
from permead.methods.permeability.result import TrialRow

SHARED_TIME = 0.25
"""Of the shorter trial. Less is two analyses drawing one boundary a few readings apart."""


class NoSuchTrialError(InputError):
    """What was excluded is not a set of whole trials in the other analysis."""


def counterparts(
    excluded: Collection[int], old: Sequence[TrialRow], new: Sequence[TrialRow]
) -> dict[int, list[int]]:
    """For each excluded trial of `old`, the trials of `new` that hold its readings.

    Trials are counted from 1. A number beyond the last trial excluded nothing, and is left out.
    """
    kept = [trial for number, trial in enumerate(old, start=1) if number not in excluded]
    found = {}
    for number, trial in enumerate(old, start=1):
        if number in excluded:
            same = {n: each for n, each in enumerate(new, start=1) if _overlap(trial, each)}
            if not same or any(_overlap(each, other) for each in same.values() for other in kept):
                problem = f"{named(number, old)} is not a trial of its own in today's analysis"
                raise NoSuchTrialError(problem)
            found[number] = list(same)
    return found


def named(number: int, trials: Sequence[TrialRow]) -> str:
    start, end = _span(trials[number - 1])
    return f"trial {number} ({start:.0f} to {end:.0f} s)"


def _overlap(one: TrialRow, other: TrialRow) -> bool:
    (start, end), (other_start, other_end) = _span(one), _span(other)
    shared = min(end, other_end) - max(start, other_start)
    return shared > SHARED_TIME * min(end - start, other_end - other_start)


def _span(trial: TrialRow) -> tuple[float, float]:
    return trial["start_s"] or 0.0, trial["end_s"] or 0.0
