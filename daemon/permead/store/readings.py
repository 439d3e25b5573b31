"""Readings and events, which are only ever appended."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from math import nan
from typing import NamedTuple

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.sqlite import insert as upsert

from permead.records import Document
from permead.store.schema import channels, events

Reading = tuple[int, int, float | None, int, float | None]
"""tick, channel id, value, quality, raw. A bare tuple, since thousands are made each second."""

FOREVER = 2**62
_PAGE = 5000
_ROWS_A_STATEMENT = (1024, 256, 64, 16, 4, 1)


class StoredEvent(NamedTuple):
    tick: int
    kind: str
    run_id: int | None
    data: Document


class Channel(NamedTuple):
    id: int
    name: str
    unit: str


def register_channels(connection: Connection, units: Mapping[str, str]) -> dict[str, int]:
    """A name that changes its unit becomes a new channel, so old readings keep their meaning."""
    for name, unit in units.items():
        connection.execute(upsert(channels).values(name=name, unit=unit).on_conflict_do_nothing())
    return {
        each.name: each.id for each in all_channels(connection) if units.get(each.name) == each.unit
    }


def all_channels(connection: Connection) -> list[Channel]:
    return [Channel(*row) for row in connection.execute(select(channels))]


def append_readings(connection: Connection, rows: Sequence[Reading]) -> None:
    """Many rows to a statement: SQLite hands the GIL over at each, which costs more than a row."""
    done = 0
    for size in _ROWS_A_STATEMENT:
        # REPLACE, since a commit that is reported as failed may yet have reached the disk.
        statement = "INSERT OR REPLACE INTO readings VALUES " + ",".join(["(?,?,?,?,?)"] * size)
        while len(rows) - done >= size:
            # SQLite stores NaN as null, and sqlite3 binds a float much faster than None.
            values = [nan if v is None else v for row in rows[done : done + size] for v in row]
            connection.exec_driver_sql(statement, tuple(values))
            done += size


def append_event(connection: Connection, event: StoredEvent) -> None:
    connection.execute(upsert(events).values(event._asdict()).on_conflict_do_nothing())


def readings_between(
    connection: Connection, first: int, last: int, channel_ids: Collection[int]
) -> Iterator[Reading]:
    """In order, a page at a time, so that neither memory nor a read transaction grows."""
    query = (
        "SELECT tick, channel_id, value, quality, raw FROM readings"
        " WHERE (tick, channel_id) > (?, ?) AND tick <= ?"
        f" AND +channel_id IN ({','.join('?' * len(channel_ids))})"
        f" ORDER BY tick, channel_id LIMIT {_PAGE}"
    )
    after = (first, -1)
    while True:
        page = connection.exec_driver_sql(query, (*after, last, *channel_ids)).cursor.fetchall()
        yield from page
        if len(page) < _PAGE:
            return
        after = page[-1][:2]


def last_event_tick(connection: Connection, run_id: int, kind: str) -> int | None:
    tick: int | None = connection.scalar(
        select(func.max(events.c.tick)).filter_by(run_id=run_id, kind=kind)
    )
    return tick


def last_zeroings(connection: Connection) -> dict[str, StoredEvent]:
    """By channel."""
    rows = connection.execute(select(events).filter_by(kind="zero").order_by(events.c.tick))
    return {name: StoredEvent(*row) for row in rows for name in row.data["channels"]}


def events_between(connection: Connection, first: int, last: int) -> list[StoredEvent]:
    query = select(events).where(events.c.tick.between(first, last)).order_by(events.c.tick)
    return [StoredEvent(*row) for row in connection.execute(query)]
