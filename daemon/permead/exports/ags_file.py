"""One result, or a project's, as an AGS 4.1.1 file."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from typing import BinaryIO

from permead import __version__
from permead.exports.ags import specimens, worksheets
from permead.exports.ags.keys import NOT_STATED, Keys, identity_of
from permead.exports.ags.result import Result
from permead.exports.ags.text import Row, as_text, ascii_line
from permead.exports.record import Record
from permead.exports.sheet import caution
from permead.records import Document
from permead.settings.apparatus import CHECK_METHOD
from permead.settings.export import Style

_RESULTS: dict[str, Callable[..., Result]] = {
    "constant-head": specimens.permeability,
    "falling-head": specimens.permeability,
    "consolidation": specimens.consolidation,
    "water-content": worksheets.water_content,
    "specific-gravity": worksheets.specific_gravity,
    "proctor": worksheets.proctor,
    "sand-cone": worksheets.sand_cone,
    "sieve": worksheets.grading,
    "hydrometer": worksheets.grading,
    "atterberg": worksheets.atterberg,
}
_VERDICTS = {
    "suspect": "SUSPECT RESULT: a warning stands.",
    "invalid": "INVALID RESULT: not to be used, and left out of the headings.",
}


def write(record: Record, style: Style, file: BinaryIO) -> None:
    write_results([record], file)


def write_results(records: Sequence[Record], file: BinaryIO) -> None:
    keys = Keys()
    groups: defaultdict[str, list[Row]] = defaultdict(list)
    of_soil = [each for each in records if each.document["method"] != CHECK_METHOD]
    for place, test in enumerate(_tests(of_soil), start=1):
        documents = [each.document for each in test]
        document = documents[0]
        number, result = document["id"] or place, _RESULTS[document["method"]](*documents)
        group, valid = result.group, document["verdict"] != "invalid"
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
    file.write(as_text(groups).encode("ascii"))


def _tests(records: Sequence[Record]) -> list[list[Record]]:
    """A sample's one sieve and one hydrometer analysis are one grading, if both are valid."""
    tests = [[each] for each in records]
    gradings: defaultdict[object, list[list[Record]]] = defaultdict(list)
    for test in tests:
        document, sample = test[0].document, test[0].document["sample"]
        if _RESULTS[document["method"]] is worksheets.grading and sample.get("id"):
            gradings[identity_of(sample)].append(test)
    for found in gradings.values():
        found.sort(key=lambda test: test[0].document["method"], reverse=True)
        kinds = [(test[0].document["method"], test[0].document["verdict"]) for test in found]
        if kinds == [("sieve", "valid"), ("hydrometer", "valid")]:
            found[0].append(found[1].pop())
    return [each for each in tests if each]


def _status(record: Record) -> str:
    if record.document["state"] == "running":
        return "In progress"
    return "Superseded" if record.superseded_by else str(record.document["verdict"]).capitalize()


def _method(document: Document) -> str:
    """A preset is named as one, since no compliance with a standard is claimed."""
    preset = f", with the preset {document['standard']}" if document.get("standard") else ""
    return f"{document['method'].capitalize()}{preset}"


def _remarks(test: Sequence[Record], result: Result) -> Iterator[str]:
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
    if any(each["method"] == CHECK_METHOD for each in documents):
        remarks.append("Checks of the apparatus are left out, since AGS has no group for them.")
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
