"""Eight MT-SICS balances on loopback, as cheap as can be, so that they hold nobody back."""

import itertools
import random
import select
import socket
import sys
import time
from collections import deque
from contextlib import suppress

COUNT = 8
_WEIGHTS = [b"S S %10.2f g\r\n" % random.Random(n).uniform(0, 2000) for n in range(997)]
_IDENTITY = {b"I4\r\n": b'I4 A "1234567"\r\n', b"I2\r\n": b'I2 A "MS2002 2200.00 g"\r\n'}


def serve(latency: float) -> None:
    """Until standard input closes, which it does however the benchmark ends."""
    servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(COUNT)]
    print(*(each.getsockname()[1] for each in servers), flush=True)
    listeners = {each.fileno(): each for each in servers}
    clients: dict[int, socket.socket] = {}
    replies: deque[tuple[float, socket.socket, bytes]] = deque()
    weights, poller = itertools.cycle(_WEIGHTS), select.epoll()
    for number in (sys.stdin.fileno(), *listeners):
        poller.register(number, select.EPOLLIN)
    while True:
        for number, _ in poller.poll(max(0, replies[0][0] - time.monotonic()) if replies else -1):
            if client := clients.get(number):
                if request := _received(client):
                    reply = (
                        next(weights) if request == b"SI\r\n" else _IDENTITY.get(request, b"ES\r\n")
                    )
                    replies.append((time.monotonic() + latency, client, reply))
                else:
                    clients.pop(number).close()
            elif number in listeners:
                client = listeners[number].accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                clients[client.fileno()] = client
                poller.register(client, select.EPOLLIN)
            else:
                return
        with suppress(OSError):
            while replies and replies[0][0] <= time.monotonic():
                _, client, reply = replies.popleft()
                client.send(reply)


def _received(client: socket.socket) -> bytes:
    try:
        return client.recv(64)
    except ConnectionError:
        return b""


if __name__ == "__main__":
    serve(float(sys.argv[1]))
