"""The thresholds of the methods, and the tests that hold them. Both are read as text."""

import ast
from pathlib import Path

TESTS = Path(__file__).parent
PACKAGE = TESTS.parents[1] / "daemon/permead"
CORE = (
    "signals/*.py",
    "physics/noise.py",
    "physics/room.py",
    "physics/plasticity.py",
    "physics/water_balance.py",
    "methods/permeability/*.py",
    "methods/apparatus/*.py",
    "methods/consolidation/*.py",
    "physics/terzaghi.py",
    "methods/worksheets/*.py",
    "methods/comparison.py",
    "methods/specimen.py",
)


def holds(*thresholds):
    """Marks a test that fails when one of these is halved or doubled: `benchmarks.thresholds`."""
    return lambda test: test


def constants(tree):
    """The name and the expression of each constant in capitals that has a number in it."""
    for node in tree.body:
        if not isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign) or not node.value:
            continue
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        pairs = [(target, node.value)]
        if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
            pairs = zip(target.elts, node.value.elts, strict=True)
        for name, value in pairs:
            numbers = (
                type(getattr(each, "value", None)) in (int, float) for each in ast.walk(value)
            )
            if getattr(name, "id", "").isupper() and any(numbers):
                yield name.id, value


def thresholds():
    """Each by its module and name, as `signals.flow._STOPPED`."""
    return [
        f"{'.'.join(path.relative_to(PACKAGE).with_suffix('').parts)}.{name}"
        for pattern in CORE
        for path in sorted(PACKAGE.glob(pattern))
        for name in dict(constants(ast.parse(path.read_text())))
        if name != "METHOD"  # its number is a version
    ]


def claims():
    """By threshold, the tests that hold it."""
    found = {}
    for path in sorted(TESTS.glob("test_*.py")):
        for node in ast.parse(path.read_text()).body:
            for mark in getattr(node, "decorator_list", ()):
                if isinstance(mark, ast.Call) and getattr(mark.func, "id", None) == "holds":
                    for name in mark.args:
                        found.setdefault(name.value, []).append(f"{path.name}::{node.name}")
    return found
