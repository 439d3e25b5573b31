"""What acquisition restores from earlier starts of the daemon."""

from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select

from permead.records import Document
from permead.store import runs
from permead.store.database import read_only
from permead.store.schema import events


class SavedState(NamedTuple):
    zeros: dict[str, Document]
    """Each channel's last `zero` event."""
    identities: dict[str, str]
    """Of the instruments that runs in progress began with."""


def read_saved_state(data_dir: Path) -> SavedState:
    query = select(events.c.data).where(events.c.kind == "zero").order_by(events.c.tick)
    with read_only(data_dir) as connection:
        zeros = {name: data for data in connection.scalars(query) for name in data["channels"]}
        identities = {
            name: instrument["identity"]
            for run in runs.runs_in_progress(connection)
            for name, instrument in run.setup["instruments"].items()
            if instrument.get("identity")
        }
    return SavedState(zeros, identities)
