"""A rig's checks on record, and the [apparatus] table that a new run takes from them."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from permead.errors import NotFoundError
from permead.methods.apparatus.fits import Measured
from permead.methods.apparatus.machine import typed
from permead.methods.apparatus.phases import GUIDES, Procedure
from permead.methods.apparatus.plan import procedures_for
from permead.methods.apparatus.readings import TO_SI
from permead.methods.apparatus.result import APPARATUS_CHECK
from permead.methods.apparatus.zero import LEVELLING_M, WEATHER_M, is_absolute
from permead.methods.machine import Source, head_roles
from permead.methods.registry import METHODS, is_of, method_named, methods_of
from permead.records import Document
from permead.runner.interruptions import bench_changes
from permead.settings.apparatus import CHECKS
from permead.settings.bench import Bench
from permead.settings.rigs import Rig
from permead.settings.table import suggest
from permead.store import runs, schema
from permead.store.clock import TICKS_PER_SECOND
from permead.store.database import read_only
from permead.store.readings import StoredEvent, last_zeroings

ZEROED_TOGETHER_S = 600
"""Two channels that are zeroed further apart than this did not see the same water."""
_TYPED = "the bench file"


class _Kind(NamedTuple):
    check: str
    title: str
    procedures: tuple[Procedure, ...]


_KINDS = {
    "zero": _Kind("zero", "Zero", (Procedure.ZERO,)),
    "standpipe-leak": _Kind("leak", "Standpipe leak", (Procedure.STANDPIPE_LEAK,)),
    "beaker-leak": _Kind("leak", "Beaker loss", (Procedure.BEAKER_LEAK,)),
    "compliance": _Kind("compliance", "Compliance", (Procedure.COMPLIANCE,)),
    "empty-cell": _Kind(
        "empty-cell", "Empty cell", (Procedure.EMPTY_CELL_FLOWS, Procedure.EMPTY_CELL_FALL)
    ),
}


class _OnRecord(NamedTuple):
    value: Any = None
    """As it is typed. None where nothing is on record."""
    origin: str | None = None
    run: int | None = None
    time: str | None = None
    remark: str | None = None
    """Why a check that was made is not used."""


def checks_on_record(bench: Bench, rig_name: str) -> list[Document]:
    """One row for each kind of check that the rig has the channels for."""
    rig, found = _rig(bench, rig_name), {}
    with suppress(NotFoundError), read_only(bench.data_dir) as connection:
        found = _stored(connection, bench, rig_name)
    possible, rows = procedures_for(_units(bench, rig_name)), []
    for name, kind in _KINDS.items():
        key, own = CHECKS[kind.check], found.get(name, _OnRecord())
        procedures = [
            {
                "procedure": each,
                "title": GUIDES[each].title,
                "preparation": GUIDES[each].preparation,
            }
            for each in kind.procedures
            if each in possible
        ]
        if key in rig.apparatus:
            origin = rig.apparatus.get("origins", {}).get(key, _TYPED)
            hidden = own.origin and f"The bench file's {key} is used in place of {own.origin}."
            own = _OnRecord(rig.apparatus[key], origin, remark=hidden)
        if procedures:
            about = {"kind": name, "check": kind.check, "key": key, "title": kind.title}
            rows.append(about | own._asdict() | {"procedures": procedures})
    return rows


def apparatus_for(bench: Bench, test: Document) -> Document:
    """What a run of this test file is given. The file has not been checked yet."""
    rig, method = str(test.get("rig")), str(test.get("method")).strip().lower()
    taken = method_named(method).apparatus_checks if method in METHODS else ()
    if rig not in bench.rigs or not taken:
        return {}
    table = dict(bench.rigs[rig].apparatus)
    origins = {key: _TYPED for key in CHECKS.values() if key in table} | table.pop("origins", {})
    for row in checks_on_record(bench, rig):
        if row["value"] is not None and row["kind"] in taken:
            table[row["key"]], origins[row["key"]] = row["value"], row["origin"]
    return table | {"origins": origins} if origins else table


def source_for(bench: Bench, test: Document) -> Source:
    """What a run of this test file would read from, if it started now."""
    name = test["rig"]
    accuracy = _rig(bench, name).accuracy
    return Source(f"rig {name}", _units(bench, name), True, accuracy, apparatus_for(bench, test))


def _rig(bench: Bench, name: str) -> Rig:
    if name not in bench.rigs:
        raise NotFoundError(f"the bench has no rig {name}; {suggest(name, bench.rigs)}")
    return bench.rigs[name]


def _units(bench: Bench, rig: str) -> dict[str, str]:
    return {role: bench.channel_units[each] for role, each in bench.rigs[rig].channels.items()}


def _stored(connection: Connection, bench: Bench, rig: str) -> dict[str, _OnRecord]:
    """The latest valid check of each kind, as its latest revision has it."""
    channels, table = bench.rigs[rig].channels, schema.runs
    roles, last = head_roles(channels), last_zeroings(connection)
    zeroings = {role: last[channels[role]] for role in roles if channels[role] in last}
    query = select(table.c.id).filter_by(rig=rig).where(table.c.state != "running")
    query = query.where(table.c.method.in_(methods_of(APPARATUS_CHECK)))
    found: dict[str, _OnRecord] = {}
    zero_checked_at = -1
    for run_id in connection.scalars(query.order_by(table.c.id.desc())).all():
        document = runs.get_revision(connection, run_id).document
        assert is_of(document, APPARATUS_CHECK)
        name = next(n for n, each in _KINDS.items() if document["procedure"] in each.procedures)
        if name in found or document["verdict"] != "valid" or not document["entry"]:
            continue
        run, time = runs.get_run(connection, run_id), document["ended"] or ""
        revision = f" revision {document['revision']}" if document["revision"] > 1 else ""
        (value,) = document["entry"].values()
        found[name] = _OnRecord(value, f"run {run_id}{revision}, {time[:10]}", run_id, time)
        if document["channels"] != channels:
            found[name] = _OnRecord(remark=f"The rig's channels have changed since run {run_id}.")
        elif name == "zero" and _is_recalibrated(run, bench):
            found[name] = _OnRecord(remark=f"The head has been recalibrated since run {run_id}.")
        if name == "zero":
            zero_checked_at = run.end_tick or run.start_tick
    if any(each.tick > zero_checked_at for each in zeroings.values()):
        found["zero"] = _zeroed(zeroings, bench, rig)
    return found


def _is_recalibrated(run: runs.StoredRun, bench: Bench) -> bool:
    roles = {role: run.setup["roles"][role] for role in head_roles(run.setup["roles"])}
    return bool(bench_changes(replace(run, setup=run.setup | {"roles": roles}), bench))


def _zeroed(zeroings: dict[str, StoredEvent], bench: Bench, rig: str) -> _OnRecord:
    """`permead zero` makes the head read true, which is a zero of nothing, as of that day."""
    channels = bench.rigs[rig].channels
    roles = head_roles(channels)
    ticks, _, _, events = zip(*zeroings.values(), strict=True)
    names = " and ".join(channels[role] for role in roles)

    def holds(role: str) -> bool:
        instrument, _, name = channels[role].partition(".")
        data = zeroings[role].data if role in zeroings else {}
        is_same = data.get("of") == bench.instruments[instrument].channels[name].definition
        # A barometer that is set to the true pressure would take that off a head that reads zero.
        return is_same and "to" in data and not (role == "barometer" and data["to"])

    if not all(map(holds, roles)) or max(ticks) - min(ticks) > ZEROED_TOGETHER_S * TICKS_PER_SECOND:
        if len(roles) == 1:
            return _OnRecord(remark=f"The zero of {names} has been cleared.")
        return _OnRecord(remark=f"{names} were not zeroed together.")
    limit = sum(LEVELLING_M + each["spread"] * TO_SI[each["unit"]] for each in events)
    if is_absolute(events[0]["zero"] * TO_SI[events[0]["unit"]], channels):
        limit = max(limit, WEATHER_M)
    time = max(each["time"] for each in events)
    return _OnRecord(
        typed(Measured(0.0, limit), 1e3, "mm"), f"permead zero, {time[:10]}", None, time
    )
