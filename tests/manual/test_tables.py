"""The manual's tables of keys are those that the declarations give."""

import pytest

from permead.methods.registry import METHODS, method_named
from permead.settings.bench import BenchFile
from tests.manual.tables import DOCS, keys_in_the_manual, rewritten
from tests.new_method.test_declared_once import every_key


@pytest.mark.parametrize("path", sorted(DOCS.glob("*.md")), ids=lambda path: path.name)
def test_the_manual_is_up_to_date(path):
    page = path.read_text("utf-8")
    assert page == rewritten(page), "run `python -m tests.manual.tables`"


@pytest.mark.parametrize("method", METHODS)
def test_every_key_of_a_method_is_in_the_manual(method):
    listed = {id(each) for each in keys_in_the_manual()}
    keys = every_key(method_named(method).keys)
    assert [name for name, key in keys.items() if id(key) not in listed and not key.kind.keys] == []


def test_every_key_of_the_bench_file_is_in_the_manual():
    listed = {id(each) for each in keys_in_the_manual()}
    assert [name for name, key in every_key(BenchFile).items() if id(key) not in listed] == []
