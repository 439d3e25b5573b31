"""The bench file's [rigs] tables: which channel plays which role."""

from dataclasses import dataclass

from permead import units
from permead.records import ROLE_UNITS, Document
from permead.settings.accuracy import AccuracyKeys
from permead.settings.apparatus import ApparatusKeys
from permead.settings.table import Table, suggest


@dataclass(frozen=True)
class Rig:
    channels: dict[str, str]
    """By role."""
    accuracy: Document
    apparatus: Document


def read_rig(table: Table, channel_units: dict[str, str]) -> Rig:
    channels = {role: table.text(role) for role in ROLE_UNITS if table.has(role)}
    for role, channel in channels.items():
        if channel not in channel_units:
            table.fail(role, f"no instrument gives {channel}; {suggest(channel, channel_units)}")
        if channel_units[channel] not in ROLE_UNITS[role]:
            wanted = " or a ".join(units.unit(each).kind for each in ROLE_UNITS[role])
            found = units.unit(channel_units[channel]).kind
            table.fail(role, f"{channel} measures a {found}; name a channel that gives a {wanted}")
        if list(channels.values()).count(channel) > 1:
            table.fail(role, f"{channel} has two roles in this rig; give each its own channel")
    AccuracyKeys(table.table("accuracy"))
    ApparatusKeys(table.table("apparatus"))
    table.reject_unknown_keys()
    table.one_of("head", "head_upper", required=False)
    if table.has("head_upper") != table.has("head_lower"):
        missing = "head_lower" if table.has("head_upper") else "head_upper"
        table.fail(missing, "is missing; give both head_upper and head_lower, or head alone")
    return Rig(channels, table.table("accuracy").data, table.table("apparatus").data)
