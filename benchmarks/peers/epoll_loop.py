"""The floor: the least Python that stores as durably. One thread, epoll, and sqlite3.

It has no timeouts, checks, units or publishing, and its polls stand still during a commit.
"""

import os
import select
import socket
import sqlite3
import time

from benchmarks.peers.contender import FOLDER, PORTS, Stopwatch

REQUEST = b"SI\r\n"
COMMIT_EVERY_NS = 100_000_000
COLUMNS = 3


def commit(database: sqlite3.Connection, values: list[float]) -> None:
    """Many rows to a statement, which is cheaper than `executemany`."""
    done = 0
    with database:
        for rows in (256, 16, 1):
            insert = "INSERT INTO readings VALUES " + ",".join(["(?,?,?)"] * rows)
            while len(values) - done >= rows * COLUMNS:
                database.execute(insert, values[done : done + rows * COLUMNS])
                done += rows * COLUMNS


def main() -> None:
    database = sqlite3.connect(FOLDER / "epoll.db")
    database.executescript(
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;"
        "CREATE TABLE readings (t, channel, value, PRIMARY KEY (t, channel)) WITHOUT ROWID"
    )
    balances = [socket.create_connection(("127.0.0.1", port)) for port in PORTS]
    unfinished = {each.fileno(): b"" for each in balances}
    poller, watch = select.epoll(), Stopwatch()
    for balance in balances:
        balance.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        poller.register(balance, select.EPOLLIN)
        balance.send(REQUEST)
    read, write, clock = os.read, os.write, time.monotonic_ns
    while watch.running:
        values, due = [], clock() + COMMIT_EVERY_NS
        while clock() < due:
            for fd, _ in poller.poll(0.1, len(balances)):
                reply = unfinished[fd] + read(fd, 256)
                if reply[-1:] == b"\n":
                    write(fd, REQUEST)
                    values += clock(), fd, float(reply.split()[2])
                    reply = b""
                unfinished[fd] = reply
        commit(database, values)
    watch.stop()
    watch.report(database.execute("SELECT count(*) FROM readings").fetchone()[0])


main()
