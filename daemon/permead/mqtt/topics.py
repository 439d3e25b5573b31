"""What is published. It holds what has changed, not a queue, so an outage costs no memory."""

import asyncio
import json
import logging
from collections.abc import Mapping
from functools import partial

from permead.errors import PermeadError
from permead.mqtt.connection import Client
from permead.results import Result
from permead.runner.running_bench import RunningBench
from permead.settings.mqtt import MqttSettings
from permead.store import runs
from permead.store.database import read
from permead.store.writer import Batch

log = logging.getLogger(__name__)

_STATES_EVERY_S = 0.5
_AT_A_TIME = 16
"""Readings sent before waiting for the socket, which also gives the polls their turn."""
_KEPT_BY_EMBEDDED = 20


class Topics:
    """Each `send_…` goes on for as long as its connection does."""

    def __init__(self, service: RunningBench, settings: MqttSettings) -> None:
        self.prefix = f"permead/{service.bench.name}/"
        self._service = service
        self._period = 1 / settings.max_rate
        self._channel_names = {
            number: name for name, number in service.recorder.channel_ids.items()
        }
        self._channels: set[int] = set()
        self._instruments: set[str] = set()
        self._findings_sent: dict[int, set[tuple[str, str]]] = {}
        self._new_readings = asyncio.Event()
        self._new_results = asyncio.Event()
        service.writer.listeners.append(self._on_commit)
        service.recorder.health_listeners.append(self._instruments.add)
        service.runner.result_listeners.append(lambda _: self._new_results.set())
        if settings.embedded:  # its retained messages went with the last daemon
            again = service.writer.change(partial(runs.deliver_again, latest=_KEPT_BY_EMBEDDED))
            again.add_done_callback(lambda _: self._new_results.set())

    async def send_readings(self, client: Client) -> None:
        now, period, due = asyncio.get_running_loop().time, self._period, 0.0
        while True:
            await self._new_readings.wait()
            self._new_readings.clear()
            # On a grid, like the commits, or each round would begin a little later than the last.
            due = max(due + period, now() + period / 2) if due > now() - period else now() + period
            channels, self._channels = self._channels, set()
            for number, name in enumerate(map(self._channel_names.__getitem__, channels), 1):
                topic = f"{self.prefix}readings/{name.replace('.', '/')}"
                payload = as_json(self._service.recorder.latest(name))
                if number % _AT_A_TIME and number < len(channels):
                    client.queue(topic, payload)
                else:
                    await client.publish(topic, payload)
            await asyncio.sleep(due - now())

    async def send_states(self, client: Client) -> None:
        runner, condition = self._service.runner, self._service.writer.condition
        self._instruments.update(self._service.bench.instruments)
        store_state = None
        while True:
            while self._instruments:
                name = self._instruments.pop()
                health = self._service.recorder.health(name)
                await self._retain(client, f"instruments/{name}/status", as_json(health))
            if store_state != (store_state := (condition.state, condition.dropped)):
                await self._retain(client, "store/status", as_json(condition.summary()))
            for run_id in runner.run_ids():
                if (live := runner.live(run_id)) and live["rig"] is not None:
                    await client.publish(f"{self.prefix}rigs/{live['rig']}/live", as_json(live))
                if result := runner.last_saved(run_id):
                    await self._send_findings(client, run_id, result)
            await asyncio.sleep(_STATES_EVERY_S)

    async def send_results(self, client: Client) -> None:
        while True:
            self._new_results.clear()
            try:
                while results := await asyncio.to_thread(self._undelivered):
                    marks = [await self._deliver(client, *each) for each in results]
                    await asyncio.gather(*marks)
            except PermeadError as error:  # they are sent with the next result, or connection
                log.error("results cannot be published: %s", error)
            await self._new_results.wait()

    def _undelivered(self) -> list[tuple[runs.Revision, str]]:
        found = read(self._service.bench.data_dir, runs.undelivered)
        return [(each, as_json(each.document)) for each in found]

    async def _deliver(
        self, client: Client, revision: runs.Revision, payload: str
    ) -> asyncio.Future[None]:
        """Returns the write that marks it as delivered."""
        run_id = revision.run_id
        if run_id in self._findings_sent:
            await self._send_findings(client, run_id, revision.document)
            del self._findings_sent[run_id]
        await self._retain(client, f"runs/{run_id}/result", payload)
        mark = partial(runs.mark_delivered, run_id=run_id, revision=revision.revision)
        return self._service.writer.change(mark, f"the delivery of run {run_id}")

    async def _send_findings(self, client: Client, run_id: int, result: Result) -> None:
        """Each once in a run, or again if it grows worse, however often it comes and goes."""
        sent, clock = self._findings_sent.setdefault(run_id, set()), self._service.writer.clock
        for finding in result["findings"]:
            if (key := (finding["code"], finding["severity"])) not in sent:
                about = {"time": clock.iso(clock.now()), "run": run_id, "rig": result["rig"]}
                payload = as_json({**about, **finding})
                await client.publish(f"{self.prefix}runs/{run_id}/finding", payload, qos=1)
                sent.add(key)

    async def _retain(self, client: Client, topic: str, payload: str) -> None:
        await client.publish(self.prefix + topic, payload, qos=1, retain=True)

    def _on_commit(self, batch: Batch) -> None:
        if batch.readings:
            self._channels.update([each[1] for each in batch.readings])
            self._new_readings.set()


_encode = json.JSONEncoder(allow_nan=False).encode


def as_json(payload: Mapping[str, object] | None) -> str:
    try:
        return _encode(payload)
    except ValueError:  # NaN is not JSON, and what is unknown is null
        return json.dumps(json.loads(json.dumps(payload), parse_constant=lambda _: None))
