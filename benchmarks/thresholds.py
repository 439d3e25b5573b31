"""python -m benchmarks.thresholds [WORD...] [--draw N --seed S]. Halves and doubles each threshold
of the methods, and runs the tests that claim to hold it. Exits 1 if one can move unnoticed.

A test claims a threshold with `@holds("signals.flow._STOPPED")`. The source is changed only in the
memory of a child process.
"""

import argparse
import ast
import os
import random
from importlib.machinery import SourceFileLoader

import numpy  # noqa: F401 (every child would import it again)
import pytest

from tests.thresholds.claims import PACKAGE, TESTS, claims, constants, thresholds


def scaled(source, name, factor):
    """The module's tree, with every number of that constant multiplied."""
    tree = ast.parse(source)
    chosen = [value for each, value in constants(tree) if each == name]

    def scale(node):
        if isinstance(node, ast.Tuple | ast.List):
            node.elts = [scale(each) for each in node.elts]
        elif isinstance(node, ast.Dict):
            node.values = [scale(each) for each in node.values]
        elif isinstance(node, ast.Call):
            node.args = [scale(each) for each in node.args]
            for each in node.keywords:
                each.value = scale(each.value)
        elif isinstance(node, ast.Constant) and type(node.value) is int:
            return ast.Constant(int(node.value * factor))
        elif not (isinstance(node, ast.Starred) or isinstance(getattr(node, "value", 0), str)):
            return ast.BinOp(node, ast.Mult(), ast.Constant(factor))
        return node

    class Scaler(ast.NodeTransformer):
        def visit(self, node):
            return scale(node) if node in chosen else self.generic_visit(node)

    return ast.fix_missing_locations(Scaler().visit(tree))


def is_noticed(threshold, factor, tests):
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == pytest.ExitCode.TESTS_FAILED
    module, _, name = threshold.rpartition(".")
    path, get_code = PACKAGE / f"{module.replace('.', '/')}.py", SourceFileLoader.get_code

    def changed_code(loader, fullname):
        if fullname != f"permead.{module}":
            return get_code(loader, fullname)
        return compile(scaled(path.read_text(), name, factor), str(path), "exec")

    SourceFileLoader.get_code = changed_code
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    flags = ["-x", "-q", "--tb=no", "--noconftest", "--assert=plain", "-p", "no:cacheprovider"]
    os._exit(pytest.main([*flags, *(str(TESTS / each) for each in tests)]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only thresholds with one of these in their name")
    parser.add_argument("--draw", type=int, metavar="N", help="only double N, drawn at random")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of that draw")
    options = parser.parse_args()
    claimed, words, loose = claims(), options.words, 0
    chosen = [each for each in thresholds() if not words or any(word in each for word in words)]
    ways, held = {"halved": 0.5, "doubled": 2}, "held on both sides"
    if options.draw is not None:
        if not 0 < options.draw <= len(chosen):
            parser.error(f"--draw takes 1 to {len(chosen)}")
        chosen = random.Random(options.seed).sample(sorted(chosen), options.draw)
        ways, held = {"doubled": 2}, "noticed when doubled"
    for threshold in chosen:
        tests = claimed.get(threshold)
        free = [
            way
            for way, factor in ways.items()
            if not tests or not is_noticed(threshold, factor, tests)
        ]
        if free:
            loose += 1
            print(
                f"{threshold} can be {' or '.join(free)}{'' if tests else ': no test'}", flush=True
            )
    print(f"{len(chosen) - loose} of {len(chosen)} thresholds are {held}")
    return int(loose > 0)


if __name__ == "__main__":
    raise SystemExit(main())
