"""Every name that has been released still works. More may be added, and none taken away."""

import ast

from tests.released import offered
from tests.released.offered import released


def lost(name, today):
    assert released(name)
    return sorted(released(name) - today)


def test_commands_and_flags():
    assert lost("commands", offered.commands()) == []


async def test_routes_and_their_parameters(tmp_path):
    assert lost("routes", await offered.routes(tmp_path)) == []


async def test_topics_and_live_values(tmp_path, mosquitto):
    assert lost("topics", await offered.topics(tmp_path, mosquitto)) == []


def test_files_are_accepted_and_their_results_keep_their_keys(tmp_path):
    file_keys, result_keys = offered.read_files(tmp_path)
    assert lost("file-keys", file_keys) == []
    assert lost("result-keys", result_keys) == []


async def test_stored_runs_keep_their_keys(tmp_path):
    assert lost("stored-result-keys", await offered.stored_results(tmp_path)) == []


def test_finding_codes_are_still_in_the_source():
    """Each method's own tests show when a finding is raised."""
    texts = {node.value for node in offered.syntax() if isinstance(node, ast.Constant)}
    assert lost("finding-codes", texts) == []
