"""Watch what is lost with the specimen's valve shut.

With a standpipe's size, it watches the standpipe. Without one, it watches the beaker.
"""

from argparse import ArgumentParser, Namespace

from permead.cli.guided_check import STANDPIPE, add_check_options, make_check


def arguments(parser: ArgumentParser) -> None:
    add_check_options(parser, *STANDPIPE, "duration")


def run(args: Namespace) -> int:
    return make_check(args, "leak")
