"""Tare a balance. A run that uses it leaves the step out of its water."""

from argparse import ArgumentParser, Namespace
from urllib.parse import quote

from permead.cli.client import call
from permead.cli.common import add_config, add_json, print_answer
from permead.errors import InputError
from permead.settings.bench import Bench, read_bench
from permead.settings.table import suggest


def arguments(parser: ArgumentParser) -> None:
    text = "the balance's name in the bench file (default: the only one)"
    parser.add_argument("instrument", nargs="?", metavar="BALANCE", help=text)
    add_config(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    name = _balance(bench, args.instrument)
    answer = call(bench, "POST", f"/api/instruments/{quote(name, safe='')}/tare", {})
    print_answer(args, answer, f"{name} is tared.")


def _balance(bench: Bench, given: str | None) -> str:
    balances = [name for name, each in bench.instruments.items() if each.driver.tare()]
    if given is None:
        if len(balances) != 1:
            listed = f"name one of: {', '.join(balances)}" if balances else "see `permead zero`"
            raise InputError(f"the bench has {len(balances) or 'no'} balances; {listed}")
        return balances[0]
    name = given.partition(".")[0] if given in bench.channel_units else given
    if name not in bench.instruments:
        raise InputError(f"no instrument is called {given}; {suggest(given, balances)}")
    return name
