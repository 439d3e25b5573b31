"""The keys of a check's test file. They are the options of `permead apparatus` too."""

from permead.methods.apparatus.phases import Procedure
from permead.physics import water
from permead.settings import kinds
from permead.settings.accuracy import AccuracyKeys
from permead.settings.apparatus import CHECKS, ApparatusKeys
from permead.settings.keys import Keys, key, optional
from permead.settings.kinds import quantity, si
from permead.settings.test_file import TestFile

_EMPTY_CELL = (Procedure.EMPTY_CELL_FLOWS, Procedure.EMPTY_CELL_FALL)
_WITH_STANDPIPE = (Procedure.STANDPIPE_LEAK, Procedure.COMPLIANCE, Procedure.EMPTY_CELL_FALL)


class CheckKeys(Keys):
    check = key(kinds.choice(CHECKS), "Check")
    standpipe_diameter = optional(
        quantity("length"), "Standpipe diameter", example="3 ± 0.02 mm", only_in=_WITH_STANDPIPE
    )
    standpipe_area = optional(
        quantity("area"), "Standpipe area", instead_of="standpipe_diameter", only_in=_WITH_STANDPIPE
    )
    volume = optional(
        quantity("volume", "mass"),
        "Water to add",
        "Enough to raise the level by about 50 cm",
        example="4 ± 0.02 mL",
        only_in=(Procedure.COMPLIANCE,),
    )
    duration = optional(
        si("time"),
        "Watch for",
        "Empty: 24 h for a standpipe, 1 h for a beaker",
        example="24 h",
        only_in=(Procedure.STANDPIPE_LEAK, Procedure.BEAKER_LEAK),
    )
    steady_for = optional(
        si("time"),
        "Read for",
        "Empty: 30 s for a zero, 10 s for compliance, 20 s at each flow",
        example="30 s",
        only_in=(Procedure.ZERO, Procedure.COMPLIANCE, Procedure.EMPTY_CELL_FLOWS),
    )
    flows = key(kinds.integer(2, 6), "Flows", default=3, only_in=(Procedure.EMPTY_CELL_FLOWS,))
    temperature = optional(
        si("temperature", "any").where(
            lambda celsius: water.COLDEST <= celsius <= water.HOTTEST,
            kinds.WATER_TEMPERATURE.limits,
            "is {:.1f} °C; give the water's, from 0 to 60 °C",
        ),
        "Water temperature",
        "Where no thermometer is read",
        read_by=("temperature",),
        only_in=_EMPTY_CELL,
    )
    tappings = optional(
        kinds.FLAG,
        "Heads at tappings in the soil",
        "No, if both are read outside the stones",
        read_by=("head",),
        only_in=_EMPTY_CELL,
    )


class CheckFile(TestFile):
    test = key(kinds.table(CheckKeys), "Check")
    apparatus = key(kinds.table(ApparatusKeys), "Earlier checks", rare=True)
    accuracy = key(kinds.table(AccuracyKeys), "Accuracy", rare=True)
