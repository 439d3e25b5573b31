"""The phases of a live run: one table, from which the manual's diagram is drawn.

The machine names what it sees after each reading. Only this table changes the phase, and a pair
that is not listed changes nothing.
"""

from enum import StrEnum

from permead.methods.machine import StateEnum


class Phase(StateEnum):
    SEATING = "seating"
    LOADING = "loading"
    UNLOADING = "unloading"
    SECONDARY = "secondary"
    READY = "ready"


class Seen(StrEnum):
    MORE_LOAD = "more load"
    LESS_LOAD = "less load"
    PRIMARY_OVER = "primary is over"
    TIME_UP = "the time is up"
    TANGENT = "the final tangent is drawn"
    NO_TANGENT = "the tangent is not sure after all"


TRANSITIONS: dict[tuple[Phase, Seen], Phase] = {
    **{(phase, Seen.MORE_LOAD): Phase.LOADING for phase in Phase if phase != Phase.LOADING},
    **{(phase, Seen.LESS_LOAD): Phase.UNLOADING for phase in Phase if phase != Phase.UNLOADING},
    (Phase.LOADING, Seen.PRIMARY_OVER): Phase.SECONDARY,
    (Phase.LOADING, Seen.TIME_UP): Phase.READY,
    (Phase.UNLOADING, Seen.PRIMARY_OVER): Phase.SECONDARY,
    (Phase.UNLOADING, Seen.TIME_UP): Phase.READY,
    (Phase.SECONDARY, Seen.TIME_UP): Phase.READY,
    (Phase.SECONDARY, Seen.TANGENT): Phase.READY,
    (Phase.READY, Seen.NO_TANGENT): Phase.SECONDARY,
}
