"""The bench file's [rigs] tables: which channel plays which role."""

from functools import cached_property, partial

from permead import units
from permead.records import ROLE_UNITS
from permead.settings import kinds
from permead.settings.accuracy import AccuracyKeys
from permead.settings.apparatus import ApparatusKeys
from permead.settings.keys import Keys, key, optional
from permead.settings.kinds import TEXT
from permead.settings.table import read_each, suggest


class Rig(Keys):
    """A run stores its rig's `accuracy` and `apparatus`, so they stay as they were typed."""

    head = optional(TEXT, "Head", "A length or a pressure, from the tailwater's level")
    head_upper = optional(
        TEXT, "Upper head", "Of two transducers; a lone one is head", instead_of="head"
    )
    head_lower = optional(TEXT, "Lower head")
    barometer = optional(TEXT, "Air pressure", "Taken off a lone head from an absolute transducer")
    outflow = optional(TEXT, "Outflow", "A running mass or volume, or a flow rate")
    inflow = optional(TEXT, "Inflow", "As for outflow; a supply bottle's mass may fall")
    blank = optional(TEXT, "Blank beaker", "The mass or volume in one that only evaporates")
    temperature = optional(TEXT, "Water temperature")
    settlement = optional(TEXT, "Settlement", "A dial gauge's position")
    stress = optional(TEXT, "Vertical stress")
    accuracy = key(
        kinds.table(AccuracyKeys).then(lambda keys: keys.table.data),
        "Limits of error",
        "From the calibration certificates",
    )
    apparatus = key(
        kinds.table(ApparatusKeys).then(lambda keys: keys.table.data),
        "Checks of the apparatus that were made by hand",
        rare=True,
    )

    @cached_property
    def channels(self) -> dict[str, str]:
        """By role."""
        return {role: channel for role, channel in self.given().items() if role in ROLE_UNITS}

    def cross_check(self) -> None:
        self.table.reject_unknown_keys()  # a misspelt head is not a missing one
        if (self.head_upper is None) != (self.head_lower is None):
            missing = "head_upper" if self.head_upper is None else "head_lower"
            self.fail(missing, "is missing; give both head_upper and head_lower, or head alone")

    def check_channels(self, channel_units: dict[str, str]) -> None:
        read_each(partial(self._check_role, channel_units), self.channels)

    def _check_role(self, channel_units: dict[str, str], role: str) -> None:
        channel = self.channels[role]
        if channel not in channel_units:
            self.fail(role, f"no instrument gives {channel}; {suggest(channel, channel_units)}")
        if channel_units[channel] not in ROLE_UNITS[role]:
            wanted = " or a ".join(units.unit(each).kind for each in ROLE_UNITS[role])
            found = units.unit(channel_units[channel]).kind
            self.fail(role, f"{channel} measures a {found}; name a channel that gives a {wanted}")
        roles = [each for each, other in self.channels.items() if other == channel]
        if roles[1:] and role == roles[0]:
            self.fail(role, f"{channel} has two roles in this rig; give each its own channel")
