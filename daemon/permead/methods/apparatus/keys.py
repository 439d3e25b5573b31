"""The keys of a check's test file. They are the options of `permead apparatus` too."""

from permead.physics import water
from permead.settings import kinds
from permead.settings.accuracy import AccuracyKeys
from permead.settings.apparatus import CHECKS, ApparatusKeys
from permead.settings.keys import Keys, key, optional
from permead.settings.kinds import quantity, si
from permead.settings.test_file import TestFile


class CheckKeys(Keys):
    check = key(kinds.choice(CHECKS), "Check")
    standpipe_diameter = optional(
        quantity("length"), "Standpipe diameter", "Its bore", example="3 ± 0.02 mm"
    )
    standpipe_area = optional(quantity("area"), "Standpipe area", instead_of="standpipe_diameter")
    volume = optional(
        quantity("volume", "mass"), "Volume", "The water that is added", example="4 ± 0.02 mL"
    )
    duration = optional(
        si("time"),
        "Watch for",
        "How long a leak is watched: by default 24 h for a standpipe, 1 h for a beaker",
        example="48 h",
    )
    steady_for = optional(si("time"), "Steady for", "How long each level is read", example="30 s")
    flows = key(kinds.integer(2, 6), "Flows", "How many steady flows are measured", 3)
    temperature = optional(
        si("temperature", "any").where(
            lambda celsius: water.COLDEST <= celsius <= water.HOTTEST,
            kinds.WATER_TEMPERATURE.limits,
            "is {:.1f} °C; give the water's, from 0 to 60 °C",
        ),
        "Water temperature",
        "Where no thermometer is read",
        read_by=("temperature",),
    )
    tappings = optional(kinds.FLAG, "Tappings", "Whether the two heads are taken in the soil")


class CheckFile(TestFile):
    test = key(kinds.table(CheckKeys), "Check")
    apparatus = key(kinds.table(ApparatusKeys), "Earlier checks", rare=True)
    accuracy = key(kinds.table(AccuracyKeys), "Accuracy", rare=True)
