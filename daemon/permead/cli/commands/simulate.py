"""Run simulated instruments, and write a bench file and test files that fit them."""

import asyncio
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from permead.cli.client import call
from permead.cli.signals import stop_event
from permead.errors import InputError, PermeadError
from permead.records import ROLE_UNITS
from permead.settings.bench import read_bench
from permead.settings.table import Table
from permead.store import lock
from permead_sim.benches.bench import SimulatedBench
from permead_sim.benches.kinds import LOG_FILE, TEST_FILE, add_kind, write_log
from permead_sim.benches.oedometer import Technician, add_oedometer
from permead_sim.benches.permeameters import add_constant_head, add_falling_head
from permead_sim.benches.playback import add_playback
from permead_sim.catalogue.kinds import listing, set_up
from permead_sim.catalogue.setup import Setup
from permead_sim.models.oedometer import Clay
from permead_sim.models.playback import read_traces

_SET_BY_KIND = {"k": None, "temperature": "23 degC", "heads": ["5 cm"], "noise": 1.0, "play": None}
"""The options that a kind of rig settles for itself, with their defaults."""


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = "for the files (default: simulated)"
    add("folder", type=Path, nargs="?", default=Path("simulated"), help=text)
    add("--k", help='the true k at 20 °C, such as "1e-4 m/s" (default: a sand in each rig)')
    add("--temperature", help="of the water (default: 23 degC)")
    add("--heads", nargs="+", metavar="HEAD", help="constant heads to step through")
    add("--consolidation", action="store_true", help="add an oedometer, and a hand to load it")
    add("--cv", help='add the oedometer with this true cv, such as "50 m2/yr" (default: 6e-5 m2/s)')
    add("--noise", type=float, help="a factor on every sensor's noise")
    add("--seed", type=int, default=0, help="for the noise, and for the sizes of a kind")
    add("--sockets", action="store_true", help="use loopback sockets in place of ptys")
    add("--play", type=Path, metavar="LOG", help="play this CSV log in place of the soil")
    add("--delay", default="10 s", help="before a played log or a kind begins (default: 10 s)")
    add("--list", action="store_true", help="list the rigs, effects and kinds for --kind")
    add(
        "--kind", metavar="NAME", help="a rig with the effects of a real one, such as sand+mariotte"
    )
    add("--write-log", action="store_true", help="write the kind's test file and log, and end")
    parser.set_defaults(**_SET_BY_KIND)


def run(args: Namespace) -> None:
    if args.list:
        print(listing())
    elif args.write_log:
        _write_log(args)
    else:
        asyncio.run(_simulate(args))


def _chosen_kind(args: Namespace) -> Setup:
    for option, default in _SET_BY_KIND.items():
        if getattr(args, option) != default:
            raise InputError(
                f"--{option} does not go with --kind, which has its own; leave one out"
            )
    try:
        return set_up(args.kind, args.seed)
    except ValueError as error:
        raise InputError(f"--kind {args.kind}: {error}; see `permead simulate --list`") from None


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        path = error.filename or error
        raise InputError(f"{path} is not the simulator's own; name another folder") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}; name another") from None


def _write_log(args: Namespace) -> None:
    if not args.kind:
        raise InputError("--write-log needs a --kind; `permead simulate --list` names them")
    if args.consolidation or args.cv:
        raise InputError(
            "--write-log writes no oedometer's log; leave out --consolidation and --cv"
        )
    setup = _chosen_kind(args)
    with _writing_to(args.folder):
        write_log(setup, args.folder)
    changes = setup.true_k(0, setup.duration) != setup.true_k()
    print(
        f"The true k at 20 °C is {setup.true_k():.3e} m/s{' at first' if changes else ''}. Compare:"
        f"\n  permead analyze {args.folder / TEST_FILE} {args.folder / LOG_FILE}"
    )


async def _simulate(args: Namespace) -> None:
    stop = stop_event()
    options = Table({f"--{key}": value for key, value in vars(args).items() if value is not None})
    async with SimulatedBench(sockets=args.sockets, ports=args.folder / "ports") as bench:
        add = _add_kind if args.kind else _add_playback if args.play else _add_permeameters
        await add(bench, args, options)
        if args.consolidation or args.cv:
            await _add_oedometer(bench, args, options)
        with _writing_to(args.folder):
            path = bench.write_files(args.folder)
        print("The instruments answer until Ctrl-C. In another terminal:")
        print(f"  permead serve --config {path}")
        for name, truths in bench.truths.items():
            true = ", ".join(f"{key} = {value:.3g}" for key, value in truths.items())
            print(f"  permead run start {args.folder / name}.toml --config {path} --wait  # {true}")
        print(end="", flush=True)
        await stop.wait()


async def _add_permeameters(bench: SimulatedBench, args: Namespace, options: Table) -> None:
    celsius = options.si("--temperature", "temperature", sign="any")
    if not 0 <= celsius <= 60:
        options.fail("--temperature", "must be from 0 to 60 °C")
    soil = {"celsius": celsius, "noise": abs(options.number("--noise")), "seed": args.seed}
    if args.k:
        soil["k"] = options.si("--k", "speed")
    heads = [options.parse("--heads", each, "length").value for each in args.heads]
    await add_constant_head(bench, heads=heads, **soil)
    await add_falling_head(bench, **soil)


async def _add_kind(bench: SimulatedBench, args: Namespace, options: Table) -> None:
    setup, delay = _chosen_kind(args), options.si("--delay", "time", sign="not negative")
    try:
        await add_kind(bench, setup, delay)
    except ValueError as error:
        raise InputError(f"--kind {args.kind}: {error}; add --write-log to get its log") from None
    if setup.interval > 1:
        print("This rig runs in real time, and takes hours or days. --write-log is done at once.")


async def _add_oedometer(bench: SimulatedBench, args: Namespace, options: Table) -> None:
    clay = Clay(cv=options.si("--cv", "diffusivity")) if args.cv else Clay()
    if not 1e-10 <= clay.cv <= 1e-4:
        options.fail("--cv", "must be from 1e-10 to 1e-4 m2/s")
    rig = await add_oedometer(bench, clay, noise=abs(options.number("--noise")), seed=args.seed)
    bench.keep_running(_attend(Technician(rig), args.folder / "bench.toml"))


async def _attend(technician: Technician, bench_file: Path) -> None:
    """The technician looks at the status of whichever daemon serves the bench file."""
    while True:
        await asyncio.sleep(0.3)
        with suppress(PermeadError):
            bench = read_bench(bench_file)
            if lock.holder(bench.data_dir):
                status = await asyncio.to_thread(call, bench, "GET", "/api/status")
                technician.attend(status["runs"])


async def _add_playback(bench: SimulatedBench, args: Namespace, options: Table) -> None:
    try:
        traces = read_traces(args.play)
    except (OSError, ValueError) as error:
        raise InputError(f"{args.play} cannot be played: {error}") from None
    roles = {name: trace for name, trace in traces.items() if name in ROLE_UNITS}
    if not roles:
        raise InputError(f"{args.play} has no column named for a role; add one such as `head [cm]`")
    await add_playback(bench, roles, options.si("--delay", "time", sign="not negative"))
