"""The thresholds of the permeability core, and the tests that hold them. Both are read as text."""

import ast
from pathlib import Path

TESTS = Path(__file__).parent
PACKAGE = TESTS.parents[1] / "daemon/permead"
CORE = (
    "signals/*.py",
    "physics/noise.py",
    "physics/water_balance.py",
    "methods/permeability/*.py",
    "methods/apparatus/*.py",
)


def holds(*thresholds):
    """Marks a test that fails when one of these is halved or doubled: `benchmarks.thresholds`."""
    return lambda test: test


def thresholds():
    """Each constant in capitals that has a number in it, as `signals.flow._STOPPED`."""
    return [
        f"{'.'.join(path.relative_to(PACKAGE).with_suffix('').parts)}.{node.targets[0].id}"
        for pattern in CORE
        for path in sorted(PACKAGE.glob(pattern))
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.Assign)
        and getattr(node.targets[0], "id", "").isupper()
        and any(type(getattr(each, "value", None)) in (int, float) for each in ast.walk(node.value))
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
