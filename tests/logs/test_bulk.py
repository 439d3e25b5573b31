"""Reading plain stretches at once must change nothing but the time that it takes."""

import hashlib
import random
import re
import struct
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from permead.errors import InputError
from permead.logs import body, text
from permead.logs.reader import read_log
from permead.methods import analysis
from permead.methods.checksum import Checksum
from permead.methods.machine import Machine
from permead.methods.permeability import falling_head
from permead.records import Frame, Rows
from permead.settings import test_file
from permead.settings.table import Table
from tests.logs.files import fall_text
from tests.logs.mangled import TIMES, mangled_log, sound_rows

ROW_BY_ROW = 10**6
"""Lines in a chunk. A log's first chunk is never read at once."""


def outcome(path):
    """All that a reader's user can see, to the last bit, and how many rows came in bulk."""
    entries, checksum, in_bulk = [], Checksum({}), 0
    try:
        log = read_log(path, Table({}), "log.csv")
        for entry in log.in_bulk():
            if isinstance(entry, Rows):
                entries += entry.frames()
                checksum.add_rows(entry)
                in_bulk += len(entry.t)
            else:
                entries.append(entry)
                checksum.add(entry)
        end = log.units, log.notes
    except InputError as error:
        end = str(error)
    return (list(map(repr, entries)), checksum.hexdigest(), end), in_bulk


def test_mangled_logs_read_the_same_in_bulk_as_row_by_row(tmp_path, monkeypatch):
    path, seen = tmp_path / "log.csv", Counter()
    monkeypatch.setattr(body, "_CHUNKS_JOINED", 3)
    for seed in range(250):
        path.write_bytes(mangled_log(seed))
        monkeypatch.setattr(text, "CHUNK_LINES", ROW_BY_ROW)
        expected, in_bulk = outcome(path)
        assert in_bulk == 0
        monkeypatch.setattr(text, "CHUNK_LINES", (1, 3, 10, 25)[seed % 4])
        found, in_bulk = outcome(path)
        assert found == expected, f"seed {seed}"
        end = found[-1]
        seen["refused" if isinstance(end, str) else "noted" if end[1] else "clean"] += in_bulk > 0
    assert min(seen[each] for each in ("refused", "noted", "clean")) > 30


NEARLY_PLAIN = {
    "a number past the last heading": "time [s],head [cm] 1,9, 2,8, 3,7, 4,6,5 5,5,",
    "a thousands point": "time [s];head [cm] 1;9,5 2;8,5 3;7 4;1.050 5;5",
    "a quoted cell of two lines": 'time [s],head [cm],by 1,9,a 2,8,a 3,7,a 4,6,a 5,5,"a b,4,c"',
    "a repeat at midnight": "clock,head [cm] 23:58:00,9 23:58:30,8 23:59:00,7 0:00:00,6 0:00:00,6",
    "a date lost to a power cut": "date,clock,head [cm] 2026-03-04,1:00:00,9 2026-03-04,1:01:00,8 "
    "2026-03-04,1:02:00,7 \0,1:03:00,6 2026-03-04,1:04:00,5",
    "a night that shows the order of the dates": "date,clock,head [cm] 06/01/2026,23:57:00,9 "
    "06/01/2026,23:58:00,8 06/01/2026,23:59:00,7 06/02/2026,0:00:00,6 06/02/2026,9:00:00,5",
}


@pytest.mark.parametrize("lines", NEARLY_PLAIN.values(), ids=NEARLY_PLAIN)
def test_a_stretch_that_is_nearly_plain_reads_as_it_does_row_by_row(tmp_path, monkeypatch, lines):
    path = tmp_path / "log.csv"
    path.write_text(re.sub(r" (?!\[)", "\n", lines) + "\n")
    expected, _ = outcome(path)
    monkeypatch.setattr(text, "CHUNK_LINES", 3)
    assert outcome(path)[0] == expected


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize(
    ("delimiter", "mark", "cell", "end"),
    [
        (",", ".", "{}", "\n"),
        (";", ",", "{}", ";\r\n"),
        ("\t", ",", "{}", "\r\n"),
        ("|", ".", " {}", "\n"),
        (",", ",", '"{}"', "\r\n"),
    ],
)
def test_the_usual_long_logs_are_read_in_bulk(tmp_path, time, delimiter, mark, cell, end):
    rows = sound_rows(random.Random(1), time, mark, 1100, gaps=0.5)
    path = tmp_path / "log.csv"
    path.write_bytes("".join(delimiter.join(map(cell.format, row)) + end for row in rows).encode())
    (entries, _, _), in_bulk = outcome(path)
    assert (len(entries), in_bulk) == (1100, 601)


def test_a_word_slows_only_its_own_stretch(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(fall_text(1e-7, rows=2999).replace("\n4800,", "\n4799,OL,20\n4800,"))
    (entries, _, (_, notes)), in_bulk = outcome(path)
    assert (len(entries), in_bulk) == (3000, 2001)
    assert notes == ["Taken as a gap, as a cell holds no reading: line 1202."]


def test_rows_come_in_bounded_parts(read):
    read(fall_text(1e-8, rows=25_000))
    sizes = [len(each.t) for each in read.log.in_bulk() if isinstance(each, Rows)]
    assert sizes == [20_000, 4501] and len(read.entries) == 25_000


def test_the_checksum_of_rows_is_that_of_their_readings():
    rng = np.random.default_rng(1)
    t, head = np.cumsum(rng.random(3000)), rng.normal(size=3000)
    head[rng.random(3000) < 0.2], head[7] = np.nan, -0.0
    part = b""
    for pair in zip(t, np.where(head == 0, 0.0, head), strict=True):
        part += b"" if np.isnan(pair[1]) else struct.pack("<dd", *pair)
        part = hashlib.sha256(part).digest() if len(part) >= 4096 else part
    expected = hashlib.sha256(f"head {hashlib.sha256(part).hexdigest()}\n".encode()).hexdigest()
    rows = Rows(t, {"head": head, "temperature": np.full(3000, np.nan)})
    for cut in (0, 1, *range(300, 340), 2999):
        checksum = Checksum({})
        for frame in rows.part(0, cut).frames():
            checksum.add(frame)
        checksum.add_rows(rows.part(cut))
        assert checksum.hexdigest() == expected


class EndsAt(Machine):
    def __init__(self, end):
        self._end, self._count = end, 0

    def feed(self, frame: Frame):
        self._count += 1
        self.done = frame.t >= self._end

    def result(self):
        return {"count": self._count, "findings": []}


@pytest.mark.parametrize("rows", [500, 700, 999, 2000])
def test_what_follows_a_tests_end_is_in_neither_checksum_nor_notes(read, monkeypatch, rows):
    ending = replace(
        falling_head.METHOD, keys=test_file.TestFile, build=lambda *_: EndsAt(4 * (rows - 1))
    )
    monkeypatch.setattr(falling_head, "METHOD", ending)
    results = []
    for content in (fall_text(1e-7, rows), fall_text(1e-7, 2499) + "9999,OL,20\n5,1,20\n"):
        read.path.write_text(content)
        log = read_log(read.path, Table({}))
        results.append(analysis.analyse(Table({"method": "falling-head"}), log))
    assert results[0] == results[1] and results[0]["count"] == rows


@pytest.mark.parametrize(
    "name", ["barometer", "Baro", "Air pressure", "Barometric Pressure", "atmospheric_pressure"]
)
def test_a_barometer_is_read_under_its_usual_names(read, name):
    assert read(f"time [s],head [kPa],{name} (hPa)\n0,110.5,1013.2\n") == [(0, 110.5, 101.32)]
    assert read.log.units["barometer"] == "kPa"
