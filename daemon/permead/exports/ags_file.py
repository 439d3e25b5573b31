"""One result, or a project's, as an AGS 4.1.1 file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, BinaryIO

from permead import __version__
from permead.exports.ags.dictionary import GROUPS, specimen_group
from permead.exports.ags.keys import NOT_STATED, Keys, identity_of
from permead.exports.ags.text import as_text, ascii_line
from permead.exports.data_sheet import caution
from permead.exports.record import Record
from permead.methods.ags import Group, Row
from permead.methods.registry import method_named
from permead.methods.worksheets.ags import grading
from permead.records import Document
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
    for place, test in enumerate(
        _tests([each for each in records if _group_maker(each.document)]), start=1
    ):
        documents = [each.document for each in test]
        document = documents[0]
        number, result = document["id"] or place, _group_maker(document)(*documents)
        group, valid = result.name, document["verdict"] != "invalid"
        dictionary |= {name: specimen_group(name, text) for name, text in result.headings.items()}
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


def _tests(records: Sequence[Record]) -> list[list[Record]]:
    """A sample's one sieve and one hydrometer analysis are one grading, if both are valid."""
    tests = [[each] for each in records]
    gradings: defaultdict[object, list[list[Record]]] = defaultdict(list)
    for test in tests:
        document, sample = test[0].document, test[0].document["sample"]
        if _group_maker(document) is grading and sample.get("id"):
            gradings[identity_of(sample)].append(test)
    for found in gradings.values():
        found.sort(key=lambda test: test[0].document["method"], reverse=True)
        kinds = [(test[0].document["method"], test[0].document["verdict"]) for test in found]
        if kinds == [("sieve", "valid"), ("hydrometer", "valid")]:
            found[0].append(found[1].pop())
    return [each for each in tests if each]


def _group_maker(document: Document) -> Any:
    return method_named(document["method"]).ags


def _status(record: Record) -> str:
    if record.document["state"] == "running":
        return "In progress"
    return "Superseded" if record.superseded_by else str(record.document["verdict"]).capitalize()


def _method(document: Document) -> str:
    """A preset is named as one, since no compliance with a standard is claimed."""
    preset = f", with the preset {document['standard']}" if document.get("standard") else ""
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


def _transmittal(documents: Sequence[Document]) -> dict[str, list[Row]]:
    def named(key: str) -> str | None:
        names = dict.fromkeys(ascii_line(each["sample"].get(key, "")) for each in documents)
        return "; ".join(filter(None, names)) or None

    remarks = [f"Written by permead {__version__}."]
    left_out = (method_named(each["method"]) for each in documents if not _group_maker(each))
    for title in dict.fromkeys(each.title for each in left_out):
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
