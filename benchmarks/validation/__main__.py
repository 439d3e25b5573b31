"""Analyse simulated runs whose true k is known. Exits 1 if a bound is missed.

Part `rigs` is the catalogue of real rigs; real_rigs.py shows how to get one of its cases in Python.
Part `faults` has clean runs with stated limits, and one large planted fault at a time.
"""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import partial
from statistics import median

from benchmarks.validation import bounds
from benchmarks.validation.real_rigs import FAR, judged
from benchmarks.validation.scenarios import FAULTS
from benchmarks.validation.scores import run_one, share
from permead_sim.catalogue.kinds import KINDS, set_up

HEADINGS = "valid holds  ≤5 % wrong useful   error   width  ended  warnings"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--part", choices=["rigs", "faults"], help="only this part")
    add("--kinds", nargs="+", help="names, patterns such as '*by-eye*', or classes such as sound")
    add("--only", choices=["log", "live"], help="analyse the kinds only in this way")
    add("--seeds", type=int, default=20, help="runs of each kind")
    add("--each", action="store_true", help="print every run of the kinds")
    add("--runs", type=int, default=1000, help="clean runs for each method")
    add("--faulty", type=int, default=100, help="runs for each planted fault")
    add("--first-seed", type=int, default=0)
    add("--jobs", type=int, default=os.cpu_count(), help="processes")
    args = parser.parse_args()
    try:
        kinds = [name for pattern in args.kinds or ["*"] for name in chosen(pattern)]
    except ValueError as error:
        parser.error(f"--kinds: {error}")
    figures = []
    with ProcessPoolExecutor(args.jobs) as pool:
        if args.part != "faults":
            for way in [args.only] if args.only else ["log", "live"]:
                figures += real_rigs(pool, args, list(dict.fromkeys(kinds)), way == "live")
        if args.part == "faults" or not (args.part or args.kinds or args.only):
            for method in FAULTS:
                figures += planted_faults(pool, args, method)
    return int(any(each.is_missed for each in figures))


def chosen(pattern):
    names = [name for name in KINDS if fnmatch(name, pattern) or KINDS[name].group == pattern]
    if not names:
        set_up(pattern)  # effects may be combined in ways that the catalogue does not list
    return names or [pattern]


def real_rigs(pool, args, kinds, is_live):
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    width = max(map(len, kinds))
    print(f"\n{'Live runs' if is_live else 'Logs'}: {len(kinds)} kinds, {args.seeds} seeds of each")
    print(f"{'':{width + 10}}{HEADINGS}")
    runs = [pool.map(partial(judged, kind, is_live=is_live), seeds, chunksize=5) for kind in kinds]
    outcomes = []
    for kind, own in zip(kinds, map(list, runs), strict=True):
        print(f"{KINDS[kind].group if kind in KINDS else '':8}{kind:{width}}  {line(own)}")
        for each in own if args.each else ():
            print(f"{'':8}{f'  seed {each.seed}':{width}}  {line([each])}")
        print(end="", flush=True)
        outcomes += own
    return shown(bounds.on_real_rigs(outcomes, is_live))


def line(outcomes):
    """Shares of the runs, then medians."""
    flags = [
        (e.is_valid, e.holds, e.is_within(FAR), e.is_valid_yet_wrong, e.is_useful) for e in outcomes
    ]
    shares = " ".join(f"{share(column):5.0%}" for column in zip(*flags, strict=True))
    with_k = [each for each in outcomes if each.error is not None]
    error = f"{median(e.error for e in with_k):+.1%}" if with_k else "-"
    width = f"±{median(e.width for e in with_k):.1%}" if with_k else "-"
    ends = [each.ended_at for each in outcomes if each.ended_at]
    ended = duration(median(ends)) if 2 * len(ends) > len(outcomes) else "-"
    counts = Counter(code for each in outcomes for code in each.warnings)
    counts["(check listed)"] = sum(each.is_listed for each in outcomes)
    warnings = ", ".join(f"{code} {count}" for code, count in (+counts).most_common(3))
    return f"{shares}  {error:>7} {width:>7} {ended:>6}  {warnings}".rstrip()


def duration(seconds):
    for unit, size in (("d", 86400), ("h", 3600)):
        if seconds >= size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"


def planted_faults(pool, args, method):
    def runs(count, fault=None):
        seeds = range(args.first_seed, args.first_seed + count)
        return list(pool.map(partial(run_one, method, fault=fault), seeds, chunksize=10))

    print(f"\n{method}: {args.runs} clean runs, and {args.faulty} for each fault", flush=True)
    faulty = {fault: runs(args.faulty, fault) for fault in FAULTS[method]}
    return shown(bounds.on_planted_faults(method, runs(args.runs), faulty))


def shown(figures):
    figures = list(figures)
    print(*figures, sep="\n", flush=True)
    return figures


if __name__ == "__main__":
    raise SystemExit(main())
