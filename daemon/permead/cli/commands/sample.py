"""Bring a sample's results together, with its USCS symbol; or list a project's samples."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from permead.cli.common import add_config, print_json
from permead.cli.report_output import add_report_options, put_out
from permead.cli.result_files import read_results, result_paths
from permead.datasheet import Facts, Report
from permead.errors import InputError
from permead.reports.sample import describe, overview
from permead.reports.text import as_text
from permead.samples.sample import choose, of_project, samples_of
from permead.samples.stored import stored_sample, stored_samples
from permead.samples.summary import summarise
from permead.settings.bench import read_bench


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("id", nargs="?", metavar="ID", help="as in [sample] (default: list them)")
    text = "JSON results, typed sheets or a folder of them (default: the bench's store)"
    parser.add_argument("results", type=Path, nargs="*", metavar="RESULT", help=text)
    parser.add_argument("--project", metavar="NAME", help="where several have that id")
    parser.add_argument("--boring", "--location", metavar="NAME", help="where several have that id")
    add_config(parser)
    add_report_options(parser)


def run(args: Namespace) -> None:
    if args.id is None:
        _list(args)
        return
    paths = result_paths(args.results)
    bench = None if paths else read_bench(args.config)
    if bench:
        sample = stored_sample(bench.data_dir, args.id, args.project, args.boring)
    else:
        results = read_results(paths)
        samples = samples_of(results) if args.project is None else of_project(results, args.project)
        sample = choose(samples, args.id, args.boring)
    summary = summarise(sample)
    put_out(args, summary, describe(summary), paths, bench)


def _list(args: Namespace) -> None:
    if args.output or args.format:
        raise InputError("name the sample whose summary is to be saved")
    summaries = list(map(summarise, stored_samples(read_bench(args.config).data_dir, args.project)))
    if args.json:
        print_json(summaries)
    elif summaries:
        print(as_text(Report("Samples", Facts("", []), overview(summaries))))
    else:
        print("No samples yet. A test file names its sample with `id`, under [sample].")
