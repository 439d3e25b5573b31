import asyncio
import random
import sqlite3
from contextlib import closing
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from permead.settings.store import StoreSettings
from permead.settings.table import Table
from permead.store import runs
from permead.store.buffer import thinned
from permead.store.database import FILE_NAME
from permead.store.files import StoreError
from tests.support.store import add_reading, events_in, next_commit, rows_in, writing
from tests.support.waiting import until


async def test_listeners_hear_of_a_group_only_once_it_is_on_disk(tmp_path):
    heard = []
    async with writing(tmp_path) as writer:
        writer.listeners.append(lambda batch: heard.append((batch.readings, rows_in(tmp_path))))
        for value in range(50):
            add_reading(writer, value)
        await next_commit(writer)
        modes = await writer.change(
            lambda each: [
                each.exec_driver_sql(f"PRAGMA {name}").scalar()
                for name in ("journal_mode", "synchronous")
            ]
        )
    announced, on_disk = heard[0]
    assert len(announced) == 50 and announced == on_disk
    assert modes == ["wal", 2]  # 2 is FULL


async def test_commits_come_within_250_ms(tmp_path):
    # The quickest of many: a busy machine delays some, but only a slower schedule delays all.
    waits, now = [], asyncio.get_running_loop().time
    async with writing(tmp_path) as writer:
        await next_commit(writer)
        for value in range(10):  # each just after a commit, which is the longest wait
            began = now()
            add_reading(writer, value)
            await next_commit(writer)
            waits.append(now() - began)
    assert sorted(waits)[2] < 0.25


async def test_a_reading_takes_under_40_bytes_even_when_calibrated(tmp_path):
    chance, year = random.Random(1), 365 * 86400 * 10**6
    async with writing(tmp_path) as writer:
        writer.pending.readings += [
            (year + 12_500 * n, 1 + n % 200, chance.random(), 1, chance.random())
            for n in range(60_000)
        ]
    assert sum(each.stat().st_size for each in tmp_path.iterdir()) / 60_000 < 40


async def test_a_faulty_change_costs_no_reading(tmp_path, caplog):
    def faulty(connection):
        runs.save_result(connection, {}, {"id": 7, "revision": 1, "state": "running"})

    async with writing(tmp_path) as writer:
        add_reading(writer, 1.5)
        writer.change(faulty)
        with pytest.raises(StoreError, match="FOREIGN KEY constraint failed"):
            await writer.change(faulty)
    assert [row[2] for row in rows_in(tmp_path)] == [1.5]
    assert "a change could not be stored" in caplog.text


async def test_a_stalled_store_holds_a_bounded_number_and_counts_the_rest(tmp_path):
    async with writing(tmp_path, StoreSettings(Table({"buffer_readings": 1000}))) as writer:
        await writer.change(lambda each: each.exec_driver_sql("PRAGMA busy_timeout=50"))
        writer.channels_in_use = lambda: {1}
        with closing(sqlite3.connect(tmp_path / FILE_NAME)) as intruder:
            intruder.execute("BEGIN IMMEDIATE")
            for value in range(3000):
                add_reading(writer, value, channel=1 if value % 10 == 0 else 2)
            await until(lambda: writer.condition.dropped)
            assert writer.condition.state == "stalled"
            assert "close the other program" in writer.condition.message
            assert 300 <= writer.condition.held <= 1000
        await until(lambda: writer.condition.state == "ok")
    assert [row[2] for row in rows_in(tmp_path)] == list(range(0, 3000, 10))
    (dropped,) = events_in(tmp_path, "dropped")
    assert dropped["readings"] == writer.condition.dropped == 3000 - len(rows_in(tmp_path, (1, 2)))


@given(st.integers(1, 5), st.integers(500, 2000), st.integers(100, 400), st.integers(10**3, 10**7))
def test_thinning_leaves_no_long_hole(channels, count, limit, period):
    readings = [(period * n, n % channels, float(n), 0, None) for n in range(count)]
    kept = thinned(readings, limit, range(channels))
    assert limit // 3 <= len(kept) <= limit
    assert kept == sorted(kept) and set(kept) <= set(readings)
    for channel in range(channels):
        ticks = [each[0] for each in kept if each[1] == channel] + [readings[-1][0]]
        assert max(b - a for a, b in pairwise(ticks)) <= 4 * channels * period * count / limit
