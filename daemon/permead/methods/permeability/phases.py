"""The phases of a live run: one table for each method, from which the manual's diagram is drawn.

A method evaluates the record and names what it sees, in order. Only these tables change the phase,
and a pair that is not listed changes nothing.
"""

from collections.abc import Iterable, Mapping
from enum import StrEnum

from permead.methods.machine import StateEnum


class Phase(StateEnum):
    WAITING = "waiting"
    SETTLING = "settling"
    COLLECTING = "collecting"
    FALLING = "falling"
    DONE = "done"


class Seen(StrEnum):
    NO_HEAD = "no head"
    NEGATIVE_HEAD = "a negative head"
    NO_FLOW = "no flow"
    FLOW = "flow"
    NEW_HEAD = "the head moves"
    STEADY = "head and flow hold"
    HEAD_DONE = "this head is done"
    LOW = "the standpipe is low"
    FULL = "the head holds"
    FALL = "the head falls"
    TRENDING = "k trends"
    TOO_FEW_DAYS = "too few days"
    TOO_SHORT_A_FALL = "too short a fall"
    K_KNOWN = "k is known"


Transitions = Mapping[tuple[Phase, Seen], Phase]

CONSTANT_HEAD: Transitions = {
    (Phase.WAITING, Seen.FLOW): Phase.SETTLING,
    (Phase.SETTLING, Seen.NO_HEAD): Phase.WAITING,
    (Phase.SETTLING, Seen.NO_FLOW): Phase.WAITING,
    (Phase.SETTLING, Seen.STEADY): Phase.COLLECTING,
    (Phase.COLLECTING, Seen.NO_HEAD): Phase.WAITING,
    (Phase.COLLECTING, Seen.NO_FLOW): Phase.WAITING,
    (Phase.COLLECTING, Seen.NEW_HEAD): Phase.SETTLING,
    (Phase.COLLECTING, Seen.HEAD_DONE): Phase.WAITING,
    (Phase.COLLECTING, Seen.K_KNOWN): Phase.DONE,
    (Phase.SETTLING, Seen.K_KNOWN): Phase.DONE,
    (Phase.WAITING, Seen.K_KNOWN): Phase.DONE,
}

FALLING_HEAD: Transitions = {
    (Phase.WAITING, Seen.FALL): Phase.FALLING,
    (Phase.FALLING, Seen.LOW): Phase.WAITING,
    (Phase.FALLING, Seen.FULL): Phase.WAITING,
    (Phase.FALLING, Seen.K_KNOWN): Phase.DONE,
    (Phase.WAITING, Seen.K_KNOWN): Phase.DONE,
}

ADVICE = {
    Seen.NO_HEAD: "Waiting for a head.",
    Seen.NEGATIVE_HEAD: "The head is negative: check the zero, or swap head_upper and head_lower.",
    Seen.NO_FLOW: "Waiting for flow: open the valve.",
    Seen.HEAD_DONE: "This head is done: set the next.",
    Seen.LOW: "Fill the standpipe.",
    Seen.FULL: "Waiting for the head to fall.",
    Seen.TRENDING: "k is still trending, so the run goes on.",
    Seen.TOO_FEW_DAYS: "The run goes on until it has seen two days and nights of the room.",
    Seen.TOO_SHORT_A_FALL: "The run goes on until the fall is long enough to show a leak.",
}
"""What the operator is told, by the last thing that was seen."""


def step(table: Transitions, phase: Phase, seen: Iterable[Seen]) -> Phase:
    for each in seen:
        phase = table.get((phase, each), phase)
    return phase
