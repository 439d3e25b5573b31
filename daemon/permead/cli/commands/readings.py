"""Print the stored readings as CSV."""

import csv
import sys
from argparse import ArgumentParser, Namespace

from permead.cli.common import add_config
from permead.errors import InputError
from permead.settings.bench import read_bench
from permead.settings.table import suggest
from permead.store.clock import Calendar
from permead.store.database import read_only
from permead.store.readings import FOREVER, all_channels, readings_between
from permead.store.schema import QUALITIES


def arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--channel", metavar="NAME", help="only this one, such as balance.mass")
    parser.add_argument("--raw", action="store_true", help="add each value before calibration")


def run(args: Namespace) -> None:
    with read_only(read_bench(args.config).data_dir) as connection:
        known = all_channels(connection)
        wanted = {each.id: each for each in known if args.channel in (None, each.name)}
        if args.channel and not wanted:
            advice = suggest(args.channel, {each.name for each in known})
            raise InputError(f"no channel {args.channel} is stored; {advice}")
        calendar = Calendar(connection)
        width = 6 if args.raw else 5
        output = csv.writer(sys.stdout, lineterminator="\n")
        output.writerow(("time", "channel", "value", "unit", "quality", "raw")[:width])
        readings = readings_between(connection, 0, FOREVER, wanted)
        for tick, channel_id, value, quality, raw in readings:
            _, name, unit = wanted[channel_id]
            raw = value if raw is None else raw
            output.writerow(
                (calendar.iso(tick), name, value, unit, QUALITIES[quality], raw)[:width]
            )
