"""Copy the store to one verified file, even during a run."""

from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime
from pathlib import Path

from permead.cli.common import add_config, add_json, print_answer
from permead.errors import NotFoundError
from permead.settings.bench import read_bench
from permead.store.backup import back_up
from permead.store.database import FILE_NAME
from permead.store.files import unused_name


def arguments(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    text = "a new file, or a folder for one named by bench and time (default: this folder)"
    where.add_argument("target", nargs="?", metavar="FILE", help=text)
    where.add_argument("--output", metavar="FILE", help="the same")
    add_config(parser)
    add_json(parser)


def run(args: Namespace) -> None:
    bench = read_bench(args.config)
    source = bench.data_dir / FILE_NAME
    if not source.exists():
        raise NotFoundError(f"nothing is stored in {bench.data_dir} yet, so there is no backup")
    given = args.output or args.target or "."
    target = Path(given)
    if target.is_dir() or given.endswith("/"):
        target = unused_name(target / f"{bench.name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db")
    back_up(source, target)
    size = target.stat().st_size
    answer = {"file": str(target), "size_bytes": size, "verified": True}
    print_answer(args, answer, f"Backed up to {target} ({size / 1e6:.1f} MB), and verified.")
