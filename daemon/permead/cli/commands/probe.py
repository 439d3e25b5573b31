"""Find what is on a port, and print its table for the bench file. With no port, list the ports.

It listens first, and then sends only reads. Even so, do not probe an instrument in mid-test.
"""

import asyncio
import re
import sys
from argparse import ArgumentParser, Namespace

from permead.cli.common import add_json, print_answer, print_json
from permead.cli.probe_output import as_document, as_text
from permead.errors import InputError, PermeadError
from permead.reports.text import aligned, printable
from permead.settings.instruments import read_port
from permead.settings.table import Table
from permead_drivers.link.transport import PortError, WrongPortError
from permead_drivers.probe.ports import list_ports
from permead_drivers.probe.search import Search

_MOST_REGISTERS = 256


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("port", nargs="?", metavar="PORT", help="a device, socket://host:port or tcp://host:port")
    add("--modbus", action="store_true", help="scan for Modbus devices, and show their registers")
    add("--address", metavar="FIRST[-LAST]", help="only these Modbus addresses (default: 1-247)")
    add("--registers", metavar="FIRST[-LAST]", help="the Modbus registers to show (default: 0-15)")
    add("--baud", type=int, help="try only this baud rate")
    add("--parity", type=str.upper, choices=("N", "E", "O"), help="try only this parity")
    add_json(parser)


def run(args: Namespace) -> int:
    if args.port is None:
        _list_ports(args)
        return 0
    if args.baud is not None and not 50 <= args.baud <= 4_000_000:
        raise InputError(f"--baud: {args.baud} is no baud rate; give one such as 9600")
    lowest = 0 if "tcp:" in args.port else 1
    search = Search(
        read_port(Table({"port": args.port})),
        lambda text: print(printable(text), file=sys.stderr, flush=True),
        args.baud,
        args.parity,
        _span("--address", args.address, lowest, 255) if args.address else None,
        _span("--registers", args.registers or "0-15", 0, 0xFFFF),
    )
    modbus = bool(args.modbus or args.address or args.registers)
    try:
        devices = asyncio.run(search.run(modbus))
    except PortError as error:
        kind = InputError if isinstance(error, WrongPortError) else PermeadError
        raise kind(str(error)) from None
    if args.json:
        print_json(as_document(search.port, devices, None if devices else search.advice()))
    elif devices:
        print(as_text(search.port, devices))
    if not devices:
        other = "without --modbus, or with --baud" if modbus else "--modbus"
        raise PermeadError(f"no instrument was found: {search.advice()}; or try {other}")
    return 0


def _list_ports(args: Namespace) -> None:
    ports = list_ports()
    rows = [
        [each.port, each.device * (each.device != each.port), each.description] for each in ports
    ]
    lines = [*aligned(rows), "", "Next: permead probe PORT"]
    if not ports:
        lines = ["This computer has no serial port now. Plug the adapter in, and try again."]
    print_answer(args, [each._asdict() for each in ports], *lines)


def _span(option: str, text: str, low: int, high: int) -> range:
    number = r"\s*(0[xX][0-9a-fA-F]{1,4}|[0-9]{1,5})\s*"
    match = re.fullmatch(f"{number}(?:-{number})?", text)
    typed = match.groups(match[1]) if match else ()
    ends = [int(each, 16 if "x" in each.lower() else 10) for each in typed]
    if not ends or not low <= ends[0] <= ends[1] <= min(high, ends[0] + _MOST_REGISTERS - 1):
        fix = f"give a span such as 1-10, within {low}-{high} and at most {_MOST_REGISTERS} long"
        raise InputError(f'{option}: "{text}" is not understood; {fix}')
    return range(ends[0], ends[1] + 1)
