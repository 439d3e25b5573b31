import json

import pytest

from permead.runner.consistency import AS_STATED
from tests.corrections.stored import store_collection, store_consolidation, store_falls, tamper

A_READING = "tick = (SELECT min(tick) FROM readings WHERE value BETWEEN 800 AND 900)"


@pytest.mark.parametrize("store", [store_falls, store_collection, store_consolidation])
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_run_is_verified_and_its_export_gives_the_same_result(store, ending, command, tmp_path):
    result = store(tmp_path)
    outcome = command("run", "verify", 1)
    assert outcome.status == 0 and result["readings_sha256"] in outcome.out

    assert command("export", 1, "--output", f"run.{ending}").status == 0
    again = command("analyze", "test.toml", f"run.{ending}", "--json").json
    rows, k = ("steps", "k_m_s") if "steps" in result else ("trials", "k_ref_m_s")
    ks = [each[k] for each in result[rows]]
    assert len(ks) == 3 and all(ks)
    # A workbook keeps 16 figures.
    exact = 0 if ending == "csv" else 1e-6
    assert [each[k] for each in again[rows]] == pytest.approx(ks, rel=exact, abs=0)
    assert again["findings"] == result["findings"]
    if ending == "csv":
        assert again["readings_sha256"] == result["readings_sha256"]


@pytest.mark.parametrize(
    ("statement", "key"),
    [
        (f"UPDATE readings SET value = value + 1e-9 WHERE {A_READING}", "readings_sha256"),
        (f"DELETE FROM readings WHERE {A_READING}", "readings_sha256"),
        ("DELETE FROM readings", "k_ref_m_s"),
        ("UPDATE results SET document = json_set(document, '$.k_ref_m_s', 1e-9)", "k_ref_m_s"),
        ("UPDATE results SET document = json_remove(document, '$.trials[2]')", "trials.3"),
        ("UPDATE results SET test = replace(test, '12 cm', '13 cm')", "test.specimen.length"),
        ("UPDATE runs SET test = replace(test, '12 cm', 'long')", "test"),
    ],
)
def test_any_change_to_the_record_is_found(command, tmp_path, statement, key):
    store_falls(tmp_path)
    tamper(tmp_path, statement)
    outcome = command("run", "verify", 1, "--json")
    assert outcome.status == 1 and f'"key": "{key}"' in outcome.out
    assert "differs from what is stored" in command("run", "verify", 1).out


def test_an_earlier_revision_is_checked_too(command, tmp_path):
    store_falls(tmp_path)
    command("run", "amend", 1, "--exclude-trial", 1, "--reason", "Air in the line")
    changed = "json_set(document, '$.verdict', 'suspect')"
    tamper(tmp_path, f"UPDATE results SET document = {changed} WHERE revision = 1")
    outcome = command("run", "verify", 1)
    assert outcome.status == 1
    assert outcome.out.splitlines()[-1].split() == ["1", "verdict", '"suspect"', '"valid"']


def test_a_key_that_an_older_version_did_not_write_is_no_difference(command, tmp_path):
    store_falls(tmp_path)
    older = "json_set(json_remove(document, '$.budget'), '$.software_version', '0.0.1')"
    tamper(tmp_path, f"UPDATE results SET document = {older}")
    assert command("run", "verify", 1, "--json").json["stored_by_version"] == "0.0.1"


def test_words_may_change_but_not_what_they_stand_for(command, tmp_path):
    store_falls(tmp_path)
    command("run", "amend", 1, "--exclude-trial", 1, "--reason", "Air in the line")

    def keys_after_changing(*paths):
        for path in paths:
            changed = f"json_replace(document, '$.{path}', 'other words')"
            tamper(tmp_path, f"UPDATE results SET document = {changed} WHERE revision = 2")
        report = json.loads(command("run", "verify", 1, "--json").out)
        return [each["key"] for each in report["differences"]]

    assert keys_after_changing("findings[0].message", "budget[0].advice", "trials[0].reason") == []
    found = keys_after_changing("findings[0].code", "findings[0].severity")
    assert found == ["findings.1.code", "findings.1.severity"]


def test_a_run_that_is_not_there(command, tmp_path):
    store_falls(tmp_path)
    outcome = command("run", "verify", 7)
    assert outcome.status == 2 and "no run 7" in outcome.err


def test_each_key_that_is_held_against_the_test_file_is_one_that_results_have(tmp_path):
    result = store_falls(tmp_path)
    for key in AS_STATED:
        table, _, name = key.rpartition(".")
        assert name in (result[table] if table else result), key
