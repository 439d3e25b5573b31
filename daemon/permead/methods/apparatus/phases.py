"""The phases of each check, and what the operator is told in each."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple


class Procedure(StrEnum):
    ZERO = "zero"
    STANDPIPE_LEAK = "standpipe-leak"
    BEAKER_LEAK = "beaker-leak"
    COMPLIANCE = "compliance"
    EMPTY_CELL_FLOWS = "empty-cell-flows"
    EMPTY_CELL_FALL = "empty-cell-fall"


class Phase(StrEnum):
    WAITING = "waiting"
    MEASURING = "measuring"
    SETTLING = "settling"
    ADD_WATER = "add-water"
    CHANGE_FLOW = "change-flow"
    OPEN_VALVE = "open-valve"
    DONE = "done"


class Seen(StrEnum):
    READY = "ready"
    NOT_READY = "not ready"
    STEADY = "steady"
    MOVING = "moving"
    RISEN = "risen"
    NEW_FLOW = "new flow"
    SAME_FLOW = "same flow"
    ENOUGH = "enough"
    DISTURBED = "disturbed"


class Action(StrEnum):
    RESTART_WINDOW = "restart the window"
    KEEP = "keep what the window shows, and restart it"


_P, _S, _RESTART, _KEEP = Phase, Seen, Action.RESTART_WINDOW, Action.KEEP
_LEAK = {
    (_P.WAITING, _S.READY): (_P.MEASURING, _RESTART),
    (_P.MEASURING, _S.NOT_READY): (_P.WAITING, _RESTART),
    (_P.MEASURING, _S.DISTURBED): (_P.WAITING, _RESTART),
    (_P.MEASURING, _S.ENOUGH): (_P.DONE, _KEEP),
}
TRANSITIONS: dict[Procedure, Mapping[tuple[Phase, Seen], tuple[Phase, Action]]] = {
    Procedure.ZERO: {
        (_P.WAITING, _S.READY): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.MOVING): (_P.SETTLING, _RESTART),
        (_P.MEASURING, _S.DISTURBED): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.STEADY): (_P.DONE, _KEEP),
        (_P.SETTLING, _S.MOVING): (_P.SETTLING, _RESTART),
        (_P.SETTLING, _S.DISTURBED): (_P.SETTLING, _RESTART),
        (_P.SETTLING, _S.STEADY): (_P.DONE, _KEEP),
    },
    Procedure.STANDPIPE_LEAK: _LEAK,
    Procedure.BEAKER_LEAK: _LEAK,
    Procedure.COMPLIANCE: {
        (_P.WAITING, _S.READY): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.MOVING): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.DISTURBED): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.STEADY): (_P.ADD_WATER, _KEEP),
        (_P.ADD_WATER, _S.STEADY): (_P.ADD_WATER, _KEEP),
        (_P.ADD_WATER, _S.MOVING): (_P.SETTLING, _RESTART),
        (_P.ADD_WATER, _S.DISTURBED): (_P.MEASURING, _RESTART),
        (_P.ADD_WATER, _S.RISEN): (_P.DONE, _KEEP),
        (_P.SETTLING, _S.STEADY): (_P.ADD_WATER, _KEEP),
        (_P.SETTLING, _S.MOVING): (_P.SETTLING, _RESTART),
        (_P.SETTLING, _S.DISTURBED): (_P.MEASURING, _RESTART),
        (_P.SETTLING, _S.RISEN): (_P.DONE, _KEEP),
    },
    Procedure.EMPTY_CELL_FLOWS: {
        (_P.WAITING, _S.READY): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.MOVING): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.DISTURBED): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.SAME_FLOW): (_P.CHANGE_FLOW, _RESTART),
        (_P.MEASURING, _S.NEW_FLOW): (_P.CHANGE_FLOW, _KEEP),
        (_P.MEASURING, _S.ENOUGH): (_P.DONE, _KEEP),
        (_P.CHANGE_FLOW, _S.MOVING): (_P.MEASURING, _RESTART),
        (_P.CHANGE_FLOW, _S.DISTURBED): (_P.CHANGE_FLOW, _RESTART),
        (_P.CHANGE_FLOW, _S.SAME_FLOW): (_P.CHANGE_FLOW, _RESTART),
        (_P.CHANGE_FLOW, _S.NEW_FLOW): (_P.CHANGE_FLOW, _KEEP),
        (_P.CHANGE_FLOW, _S.ENOUGH): (_P.DONE, _KEEP),
    },
    Procedure.EMPTY_CELL_FALL: {
        (_P.WAITING, _S.READY): (_P.OPEN_VALVE, _RESTART),
        (_P.OPEN_VALVE, _S.MOVING): (_P.MEASURING, _RESTART),
        (_P.MEASURING, _S.DISTURBED): (_P.WAITING, _RESTART),
        (_P.MEASURING, _S.ENOUGH): (_P.DONE, _KEEP),
    },
}
"""A pair that is not listed changes nothing. A stop ends a check in any phase."""


class Guide(NamedTuple):
    check: str
    title: str
    preparation: str
    """What is to be done before the check is started."""
    messages: Mapping[Phase, str]


_NO_HEAD = "Waiting for a reading of the head."
GUIDES = {
    Procedure.ZERO: Guide(
        "zero",
        "Zero",
        "Shut off the supply and leave the specimen's valve open, so that the water stands level "
        "with the outlet on both sides and nothing flows.",
        {
            _P.WAITING: _NO_HEAD,
            _P.MEASURING: "Reading the head at no flow. Leave the rig alone.",
            _P.SETTLING: "The water is still moving. Shut off the supply, and let it come to rest.",
        },
    ),
    Procedure.STANDPIPE_LEAK: Guide(
        "leak",
        "Leak from the standpipe",
        "Shut the specimen's valve. Fill the standpipe to the middle of a test's fall, with water "
        "that has stood in the room, and cover it as you do in a test.",
        {
            _P.WAITING: "Shut the specimen's valve, and fill the standpipe.",
            _P.MEASURING: "Watching the standpipe. Keep the valve shut, and do not top it up.",
        },
    ),
    Procedure.BEAKER_LEAK: Guide(
        "leak",
        "Loss from the beaker",
        "Shut the specimen's valve. Put the beaker on the balance with some water in it, covered "
        "or open as it is in a test. Turn off the balance's zero tracking.",
        {
            _P.WAITING: "Waiting for a reading of the beaker.",
            _P.MEASURING: "Watching the beaker. Keep the valve shut, and leave the balance alone.",
        },
    ),
    Procedure.COMPLIANCE: Guide(
        "compliance",
        "Compliance",
        "Shut the specimen's valve, with the level low in the standpipe. Measure the water into a "
        "syringe, and do not add it until you are told to.",
        {
            _P.WAITING: _NO_HEAD,
            _P.MEASURING: "Reading the level. Keep the valve shut, and do not add the water yet.",
            _P.ADD_WATER: "Add {volume} of water to the standpipe now, all in one go.",
            _P.SETTLING: "Once all {volume} is in, leave the level to settle.",
        },
    ),
    Procedure.EMPTY_CELL_FLOWS: Guide(
        "empty-cell",
        "Empty cell, at steady flows",
        "Assemble the cell with its stones, filters and hoses but no specimen, and flush the air "
        "out. Open its valves fully, and set a head that gives about the least flow of your tests.",
        {
            _P.WAITING: _NO_HEAD,
            _P.MEASURING: "Measuring flow {next} of {flows}. Keep the water running and the head "
            "steady.",
            _P.CHANGE_FLOW: "Flow {kept} of {flows} is measured. Raise the head until the flow is "
            "two or three times as great; do not throttle a valve.",
        },
    ),
    Procedure.EMPTY_CELL_FALL: Guide(
        "empty-cell",
        "Empty cell, by a fall",
        "Assemble the cell with its stones, filters and hoses but no specimen, and flush the air "
        "out. Shut the valve, and fill your widest standpipe.",
        {
            _P.WAITING: "Shut the valve, and fill the standpipe.",
            _P.OPEN_VALVE: "When the standpipe is full, open the valve fully, in one movement.",
            _P.MEASURING: "Timing the fall. Let the standpipe run down.",
        },
    ),
}
