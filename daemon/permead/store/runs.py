"""Runs, and the revisions of their results."""

from dataclasses import asdict, dataclass

from sqlalchemy import Connection, delete, func, insert, select, update

from permead import __version__
from permead.errors import NotFoundError
from permead.records import Document
from permead.results import Result, trials_of
from permead.store.schema import checkpoints, results, runs, trials


@dataclass(frozen=True)
class StoredRun:
    id: int
    method: str
    rig: str | None
    project: str | None
    sample: str | None
    state: str
    start_tick: int
    end_tick: int | None
    test: Document
    setup: Document
    """The bench as the run found it: `roles`, `instruments`, `accuracy` and `apparatus`."""
    software_version: str

    @classmethod
    def new(
        cls, run_id: int, tick: int, test: Document, rig: str | None = None, **setup: Document
    ) -> "StoredRun":
        """Its method and sample are filled in once its test file has been read."""
        setup = {"roles": {}, "instruments": {}, "accuracy": {}} | setup
        return cls(run_id, "", rig, None, None, "running", tick, None, test, setup, __version__)


@dataclass(frozen=True)
class Revision:
    run_id: int
    revision: int
    test: Document
    document: Result
    awaits_broker: bool


def last_run_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(runs.c.id))) or 0


def add_run(connection: Connection, run: StoredRun) -> None:
    connection.execute(insert(runs).values(asdict(run)))


def start_run(connection: Connection, run: StoredRun, result: Result) -> None:
    """A typed sheet ends as it starts."""
    add_run(connection, run)
    if result["state"] == "running":
        save_result(connection, run.test, result)
    else:
        finish_run(connection, run, result, run.start_tick)


def finish_run(connection: Connection, run: StoredRun, result: Result, tick: int) -> None:
    save_result(connection, run.test, result)
    connection.execute(
        update(runs).filter_by(id=run.id), {"state": result["state"], "end_tick": tick}
    )
    connection.execute(delete(checkpoints).filter_by(run_id=run.id))


def save_result(connection: Connection, test: Document, result: Result) -> None:
    """A run in progress saves its first revision again and again. Trials get rows at its end."""
    key = {"run_id": result["id"], "revision": result["revision"]}
    final = result["state"] != "running"
    row = {**key, "test": test, "document": result, "awaits_broker": final}
    connection.execute(insert(results).prefix_with("OR REPLACE"), row)
    if final and (own := trials_of(result)):
        rows = [{**key, "number": n, "document": each} for n, each in enumerate(own, start=1)]
        connection.execute(delete(trials).filter_by(**key))
        connection.execute(insert(trials), rows)


def add_revision(connection: Connection, test: Document, result: Result) -> None:
    """The run is then found under its amended project and sample."""
    save_result(connection, test, result)
    labels = {"project": result["sample"].get("project"), "sample": result["sample"].get("id")}
    connection.execute(update(runs).filter_by(id=result["id"]), labels)


def mark_delivered(connection: Connection, run_id: int, revision: int) -> None:
    delivered = update(results).filter_by(run_id=run_id).where(results.c.revision <= revision)
    connection.execute(delivered.values(awaits_broker=False))


def deliver_again(connection: Connection, latest: int) -> None:
    """The newest revision of the last few runs that have ended."""
    ended = select(runs.c.id).where(runs.c.state != "running").order_by(runs.c.id.desc())
    for run_id in connection.scalars(ended.limit(latest)).all():
        newest = connection.scalar(select(func.max(results.c.revision)).filter_by(run_id=run_id))
        again = update(results).filter_by(run_id=run_id, revision=newest)
        connection.execute(again.values(awaits_broker=True))


def get_run(connection: Connection, run_id: int) -> StoredRun:
    query = select(runs).filter_by(id=run_id)
    row = connection.execute(query).first() if 0 < run_id < 2**63 else None
    if row is None:
        raise NotFoundError(f"there is no run {run_id}; `permead run list` shows them all")
    return StoredRun(*row)


def runs_in_progress(connection: Connection) -> list[StoredRun]:
    return [StoredRun(*row) for row in connection.execute(select(runs).filter_by(state="running"))]


def revisions(connection: Connection, run_id: int) -> list[Revision]:
    """Oldest first."""
    get_run(connection, run_id)
    query = select(results).filter_by(run_id=run_id).order_by(results.c.revision)
    return [Revision(*row) for row in connection.execute(query)]


def get_revision(connection: Connection, run_id: int, number: int | None = None) -> Revision:
    """The latest, unless one is named."""
    found = revisions(connection, run_id)
    if number is not None and not 1 <= number <= len(found):
        raise NotFoundError(f"run {run_id} has no revision {number}; its latest is {len(found)}")
    return found[-1 if number is None else number - 1]


def trial_rows(connection: Connection, revision: Revision) -> list[Document]:
    query = select(trials.c.document).filter_by(run_id=revision.run_id, revision=revision.revision)
    return list(connection.scalars(query.order_by(trials.c.number)))


def latest_documents(
    connection: Connection, project: str | None = None, sample: str | None = None
) -> list[Result]:
    """The latest revision of each run, oldest run first."""
    wanted = {key: value for key, value in (("project", project), ("sample", sample)) if value}
    query = select(results.c.run_id, results.c.document).join(runs).filter_by(**wanted)
    rows = connection.execute(query.order_by(results.c.run_id, results.c.revision))
    return list({row.run_id: row.document for row in rows}.values())


def undelivered(connection: Connection) -> list[Revision]:
    """The oldest few of the results that no broker has acknowledged."""
    query = select(results).filter_by(awaits_broker=True)
    query = query.order_by(results.c.run_id, results.c.revision).limit(10)
    return [Revision(*row) for row in connection.execute(query)]
