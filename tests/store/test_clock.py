import time
from datetime import UTC, datetime

import pytest

from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.host import Host
from tests.support.store import FakeHost, add_reading, events_in, rows_in, writing
from tests.support.waiting import until


def timeline(data_dir):
    """Each reading's seconds since the first, by the tick and by UTC."""
    with read_only(data_dir) as connection:
        utc = Calendar(connection).utc
    ticks = [row[0] for row in rows_in(data_dir)]
    return [
        (round((tick - ticks[0]) / 1e6), round((utc(tick) - utc(ticks[0])).total_seconds()))
        for tick in ticks
    ]


@pytest.mark.parametrize("step", [3600, -3600])
async def test_a_step_of_the_wall_clock_changes_only_the_labels(tmp_path, step):
    host = FakeHost()
    async with writing(tmp_path, host=host) as writer:
        add_reading(writer, 1)
        host.wait(5)
        host.utc += step
        await until(lambda: len(writer.clock.spans) == 2)
        host.wait(5)
        add_reading(writer, 2)
    assert timeline(tmp_path) == [(0, 0), (10, 10 + step)]


@pytest.mark.parametrize(
    ("reboots", "trusted_before", "trusted_after", "clock_error", "known"),
    [
        (False, False, False, -86400, True),
        (True, True, True, 0, True),
        (True, True, False, 0, False),
        (True, False, True, 0, False),
        (True, True, False, -86400, False),
        (True, True, True, -86400, False),
        (True, False, True, 1e9, False),
    ],
)
async def test_a_gap_is_known_only_by_one_boots_clock_or_by_two_trusted_ones(
    tmp_path, reboots, trusted_before, trusted_after, clock_error, known
):
    host = FakeHost()
    host.trusted = trusted_before
    async with writing(tmp_path, host=host) as writer:
        add_reading(writer, 1)
    (host.reboot if reboots else host.wait)(600)
    host.trusted, host.utc = trusted_after, host.utc + clock_error
    async with writing(tmp_path, host=host) as writer:
        add_reading(writer, 2)
    assert [row[2] for row in rows_in(tmp_path)] == [1, 2]
    assert events_in(tmp_path, "restart")[-1]["elapsed_known"] == known
    elapsed, labelled = timeline(tmp_path)[1]
    assert labelled == 600 + clock_error
    assert elapsed == 600 if known else 0 < elapsed <= 600


async def test_a_reading_knows_its_start_and_its_monotonic_time(tmp_path):
    host = FakeHost()
    for _ in range(2):
        host.reboot(60)
        async with writing(tmp_path, host=host) as writer:
            host.wait(7)
            add_reading(writer, 1)
    with read_only(tmp_path) as connection:
        spans = Calendar(connection).spans
    for number, (row, span) in enumerate(zip(rows_in(tmp_path), spans, strict=True), start=1):
        assert (span.start_id, span.monotonic_us + row[0] - span.tick) == (number, 7_000_000)


async def test_summer_time_leaves_the_labels_in_order(tmp_path, monkeypatch):
    host = FakeHost()
    host.utc = datetime(2026, 10, 25, 0, 59, 30, tzinfo=UTC).timestamp()
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        async with writing(tmp_path, host=host) as writer:
            before = writer.clock.iso(writer.clock.now())
            host.wait(60)
            after = writer.clock.iso(writer.clock.now())
    time.tzset()
    assert (before[11:19], after[11:19], after[-1]) == ("00:59:30", "01:00:30", "Z")


def test_durations_come_from_the_clock_that_counts_through_a_suspend(monkeypatch):
    monkeypatch.setattr(time, "clock_gettime_ns", {time.CLOCK_BOOTTIME: 7000}.get)
    assert Host().monotonic_us() == 7
