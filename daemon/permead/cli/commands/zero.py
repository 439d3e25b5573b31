"""Make a head or a dial read zero from now on. The instrument itself is left as it is."""

from argparse import ArgumentParser, Namespace
from urllib.parse import quote

from permead.cli.client import call
from permead.cli.common import add_config, add_json, print_json
from permead.errors import InputError
from permead.methods.machine import head_roles
from permead.runner.apparatus import checks_on_record
from permead.settings.bench import Bench, read_bench
from permead.settings.table import suggest


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("channel", metavar="CHANNEL", help="such as adc.upper")
    add("--to", metavar="VALUE", help='what it should read now in place of zero, such as "120 mm"')
    add("--clear", action="store_true", help="go back to the calibrated value")
    add("--force", action="store_true", help="even while a run is measuring with it")
    add_config(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    name = args.channel
    if name not in bench.channel_units:
        raise InputError(f"no channel is called {name}; {suggest(name, bench.channel_units)}")
    request = {"to": args.to, "clear": args.clear, "force": args.force}
    try:
        event = call(bench, "POST", f"/api/channels/{quote(name, safe='')}/zero", request)
    except InputError as error:
        if error.field == "force":
            raise InputError(f"{error} (--force)") from None
        raise
    unit = event["unit"]
    if args.json:
        print_json(event)
    elif args.clear:
        print(f"{name} reads its calibrated value again.")
    else:
        print(
            f"{name} now reads {event['to']:g} {unit}: {event['zero']:.6g} {unit} is taken off "
            f"each reading.\nThat is the mean of {event['readings']}, which lay within "
            f"{event['spread']:.2g} {unit} of each other."
        )
    if not args.json:
        _tell_of_rigs(bench, name)


def _tell_of_rigs(bench: Bench, channel: str) -> None:
    """A new zero of a head changes what is on record for its rig."""
    for name, rig in bench.rigs.items():
        if channel in (rig.channels[role] for role in head_roles(rig.channels)):
            zero = next(each for each in checks_on_record(bench, name) if each["check"] == "zero")
            if zero["value"] is None:
                print(f"{name} has no zero on record. {zero['remark']}")
            elif "zero" in rig.apparatus:
                print(f"The bench file's zero for {name}, {zero['value']}, is still taken off.")
            else:
                print(f"This is now the zero on record for {name}.")
