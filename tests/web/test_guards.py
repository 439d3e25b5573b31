import os
import re
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from permead.errors import InputError
from permead.settings.bench import read_bench
from permead.settings.http import HttpSettings
from permead.settings.table import Table
from permead.web.guard import Guard
from permead.web.strict_json import parse_json
from tests.support.commands import Daemon, permead
from tests.web.serving import EXAMPLES, TOKEN, bench_file, serving, typed_sheet

BEARER = f"Bearer {TOKEN}"


async def every_route(client):
    paths = (await client.send("GET", "/openapi.json", authorization=BEARER)).json["paths"]
    routes = [
        (method.upper(), re.sub(r"{.*?}", "1", path)) for path in paths for method in paths[path]
    ]
    assert {("GET", "/metrics"), ("POST", "/api/runs/1/stop")} <= set(routes)
    return [*routes, ("GET", "/"), ("GET", "/openapi.json"), ("GET", "/no-such-thing")]


def test_the_default_is_loopback_with_no_token(tmp_path):
    settings = HttpSettings(Table({}))
    assert (settings.listen, settings.token) == (("127.0.0.1", 8470), None)


@pytest.mark.parametrize(
    "http",
    [
        {"listen": "0.0.0.0:8470"},
        {"listen": "[::]:8470"},
        {"listen": "192.0.2.7:8470"},
        {"listen": "bench.example:8470"},
        {"listen": "localhost.example:8470"},
        {"listen": "0:8470"},
        {"listen": "0.0.0.0:8470", "token": ""},
        {"listen": "0.0.0.0:8470", "token": "  "},
        {"public_urls": ["https://lab.example"]},
    ],
    ids=str,
)
def test_any_other_address_needs_a_token(tmp_path, http):
    with pytest.raises(InputError, match=r"bench.toml: \[http\] .*token"):
        read_bench(bench_file(tmp_path, **http))
    assert read_bench(bench_file(tmp_path, **http | {"token": TOKEN})).http.token == TOKEN


@pytest.mark.parametrize("content", [None, "", "\n", "two\nlines", "pässword"])
async def test_a_token_that_cannot_be_used_keeps_the_daemon_from_starting(tmp_path, content):
    if content is not None:
        (tmp_path / "token").write_text(content)
    with pytest.RaisesGroup(pytest.RaisesExc(InputError, match="token_file"), allow_unwrapped=True):
        async with serving(bench_file(tmp_path, token_file="token")):
            pass


async def test_with_a_token_no_route_answers_without_it(tmp_path):
    async with serving(bench_file(tmp_path, token=TOKEN)) as client:
        wrong = ("Bearer", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", "Bearer é", TOKEN)
        for method, path in await every_route(client):
            assert (await client.send(method, path)).status == 401, path
        for each in wrong:
            assert (await client.send("GET", "/api/status", authorization=each)).status == 401
        assert (await client.send("GET", f"/api/status?token={TOKEN}")).status == 401
        assert (await client.send("POST", "/api/runs", typed_sheet())).status == 401
        assert (await client.send("GET", "/api/runs", authorization=BEARER)).json == []

        # The page's own files are open, and lead nowhere else.
        assert (await client.send("GET", "/static/main.js")).status == 200
        for path in ("../api/status", "../guard.py", "%2e%2e/guard.py", "..%2fguard.py", "a%00"):
            assert (await client.send("GET", f"/static/{path}")).status == 404, path


async def test_signing_in_gives_a_cookie_that_is_not_the_token(tmp_path):
    async with serving(bench_file(tmp_path, token=TOKEN)) as client:
        cookie = (await client.send("POST", "/api/session", authorization=BEARER)).headers
        pair, *attributes = cookie["set-cookie"].split("; ")
        assert TOKEN not in pair and {"HttpOnly", "SameSite=lax"} <= set(attributes)
        assert (await client.send("GET", "/api/status", cookie=pair)).status == 200
        assert (await client.send("GET", "/api/status", cookie=f"{pair}0")).status == 401
        foreign = await client.send("POST", "/api/runs", {}, cookie=pair, origin="http://x.example")
        assert foreign.status == 403
    async with serving(bench_file(tmp_path, token="another")) as client:
        assert (await client.send("GET", "/api/status", cookie=pair)).status == 401


async def test_a_foreign_origin_or_host_is_refused_on_every_route(tmp_path):
    async with serving(bench_file(tmp_path)) as client:
        port = client.address.rpartition(":")[2]
        for method, path in await every_route(client):
            for header in ({"origin": "http://evil.example"}, {"host": f"evil.example:{port}"}):
                assert (await client.send(method, path, **header)).status == 403, (path, header)
        for headers in (
            {"origin": "null"},
            {"origin": "http://127.0.0.1:1"},
            {"origin": f"{client.url}.evil.example"},
            {"origin": f"http://evil.example:{port}", "host": f"evil.example:{port}"},
            {"host": "127.0.0.1.evil.example"},
            {"host": "localhost.evil.example"},
            {"host": "evil.example@127.0.0.1"},
            {"host": "127.0.0.1/evil.example"},
            {"host": "192.0.2.7"},
            {"host": "["},
            {"host": ""},
            {"host": "evil.example", "x_forwarded_host": client.address},
            {"sec_fetch_site": "cross-site"},
            {"sec_fetch_site": "same-site", "sec_fetch_dest": "document"},
        ):
            answer = await client.send("POST", "/api/runs", typed_sheet(), **headers)
            assert answer.status == 403 and answer.json["error"], headers
        assert await client.api("/api/runs") == []

        for host in (client.address, f"localhost:{port}", f"[::1]:{port}", "localhost:9000"):
            own = await client.send("GET", "/api/status", host=host, origin=f"http://{host}")
            assert own.status == 200 and "access-control-allow-origin" not in own.headers
        link = await client.send("GET", "/", sec_fetch_site="cross-site", sec_fetch_dest="document")
        assert link.status == 200
        assert "frame-ancestors 'none'" in link.headers["content-security-policy"]


async def test_a_proxy_is_known_by_its_public_url(tmp_path):
    path = bench_file(tmp_path, token=TOKEN, public_urls=["https://Lab.example:443/bench-1/"])
    async with serving(path) as client:
        for host, origin, status in (
            ("lab.example", "https://lab.example", 200),
            (client.address, "https://lab.example", 200),
            ("lab.example", "https://lab.example:8443", 403),
            ("other.example", "https://lab.example", 403),
        ):
            headers = {"host": host, "origin": origin, "authorization": BEARER}
            assert (await client.send("GET", "/api/status", **headers)).status == status


@pytest.mark.parametrize(
    ("host", "token", "status"),
    [
        ("192.0.2.7:8470", BEARER, 200),
        (f"{socket.gethostname()}:8470", BEARER, 200),
        ("192.0.2.7:8470", "", 401),
        ("localhost:8470", "", 401),
        ("evil.example:8470", BEARER, 403),
    ],
)
async def test_a_request_from_the_network(tmp_path, host, token, status):
    """The guard is called as the server would call it, so that no port is opened to the network."""
    statuses = []

    async def application(scope, receive, send):
        await send({"type": "http.response.start", "status": 200, "headers": []})

    async def send(message):
        statuses.append(message.get("status"))

    headers = [(b"host", host.encode()), (b"authorization", token.encode())]
    scope = {"type": "http", "method": "GET", "path": "/api/runs", "headers": headers}
    settings = HttpSettings(Table({"listen": "0.0.0.0:8470", "token": TOKEN}))
    await Guard(application, settings)(scope | {"server": ("192.0.2.7", 8470)}, None, send)
    assert statuses[0] == status


async def test_the_command_line_works_against_a_daemon_with_a_token(tmp_path):
    path = bench_file(tmp_path, token_env="BENCH_TOKEN")

    def command(*args, **token):
        return permead(*args, "--config", path, env=os.environ | token)

    async with Daemon(path, os.environ | {"BENCH_TOKEN": TOKEN}) as daemon:
        start = ("run", "start", EXAMPLES / "falling-head-sand.toml", "--wait", "--json")
        assert (await command(*start, BENCH_TOKEN=TOKEN)).json["state"] == "complete"
        wrong = await command(*start, BENCH_TOKEN="another")
        assert wrong.status == 1 and "restart" in wrong.err
        missing = await command(*start)
        assert missing.status == 2 and "BENCH_TOKEN" in missing.err
        assert (await command("run", "show", 1, "--json")).json["state"] == "complete"
    assert TOKEN not in daemon.log


@pytest.mark.parametrize("chunked", [False, True], ids=["length", "chunks"])
async def test_a_body_past_its_limit_is_refused(tmp_path, chunked):
    async with serving(bench_file(tmp_path, max_upload_mb=2)) as client:
        answer = await client.upload(log=("big.csv", b"1,2\n" * 500_001), chunked=chunked)
        assert answer.status == 413 and "2 MB" in answer.json["error"]
        assert "max_upload_mb" in answer.json["error"]

        test = await client.upload(test=("log.csv", b"1,2\n" * 300_000), chunked=chunked)
        assert (test.status, test.json["field"]) == (400, "test")

        body = b'{"method": "%s"}' % (b"x" * 1_000_000)
        answer = await client.send("POST", "/api/runs", iter([body]) if chunked else body)
        assert answer.status == 413 and "1 MB" in answer.json["error"]


async def test_a_stated_length_is_refused_before_anything_is_sent(tmp_path):
    async with serving(bench_file(tmp_path)) as client:
        headers = {"content_type": "multipart/form-data; boundary=E", "expect": "100-continue"}
        answer = await client.send("POST", "/api/analyze", content_length=10**12, **headers)
        assert answer.status == 413 and "100 MB" in answer.json["error"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{"a": ', "not valid JSON"),
        (b"\xff\xfe\x00", "not valid JSON"),
        (b'{"a": {"b": NaN}}', "a.b: is not a finite number"),
        (b'{"a": [1, 1e999]}', "a.2: is not a finite number"),
        (b'{"a": "\\ud800"}', "half of a Unicode character"),
        (b'{"\\ud800": 1}', "half of a Unicode character"),
        (b"[" * 20 + b"]" * 20, "nested deeper"),
        (b"[" * 100_000, "nested deeper"),
        (b"9" * 5000, "not valid JSON"),
    ],
    ids=range(9),
)
def test_json_that_could_not_be_stored_is_refused(body, words):
    with pytest.raises(InputError, match=words):
        parse_json(body, "the request")


@given(st.binary(max_size=40) | st.text('{}[]":,\\u0d8e-N', max_size=20).map(str.encode))
def test_any_bytes_are_json_or_a_message_that_can_be_sent(body):
    try:
        parse_json(body, "the request")
    except InputError as error:
        assert str(error).encode()
