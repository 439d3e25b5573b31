"""python -m benchmarks.thresholds [WORD...]. Halves and doubles each threshold of the permeability
core, and runs the tests that claim to hold it. Exits 1 if one of them can move unnoticed.

A test claims a threshold with `@holds("signals.flow._STOPPED")`. The source is changed only in the
memory of a child process. Words choose the thresholds whose names contain one of them.
"""

import ast
import os
import sys
from importlib.machinery import SourceFileLoader

import numpy  # noqa: F401 (every child would import it again)
import pytest

from tests.thresholds.claims import PACKAGE, TESTS, claims, thresholds


def scaled(source, name, factor):
    """The module's tree, with every number of that constant multiplied."""
    tree = ast.parse(source)
    assignment = next(
        node
        for node in tree.body
        if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", None) == name
    )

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
        elif not (isinstance(node, ast.Constant) and isinstance(node.value, str)):
            return ast.BinOp(node, ast.Mult(), ast.Constant(factor))
        return node

    assignment.value = scale(assignment.value)
    return ast.fix_missing_locations(tree)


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
    claimed, words, loose = claims(), sys.argv[1:], 0
    chosen = [each for each in thresholds() if not words or any(word in each for word in words)]
    for threshold in chosen:
        tests = claimed.get(threshold)
        free = [
            way
            for way, factor in (("halved", 0.5), ("doubled", 2))
            if not tests or not is_noticed(threshold, factor, tests)
        ]
        if free:
            loose += 1
            print(
                f"{threshold} can be {' or '.join(free)}{'' if tests else ': no test'}", flush=True
            )
    print(f"{len(chosen) - loose} of {len(chosen)} thresholds are held on both sides")
    return int(loose > 0)


if __name__ == "__main__":
    raise SystemExit(main())
