"""Run the cell with no specimen, to find the head that its stones and hoses take.

With a standpipe's size, it times a fall. Without one, it measures the outflow at steady heads.
"""

from argparse import ArgumentParser, Namespace

from permead.cli.guided_check import STANDPIPE, add_check_options, make_check


def arguments(parser: ArgumentParser) -> None:
    add_check_options(parser, *STANDPIPE, "flows", "steady_for", "temperature")
    text = "head_upper and head_lower are outside the stones, not in the soil"
    parser.add_argument("--no-tappings", action="store_true", help=text)


def run(args: Namespace) -> int:
    return make_check(args, "empty-cell", **({"tappings": False} if args.no_tappings else {}))
