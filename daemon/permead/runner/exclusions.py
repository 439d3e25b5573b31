"""Carries excluded trials over to an analysis that divides the same readings in its own way."""

from collections.abc import Collection, Sequence

from permead.errors import InputError
from permead.records import Document

SHARED_TIME = 0.25
"""Of the shorter trial. Less is two analyses drawing one boundary a few readings apart."""


class NoSuchTrialError(InputError):
    """What was excluded is not a set of whole trials in the other analysis."""


def counterparts(
    excluded: Collection[int], old: Sequence[Document], new: Sequence[Document]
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


def named(number: int, trials: Sequence[Document]) -> str:
    trial = trials[number - 1]
    return f"trial {number} ({trial['start_s']:.0f} to {trial['end_s']:.0f} s)"


def _overlap(one: Document, other: Document) -> bool:
    shared: float = min(one["end_s"], other["end_s"]) - max(one["start_s"], other["start_s"])
    shorter: float = min(each["end_s"] - each["start_s"] for each in (one, other))
    return shared > SHARED_TIME * shorter
