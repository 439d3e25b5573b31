"""One result, or a project's, as an AGS 4.1.1 file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain, permutations
from typing import BinaryIO

from permead import __version__
from permead.exports.ags.dictionary import GROUPS, specimen_group
from permead.exports.ags.keys import NOT_STATED, Keys, identity_of
from permead.exports.ags.text import as_text, ascii_line
from permead.exports.data_sheet import caution
from permead.exports.record import Record
from permead.methods.ags import Group, Row
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import is_of, method_named
from permead.methods.worksheets.ags import grading
from permead.methods.worksheets.results import (
    SEDIMENTATION,
    SIEVING,
)
from permead.results import Result
from permead.settings.export import Style

_VERDICTS = {
    "suspect": "SUSPECT RESULT: a warning stands.",
    "invalid": "INVALID RESULT: not to be used, and left out of the headings.",
}


def write(record: Record, style: Style, file: BinaryIO) -> None:
    write_results([record], file)


def write_results(records: Sequence[Record], file: BinaryIO) -> None:
    keys, dictionary = Keys(), dict(GROUPS)
    groups: defaultdict[str, list[Row]] = defaultdict(list)
    for place, (test, result) in enumerate(_tests(records), start=1):
        documents = [each.document for each in test]
        document = documents[0]
        number = document["id"] or place
        group, valid = result.name, document["verdict"] != "invalid"
        for name, text in ((group, result.headings), (result.child_group, result.child_headings)):
            if text:
                dictionary[name] = specimen_group(name, text)
        own = keys.of(document, group, number)
        # A group takes only its own headings from a row, so each name that it may have is given.
        own |= {f"{group}_TESN": str(number), f"{group}_DPTH": own["SAMP_TOP"]}
        laboratory = document["sample"].get("laboratory")
        about: Row = {
            f"{group}_REM": " ".join(_remarks(test, result)),
            f"{group}_METH": " and ".join(map(_method, documents)),
            f"{group}_LAB": laboratory,
            f"{group}_CONT": laboratory,
            "TEST_STAT": _status(test[0]),
        }
        groups[group].append(own | result.conditions | (result.figures if valid else {}) | about)
        groups[result.child_group] += [own | child for child in result.children if valid]
    groups |= _transmittal([each.document for each in records])
    groups |= {"LOCA": [*keys.locations.values()], "SAMP": [*keys.samples.values()]}
    file.write(as_text(groups, dictionary).encode("ascii"))


def _tests(records: Sequence[Record]) -> list[tuple[list[Record], Group]]:
    """A sample's one sieve and one hydrometer analysis are one grading, if both are valid."""
    tests = {}
    gradings: defaultdict[object, list[int]] = defaultdict(list)
    for place, record in enumerate(records):
        method, sample = method_named(record.document["method"]), record.document["sample"]
        if method.ags:
            tests[place] = [record], method.ags(record.document)
        if method.family in (SIEVING, SEDIMENTATION) and sample.get("id"):
            gradings[identity_of(sample)].append(place)
    pairs = [each for each in gradings.values() if len(each) == 2]
    for first, second in chain.from_iterable(map(permutations, pairs)):
        coarse, fine = records[first].document, records[second].document
        are_valid = coarse["verdict"] == fine["verdict"] == "valid"
        if are_valid and is_of(coarse, SIEVING) and is_of(fine, SEDIMENTATION):
            tests[first] = [records[first], records[second]], grading(coarse, fine)
            del tests[second]
    return list(tests.values())


def _status(record: Record) -> str:
    if record.document["state"] == "running":
        return "In progress"
    return "Superseded" if record.superseded_by else record.document["verdict"].capitalize()


def _method(document: Result) -> str:
    """A preset is named as one, since no compliance with a standard is claimed."""
    standard = document["standard"] if is_of(document, PERMEABILITY) else None
    preset = f", with the preset {standard}" if standard else ""
    return f"{document['method'].capitalize()}{preset}"


def _remarks(test: Sequence[Record], result: Group) -> Iterator[str]:
    yield from filter(None, (_VERDICTS.get(test[0].document["verdict"]), caution(test[0])))
    yield from result.remarks
    for document in (each.document for each in test):
        for each in document["findings"]:
            yield f"{each['severity'].capitalize()} ({each['code']}): {each['message']}"
        if remarks := document["sample"].get("remarks"):
            yield f"Remarks: {remarks}"
        if document["id"]:
            yield f"(Run {document['id']}, revision {document['revision']}, {document['state']}.)"


def _transmittal(documents: Sequence[Result]) -> dict[str, list[Row]]:
    def named(key: str) -> str | None:
        names = dict.fromkeys(ascii_line(each["sample"].get(key, "")) for each in documents)
        return "; ".join(filter(None, names)) or None

    remarks = [f"Written by permead {__version__}."]
    methods = (method_named(each["method"]) for each in documents)
    for title in dict.fromkeys(each.title for each in methods if not each.ags):
        remarks.append(f"{title}: left out, since AGS has no group for it.")
    project: Row = {
        "PROJ_ID": named("project") or NOT_STATED,
        "PROJ_LOC": named("location"),
        "PROJ_CLNT": named("client"),
    }
    transmittal: Row = {
        "TRAN_ISNO": "1",
        "TRAN_DATE": f"{datetime.now(UTC):%Y-%m-%d}",
        "TRAN_PROD": named("laboratory") or NOT_STATED,
        "TRAN_STAT": "Draft",
        "TRAN_AGS": "4.1.1",
        "TRAN_RECV": named("client") or NOT_STATED,
        "TRAN_DLIM": "|",
        "TRAN_RCON": "+",
        "TRAN_REM": " ".join(remarks),
    }
    return {"PROJ": [project], "TRAN": [transmittal]}
