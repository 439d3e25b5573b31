"""Modbus profiles: an instrument's keys and channels as a file, which its own table overrides."""

from pathlib import Path

from permead.settings.channels import ChannelKeys
from permead.settings.files import read_toml
from permead.settings.keys import optional
from permead.settings.kinds import TEXT
from permead.settings.table import Table, merged, suggest
from permead_drivers.registry import profiles


class ProfileChannelKeys(ChannelKeys):
    input = optional(TEXT, "Input", "Which of a profile's channels it is", rare=True)


def read_profile(table: Table) -> Table:
    name, built_in = table.text("profile").strip(), profiles()
    if name.lower() in built_in:
        return read_toml(built_in[name.lower()])
    path = Path(table.file).parent / name
    if not name.lower().endswith(".toml") or "\0" in name:
        advice = f"{suggest(name, built_in)} Or name a .toml file of your own"
        table.fail("profile", f'"{name}" is not known; {advice}')
    if not path.is_file():
        table.fail("profile", f"{path} does not exist; its name is relative to this file")
    return read_toml(path)


def with_profile(table: Table, profile: Table) -> Table:
    """All the profile's channels, or only those that the table lists, by name or as `input`."""
    offered = profile.table("channels").data
    channels = {}
    for name, own in table.named_tables("channels").items():
        source = own.choice("input", offered) if own.has("input") else name
        if source not in offered and not own.has("register"):
            own.fail("input", f"is missing; say which it is, one of: {', '.join(offered)}")
        keys = {key: value for key, value in own.data.items() if key != "input"}
        channels[name] = merged(offered.get(source, {}), keys)
    data = {"driver": "modbus"} | merged(profile.data, table.data)
    return Table(data | {"channels": channels or offered}, table.file, table.path)
