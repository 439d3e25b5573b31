"""Keeps a connection to the broker for as long as the daemon runs, and never holds it up."""

import asyncio
import json
import logging
from contextlib import suppress

import aiomqtt

from permead import __version__
from permead.mqtt.connection import Client, Connector
from permead.mqtt.home_assistant import discovery_messages
from permead.mqtt.topics import Topics
from permead.records import Document
from permead.runner.running_bench import RunningBench
from permead.settings.mqtt import MqttSettings

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_CLOSE_TIMEOUT_S = 2.0


class Publisher:
    def __init__(self, service: RunningBench, settings: MqttSettings) -> None:
        self._service = service
        self._settings = settings
        self._topics = Topics(service, settings)
        self._prefix = self._topics.prefix
        self._connector = Connector(service.bench, settings, self._prefix + "status")
        self._hello = {"instance": self._connector.identifier, "software_version": __version__}
        self._is_name_taken = False
        self._problem: str | None = "not connected yet"
        self._closing = asyncio.Event()
        self._connection: asyncio.Task[None] | None = None
        service.status_parts["mqtt"] = self._status

    async def run(self) -> None:
        while not self._closing.is_set():
            self._connection = asyncio.create_task(self._connect())
            await asyncio.wait([self._connection])
            with suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_S):
                    await self._closing.wait()

    async def close(self) -> None:
        """Says `offline` if the broker listens. One that does not is not waited for."""
        self._closing.set()
        timeout = 0.0 if self._problem else _CLOSE_TIMEOUT_S
        while self._connection and not (await asyncio.wait([self._connection], timeout=timeout))[0]:
            self._connection.cancel()
            timeout = 0.05

    async def _connect(self) -> None:
        try:
            async with self._connector.client() as client:
                await self._session(client)
        except aiomqtt.MqttError as error:
            problem = self._connector.explained(error)
            if problem != self._problem:
                log.warning("%s. Readings are still stored", problem)
            self._problem = problem
        except Exception:
            self._problem = "publishing failed; see the daemon's log"
            log.exception("publishing failed; please report this")

    async def _session(self, client: Client) -> None:
        await client.publish(self._prefix + "status", "online", qos=1, retain=True)
        log.info("connected to the broker at %s", self._settings.address)
        self._problem = None
        topics = self._topics
        jobs = (self._listen, topics.send_readings, topics.send_states, topics.send_results)
        tasks: list[asyncio.Task[object]] = [asyncio.create_task(job(client)) for job in jobs]
        tasks.append(asyncio.create_task(self._closing.wait()))
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            await _cancel(tasks)
        done.pop().result()
        # A clean disconnect discards the will.
        await client.publish(self._prefix + "status", "offline", qos=1, retain=True)

    async def _listen(self, client: Client) -> None:
        """Ends on a disconnect. It hears only of other daemons: MQTT carries no commands."""
        await client.subscribe([(self._prefix + "status", 0), (self._prefix + "hello", 0)])
        await client.publish(self._prefix + "hello", json.dumps(self._hello))
        if self._settings.home_assistant:
            prefix = self._settings.discovery_prefix
            for topic, entity in discovery_messages(self._service.bench, prefix):
                await client.publish(topic, json.dumps(entity), qos=1, retain=True)
        async for message in client.messages:
            if message.retain:
                continue
            if message.topic.matches(self._prefix + "hello"):
                await self._on_hello(client, message)
            elif message.payload == b"offline":  # the will of an earlier connection, come late
                await client.publish(self._prefix + "status", "online", qos=1, retain=True)

    async def _on_hello(self, client: Client, message: aiomqtt.Message) -> None:
        try:
            instance = str(json.loads(message.payload)["instance"])
        except (ValueError, TypeError, KeyError):
            return
        if instance != self._hello["instance"] and not self._is_name_taken:
            self._is_name_taken = True
            log.error("%s", self._status()["message"])
            await client.publish(self._prefix + "hello", json.dumps(self._hello))

    def _status(self) -> Document:
        if self._problem:
            return {"state": "offline", "message": self._problem}
        clash = (
            f"another daemon publishes as {self._service.bench.name} too, so their topics are "
            "mixed; give each bench its own [bench] name"
        )
        return {"state": "online", "message": clash if self._is_name_taken else ""}


async def _cancel(tasks: list[asyncio.Task[object]]) -> None:
    # More than once if need be: before Python 3.12, aiomqtt's waits can swallow a cancellation.
    while pending := [task for task in tasks if task.cancel()]:
        await asyncio.wait(pending, timeout=0.05)
    await asyncio.gather(*tasks, return_exceptions=True)
