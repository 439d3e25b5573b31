"""Add a known volume to the shut standpipe, to find what tubes and trapped air take up."""

from argparse import ArgumentParser, Namespace

from permead.cli.guided_check import STANDPIPE, add_check_options, make_check


def arguments(parser: ArgumentParser) -> None:
    add_check_options(parser, *STANDPIPE, "volume", "steady_for")


def run(args: Namespace) -> int:
    return make_check(args, "compliance")
