"""Read the head at no flow, and keep that as the rig's zero."""

from argparse import ArgumentParser, Namespace

from permead.cli.guided_check import add_check_options, make_check


def arguments(parser: ArgumentParser) -> None:
    add_check_options(parser, "steady_for")


def run(args: Namespace) -> int:
    return make_check(args, "zero")
