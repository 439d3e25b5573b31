"""The phases of each check, and what the operator is told in each."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from permead.methods.machine import StateEnum


class Procedure(StateEnum):
    ZERO = "zero"
    STANDPIPE_LEAK = "standpipe-leak"
    BEAKER_LEAK = "beaker-leak"
    COMPLIANCE = "compliance"
    EMPTY_CELL_FLOWS = "empty-cell-flows"
    EMPTY_CELL_FALL = "empty-cell-fall"


class Phase(StateEnum):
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


KEPT = (Seen.STEADY, Seen.RISEN, Seen.NEW_FLOW, Seen.ENOUGH)
"""A transition begins a new window of readings. After these, the old one goes into the result."""
_LEAK = {
    (Phase.WAITING, Seen.READY): Phase.MEASURING,
    (Phase.MEASURING, Seen.NOT_READY): Phase.WAITING,
    (Phase.MEASURING, Seen.DISTURBED): Phase.WAITING,
    (Phase.MEASURING, Seen.ENOUGH): Phase.DONE,
}
TRANSITIONS: dict[Procedure, Mapping[tuple[Phase, Seen], Phase]] = {
    Procedure.ZERO: {
        (Phase.WAITING, Seen.READY): Phase.MEASURING,
        (Phase.MEASURING, Seen.MOVING): Phase.SETTLING,
        (Phase.MEASURING, Seen.DISTURBED): Phase.MEASURING,
        (Phase.MEASURING, Seen.STEADY): Phase.DONE,
        (Phase.SETTLING, Seen.MOVING): Phase.SETTLING,
        (Phase.SETTLING, Seen.DISTURBED): Phase.SETTLING,
        (Phase.SETTLING, Seen.STEADY): Phase.DONE,
    },
    Procedure.STANDPIPE_LEAK: _LEAK,
    Procedure.BEAKER_LEAK: _LEAK,
    Procedure.COMPLIANCE: {
        (Phase.WAITING, Seen.READY): Phase.MEASURING,
        (Phase.MEASURING, Seen.MOVING): Phase.MEASURING,
        (Phase.MEASURING, Seen.DISTURBED): Phase.MEASURING,
        (Phase.MEASURING, Seen.STEADY): Phase.ADD_WATER,
        (Phase.ADD_WATER, Seen.STEADY): Phase.ADD_WATER,
        (Phase.ADD_WATER, Seen.MOVING): Phase.SETTLING,
        (Phase.ADD_WATER, Seen.DISTURBED): Phase.MEASURING,
        (Phase.ADD_WATER, Seen.RISEN): Phase.DONE,
        (Phase.SETTLING, Seen.STEADY): Phase.ADD_WATER,
        (Phase.SETTLING, Seen.MOVING): Phase.SETTLING,
        (Phase.SETTLING, Seen.DISTURBED): Phase.MEASURING,
        (Phase.SETTLING, Seen.RISEN): Phase.DONE,
    },
    Procedure.EMPTY_CELL_FLOWS: {
        (Phase.WAITING, Seen.READY): Phase.MEASURING,
        (Phase.MEASURING, Seen.MOVING): Phase.MEASURING,
        (Phase.MEASURING, Seen.DISTURBED): Phase.MEASURING,
        (Phase.MEASURING, Seen.SAME_FLOW): Phase.CHANGE_FLOW,
        (Phase.MEASURING, Seen.NEW_FLOW): Phase.CHANGE_FLOW,
        (Phase.MEASURING, Seen.ENOUGH): Phase.DONE,
        (Phase.CHANGE_FLOW, Seen.MOVING): Phase.MEASURING,
        (Phase.CHANGE_FLOW, Seen.DISTURBED): Phase.CHANGE_FLOW,
        (Phase.CHANGE_FLOW, Seen.SAME_FLOW): Phase.CHANGE_FLOW,
        (Phase.CHANGE_FLOW, Seen.NEW_FLOW): Phase.CHANGE_FLOW,
        (Phase.CHANGE_FLOW, Seen.ENOUGH): Phase.DONE,
    },
    Procedure.EMPTY_CELL_FALL: {
        (Phase.WAITING, Seen.READY): Phase.OPEN_VALVE,
        (Phase.OPEN_VALVE, Seen.MOVING): Phase.MEASURING,
        (Phase.MEASURING, Seen.DISTURBED): Phase.WAITING,
        (Phase.MEASURING, Seen.ENOUGH): Phase.DONE,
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
            Phase.WAITING: _NO_HEAD,
            Phase.MEASURING: "Reading the head at no flow. Leave the rig alone.",
            Phase.SETTLING: "The water is still moving. Shut off the supply, and let it come to "
            "rest.",
        },
    ),
    Procedure.STANDPIPE_LEAK: Guide(
        "leak",
        "Leak from the standpipe",
        "Shut the specimen's valve. Fill the standpipe to the middle of a test's fall, with water "
        "that has stood in the room, and cover it as you do in a test.",
        {
            Phase.WAITING: "Shut the specimen's valve, and fill the standpipe.",
            Phase.MEASURING: "Watching the standpipe. Keep the valve shut, and do not top it up.",
        },
    ),
    Procedure.BEAKER_LEAK: Guide(
        "leak",
        "Loss from the beaker",
        "Shut the specimen's valve. Put the beaker on the balance with some water in it, covered "
        "or open as it is in a test. Turn off the balance's zero tracking.",
        {
            Phase.WAITING: "Waiting for a reading of the beaker.",
            Phase.MEASURING: "Watching the beaker. Keep the valve shut, and leave the balance "
            "alone.",
        },
    ),
    Procedure.COMPLIANCE: Guide(
        "compliance",
        "Compliance",
        "Shut the specimen's valve, with the level low in the standpipe. Measure the water into a "
        "syringe, and do not add it until you are told to.",
        {
            Phase.WAITING: _NO_HEAD,
            Phase.MEASURING: "Reading the level. Keep the valve shut, and do not add the water "
            "yet.",
            Phase.ADD_WATER: "Add {volume} of water to the standpipe now, all in one go.",
            Phase.SETTLING: "Once all {volume} is in, leave the level to settle.",
        },
    ),
    Procedure.EMPTY_CELL_FLOWS: Guide(
        "empty-cell",
        "Empty cell, at steady flows",
        "Assemble the cell with its stones, filters and hoses but no specimen, and flush the air "
        "out. Open its valves fully, and set a head that gives about the least flow of your tests.",
        {
            Phase.WAITING: _NO_HEAD,
            Phase.MEASURING: "Measuring flow {next} of {flows}. Keep the water running and the "
            "head steady.",
            Phase.CHANGE_FLOW: "Flow {kept} of {flows} is measured. Raise the head until the flow "
            "is two or three times as great; do not throttle a valve.",
        },
    ),
    Procedure.EMPTY_CELL_FALL: Guide(
        "empty-cell",
        "Empty cell, by a fall",
        "Assemble the cell with its stones, filters and hoses but no specimen, and flush the air "
        "out. Shut the valve, and fill your widest standpipe.",
        {
            Phase.WAITING: "Shut the valve, and fill the standpipe.",
            Phase.OPEN_VALVE: "When the standpipe is full, open the valve fully, in one movement.",
            Phase.MEASURING: "Timing the fall. Let the standpipe run down.",
        },
    ),
}
