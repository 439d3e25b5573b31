import asyncio

import pytest

from permead.settings.store import StoreSettings
from permead.settings.table import Table
from permead.store import retention, runs
from permead.store.upkeep import maintain
from tests.support.store import FakeHost, add_reading, next_commit, rows_in, writing
from tests.support.waiting import until

HOUR = 3600


async def pruned(data_dir, settings, expected):
    """Ten hours of two channels, each read every 5 s, with a run through the third hour."""
    host = FakeHost()
    async with writing(data_dir, host=host) as writer:
        origin = writer.clock.now()
        start, end = (origin + hours * HOUR * 10**6 for hours in (2, 3))
        run = runs.StoredRun(1, "m", "rig", None, None, "complete", start, end, {}, {}, "0")
        writer.change(lambda connection: runs.add_run(connection, run))
        for second in range(0, 10 * HOUR, 5):
            host.wait(5)
            add_reading(writer, second + 5)
            add_reading(writer, second + 5, channel=2)
        await next_commit(writer)
        upkeep = asyncio.create_task(maintain(writer, settings))
        await until(
            lambda: all(expected([row[2] for row in rows_in(data_dir, [n])]) for n in (1, 2))
        )
        upkeep.cancel()
    return {row[2] for row in rows_in(data_dir)}


def between(seconds, first_hour, last_hour):
    return sum(first_hour * HOUR <= each < last_hour * HOUR for each in seconds)


async def test_idle_readings_are_thinned_and_expired_but_never_a_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(retention, "_AHEAD", retention._AHEAD.replace("20000", "1501"))
    settings = StoreSettings(
        Table({"expire_idle_after": "5 h", "thin_idle_after": "1 h", "thin_idle_to": "60 s"})
    )
    left = await pruned(tmp_path, settings, lambda seconds: between(seconds, 8, 8.99) <= 61)
    assert between(left, 0, 1.8) == between(left, 3.2, 4.99) == 0
    assert between(left, 2, 3) == between(left, 9, 10) == HOUR / 5
    assert between(left, 5.5, 8.5) == pytest.approx(180, abs=1)


async def test_a_low_disk_is_warned_of(tmp_path):
    async with writing(tmp_path) as writer:
        upkeep = asyncio.create_task(
            maintain(writer, StoreSettings(Table({"warn_below_mb": 1e12})))
        )
        await until(lambda: writer.condition.state == "low")
        assert "MB free" in writer.condition.message and writer.condition.is_storing
        (tmp_path / "permead.db").rename(tmp_path / "moved.db")
        await until(lambda: "moved or deleted" in writer.condition.message)
        upkeep.cancel()
