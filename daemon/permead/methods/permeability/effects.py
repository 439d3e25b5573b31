"""Each thing that moves k, as the result's `budget` and `corrections` name and explain it."""

from enum import StrEnum
from typing import Self


class Basis(StrEnum):
    MEASURED = "measured"
    """From the readings themselves."""
    STATED = "stated"
    """From the test file or the rig. Where they state none, one is assumed."""
    ASSUMED = "assumed"


_MEASURED, _STATED, _ASSUMED = Basis
_HEAD = "Calibrate the head channel."
_LOSS = "Cover the beaker, tighten the joints, or check the loss for longer."
_PIPE = "Find the standpipe's area by weighing the water that it holds."


class Effect(StrEnum):
    """Its name, the basis of its uncertainty, how to lessen that, and why k is corrected for it."""

    basis: Basis
    advice: str
    message: str

    def __new__(
        cls, name: str, basis: Basis = _STATED, advice: str = "", message: str = ""
    ) -> Self:
        effect = str.__new__(cls, name)
        effect._value_, effect.basis, effect.advice, effect.message = name, basis, advice, message
        return effect

    # Only in the budget.
    FIT = "fit", _MEASURED, "Run longer trials, or use a finer instrument."
    SCATTER = "scatter", _MEASURED, "Run more trials, and look for air or a disturbed specimen."
    BEND = (
        "bend",
        _MEASURED,
        "Check the head's zero and look for a leak, or let the head fall further.",
    )
    DRIFT = "drift", _MEASURED, "Run on until k stops trending."
    NON_DARCY = "non-darcy", _MEASURED, "Add lower heads."
    RESOLUTION = "resolution", _MEASURED, "Use a finer instrument, or a larger head."
    THERMOMETER = "thermometer", _MEASURED, "Log a thermometer in the flow, and not in the room."
    ENDS = "both ends", _MEASURED, "Look for a leak, and run on until inflow and outflow agree."
    READING = "reading", _ASSUMED, "Time longer trials, over larger changes."
    VISCOSITY = "viscosity", _ASSUMED, "Test nearer to the reference temperature."
    MARKS = "marks", _STATED, "Measure the heights of the marks more closely."
    DIAMETER = "diameter", _STATED, "Measure the diameter more closely."
    LENGTH = "length", _STATED, "Measure the length more closely."
    TIME = "time", _STATED, "Time a longer trial."
    TEMPERATURE = "temperature", _STATED, "Use a calibrated thermometer in the flow."
    PRESSURE = "applied pressure", _STATED, "Use a finer pressure gauge."
    PLATES = "plates", _STATED, "Run the plates with no soil, to find their k."
    STANDPIPE = "standpipe", _STATED, _PIPE
    TAILWATER = "tailwater", _STATED, _PIPE
    HEAD_GAIN = "head gain", _STATED, _HEAD
    HEAD_UPPER_GAIN = "head_upper gain", _STATED, _HEAD
    HEAD_LOWER_GAIN = "head_lower gain", _STATED, _HEAD
    INFLOW_GAIN = "inflow gain", _STATED, "Calibrate what measures the inflow."
    OUTFLOW_GAIN = "outflow gain", _STATED, "Calibrate what measures the outflow."
    INFLOW_OFFSET = "inflow offset", _STATED, "Collect more water in each trial."
    OUTFLOW_OFFSET = "outflow offset", _STATED, "Collect more water in each trial."

    # In the budget, and corrected for.
    ROOM = (
        "room",
        _MEASURED,
        "Run for more days, log the temperature, or keep the rig out of the sun.",
        "The water and the instruments follow the room's temperature.",
    )
    STORAGE = (
        "storage",
        _MEASURED,
        "Run on until the specimen has stopped taking up water.",
        "The specimen took up or gave off water at the start.",
    )
    ZERO_DRIFT = (
        "zero drift",
        _ASSUMED,
        "Watch the standpipe with the valve shut.",
        "The head's zero appears to drift.",
    )
    HEAD_ZERO = (
        "head zero",
        _STATED,
        "Zero the head channel at no flow, or use a larger head.",
        "The readings bend as if the head were {offset:+.1f} mm from what was read. "
        "A wrong zero, a steady leak or a swelling soil does that.",
    )
    LEAK = "leak", _STATED, _LOSS, "The leak on record is taken off the flow."
    EVAPORATION = "evaporation", _STATED, _LOSS, "What the beaker loses is added back."
    COMPLIANCE = (
        "compliance",
        _STATED,
        "Use stiff tubes, and flush out the air.",
        "The water in the tubes is added to the standpipe's.",
    )
    EMPTY_CELL = (
        "empty cell",
        _STATED,
        "Check the empty cell at flows like the test's, or measure the head at tappings.",
        "The empty cell's loss is taken off the head.",
    )

    # Only corrected for.
    ZERO = "zero", _STATED, "", "The zero on record is taken off the head."
    SWELLING = "swelling", _MEASURED, "", "The specimen took up or gave off water through the test."
    STORED = (
        "stored water",
        _MEASURED,
        "",
        "The specimen gives back stored water as the head falls.",
    )
    INERTIA = "inertia", _MEASURED, "", "The velocity grows more slowly than the gradient."
    SENSOR_LAG = "sensor lag", _MEASURED, "", "The head's sensor lags behind the fall."

    TREND = "trend"
    """Of k in time. It is fitted so as not to pass for another effect, and is never taken out."""
