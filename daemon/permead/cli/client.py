"""Talks to the daemon that holds a bench's data folder."""

import json
import time
from http.client import HTTPConnection, HTTPException
from typing import Any

from permead.errors import InputError, PermeadError
from permead.records import Document
from permead.results import Result
from permead.settings.bench import Bench
from permead.store import lock

_START_WAIT_S = 20


class NoDaemonError(PermeadError):
    pass


def call(bench: Bench, method: str, path: str, body: Document | None = None) -> Any:
    headers = {"Content-Type": "application/json"}
    if bench.http.token:
        headers["Authorization"] = f"Bearer {bench.http.token}"
    url = daemon_url(bench)
    connection = HTTPConnection(url.removeprefix("http://"), timeout=600)
    try:
        connection.request(method, path, None if body is None else json.dumps(body), headers)
        response = connection.getresponse()
        answer = json.load(response)
    except (OSError, HTTPException, ValueError) as error:
        raise NoDaemonError(f"the daemon at {url} did not answer ({error}); see its log") from None
    finally:
        connection.close()
    if response.status < 300:
        return answer
    if response.status == 401:
        fix = "if [http] has changed since it started, restart it"
        raise PermeadError(f"the daemon at {url} wants another token than the bench file's; {fix}")
    if response.status >= 500:
        raise PermeadError(answer.get("error", response.reason))
    refusals = answer.get("errors") or [answer]
    raise InputError.of(
        [InputError(each.get("error", response.reason), each.get("field")) for each in refusals]
    )


def call_for_result(bench: Bench, method: str, path: str, body: Document | None = None) -> Result:
    """For a route that answers with a run's result."""
    result: Result = call(bench, method, path, body)
    return result


def live_values(bench: Bench, run_id: int | None) -> Document:
    """Empty once the run has ended."""
    runs = call(bench, "GET", "/api/status")["runs"]
    return next((each for each in runs if each["run"] == run_id), {})


def daemon_url(bench: Bench) -> str:
    deadline = time.monotonic() + _START_WAIT_S
    while (url := lock.holder(bench.data_dir)) == "" and time.monotonic() < deadline:
        time.sleep(0.05)
    if not url:
        raise NoDaemonError(
            f"no daemon is running for {bench.name}; start one with `permead serve`"
        )
    return url
