"""Print the record of tares, zeros and restarts, and of each run's start, notes and stop."""

from argparse import ArgumentParser, Namespace

from permead.cli.common import add_config, add_json, print_answer
from permead.records import Document
from permead.reports.text import aligned
from permead.settings.bench import read_bench
from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.readings import FOREVER, events_between


def arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    with read_only(read_bench(args.config).data_dir) as connection:
        calendar = Calendar(connection)
        events = [
            {"time": calendar.iso(tick), "kind": kind, "run": run_id, "data": data}
            for tick, kind, run_id, data in events_between(connection, 0, FOREVER)
        ]
    print_answer(args, events, *aligned([_row(each) for each in events]))


def _row(event: Document) -> list[str]:
    data = event["data"]
    subject = f"run {event['run']}" if event["run"] else ", ".join(data.get("channels", ["daemon"]))
    details = [
        f"{key.replace('_', ' ')} {format(value, '.6g') if isinstance(value, float) else value}"
        for key, value in data.items()
        if key not in ("channels", "time", "of") and value is not None
    ]
    return [event["time"][:19] + "Z", event["kind"], subject, ", ".join(details)]
