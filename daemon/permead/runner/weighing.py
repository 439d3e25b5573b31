"""Takes a balance's next stable reading."""

import asyncio
import time

from permead.errors import ConflictError, InputError
from permead.records import Document
from permead.runner.running_bench import RunningBench
from permead.settings.table import suggest
from permead.store.clock import TICKS_PER_SECOND
from permead.store.readings import Reading
from permead.store.schema import QUALITIES
from permead.store.writer import Batch

PATIENCE_S = 20
_HOLD_S = 0.6
"""A balance may still call its old reading stable as the can lands, and some never say."""
_SILENCE_S = 2.0
"""One that is read seldom, or sends only at its print key, is taken at its word after this."""
_FLICKER_G, _FLICKER_SHARE = 0.0101, 1e-4
_LOOK_EVERY_S = 0.05
_TROUBLES = {
    "overload": "is overloaded; use a balance of greater capacity",
    "underload": "reads under its range; check that its pan is on",
    "fault": "reports a fault; look at its display",
}
_UNSETTLED = "did not settle; shield it from draughts, let the can cool, and weigh again"


def balances(service: RunningBench) -> list[Document]:
    """Each `channel` that weighs, with the `run` that is using it. Those of no rig come first."""
    bench = service.bench
    in_rigs = {each for rig in bench.rigs.values() for each in rig.channels.values()}
    in_use = {
        channel: live["run"]
        for live in service.runner.in_progress()
        if live["rig"] in bench.rigs
        for channel in bench.rigs[live["rig"]].channels.values()
    }
    found = [
        {"channel": channel, "in_rig": channel in in_rigs, "run": in_use.get(channel)}
        for channel, unit in bench.channel_units.items()
        if unit == "g"
    ]
    return sorted(found, key=lambda each: (each["run"] is not None, each["in_rig"]))


async def weigh(service: RunningBench, balance: str | None) -> tuple[float, Document]:
    """The grams, and what is kept on record with them."""
    channel = _chosen(balances(service), balance)
    name, _, own_name = channel.partition(".")
    tick, _, grams, *_ = await _stable_reading(service, channel)
    assert grams is not None
    instrument = service.recorder.describe(name)
    calibration = instrument.get("channels", {}).get(own_name, {})
    return grams, {
        "time": service.writer.clock.iso(tick),
        "instrument": channel,
        "identity": instrument["identity"],
        "certificate": calibration.get("certificate"),
        "overdue": bool(calibration.get("overdue")),
    }


def _chosen(known: list[Document], wanted: str | None) -> str:
    if not known:
        raise ConflictError("the bench has no balance; add one to the bench file, or type the mass")
    if wanted is None:
        kind = (known[0]["run"] is None, known[0]["in_rig"])
        fitting = [each for each in known if (each["run"] is None, each["in_rig"]) == kind]
    else:
        fitting = [
            each for each in known if wanted in (each["channel"], each["channel"].partition(".")[0])
        ]
    if not fitting:
        fix = suggest(str(wanted)[:80], [each["channel"] for each in known])
        raise InputError(f"the bench has no balance {str(wanted)[:80]}; {fix}", "balance")
    channel, run = fitting[0]["channel"], fitting[0]["run"]
    if run is not None:
        raise ConflictError(
            f"{channel} is weighing the water of run {run}; use another balance, or type the mass"
        )
    if len(fitting) > 1:
        names = ", ".join(each["channel"] for each in fitting)
        raise InputError(f"say which balance, with --balance: {names}", "balance")
    return str(channel)


async def _stable_reading(service: RunningBench, channel: str) -> Reading:
    """The first that comes after the request and is not contradicted within the hold."""
    name, channel_id = channel.partition(".")[0], service.recorder.channel_ids[channel]
    asked, heard_at = service.writer.clock.now(), 0.0
    candidate: Reading | None = None
    last: Reading | None = None

    def on_commit(batch: Batch) -> None:
        nonlocal candidate, heard_at, last
        for reading in batch.readings:
            if reading[1] == channel_id and reading[0] > asked:
                last, heard_at = reading, time.monotonic()
                if QUALITIES[reading[3]] != "good":
                    candidate = None
                elif candidate is None or _differ(candidate, reading):
                    candidate = reading

    deadline = time.monotonic() + PATIENCE_S + min(60, service.bench.instruments[name].interval)
    service.writer.listeners.append(on_commit)
    try:
        while time.monotonic() < deadline:
            await asyncio.sleep(_LOOK_EVERY_S)
            if candidate and last:
                has_held = last[0] - candidate[0] >= _HOLD_S * TICKS_PER_SECOND
                if has_held or time.monotonic() - heard_at > _SILENCE_S:
                    return candidate
    finally:
        service.writer.listeners.remove(on_commit)
    if last is None:
        why = service.recorder.health(name)["message"] or "check its cable"
        raise ConflictError(f"{channel} sent no reading ({why}); see `permead status`")
    raise ConflictError(f"{channel} {_TROUBLES.get(QUALITIES[last[3]], _UNSETTLED)}")


def _differ(first: Reading, second: Reading) -> bool:
    a, b = first[2] or 0.0, second[2] or 0.0
    return abs(a - b) > max(_FLICKER_G, _FLICKER_SHARE * abs(a))
