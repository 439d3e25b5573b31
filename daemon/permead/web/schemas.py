"""The test file and the result document, for the OpenAPI description.

These only describe. Each method checks its own keys, and adds its own to the result.
"""

from typing import Annotated, Any

from pydantic import WithJsonSchema

from permead.methods.registry import METHODS
from permead.records import Document
from permead.settings.keys import keys_of
from permead.settings.test_file import SampleKeys


def _table(description: str, required: tuple[str, ...] = (), /, **keys: Document) -> Document:
    shape = {"type": "object", "description": description, "properties": keys}
    return shape | ({"required": list(required)} if required else {})


def _optional(kind: str, description: str, **more: Any) -> Document:
    return {"type": [kind, "null"], "description": description, **more}


_TEXT: Document = {"type": "string"}
_METHOD: Document = {"enum": list(METHODS)}
_SAMPLE = _table("What was tested.", (), **dict.fromkeys(keys_of(SampleKeys), _TEXT))

_TEST = _table(
    'A test file\'s content. A quantity is text with its unit, as in "10.16 ± 0.02 cm".',
    ("method",),
    method=_METHOD,
    rig=_TEXT | {"description": "Of the bench file, for a live run."},
    sample=_SAMPLE,
    specimen=_table("Its size and, for the void ratio, its mass."),
    test=_table("The method's own settings."),
    trials={"type": "array", "items": _table("A row of a sheet, in place of a rig.")},
) | {
    "examples": [
        {
            "method": "falling-head",
            "sample": {"project": "SR1820", "id": "2"},
            "specimen": {"area": "50 cm2", "length": "10 cm"},
            "test": {"standpipe_area": "1 cm2", "temperature": "20 degC"},
            "trials": [{"head_start": "100 cm", "head_end": "50 cm", "time": "140 s"}],
        }
    ]
}

_FINDING = _table(
    "Something to know before the result is used.",
    ("code", "severity", "message"),
    code=_TEXT,
    severity={"enum": ["note", "warning", "error"]},
    message=_TEXT,
)
_RESULT = _table(
    "The result document. A key ends in its unit, and what is unknown is null.",
    ("id", "method", "rig", "state", "phase", "sample", "findings", "verdict"),
    id=_optional("integer", "The run's number."),
    method=_METHOD,
    rig=_optional("string", "Null for a typed sheet."),
    state={"enum": ["running", "complete", "stopped", "failed"]},
    phase=_optional("string", "While it is running."),
    revision={"type": "integer"},
    sample=_SAMPLE,
    k_ref_m_s=_optional("number", "k at the reference temperature, in a permeability test."),
    ci95_m_s=_optional("array", "The two ends of its 95 % interval.", items={"type": "number"}),
    trials={"type": "array", "items": {"type": "object"}},
    findings={"type": "array", "items": _FINDING},
    verdict={"enum": ["valid", "suspect", "invalid"]},
)

TestFile = Annotated[Document, WithJsonSchema(_TEST)]
Result = Annotated[Document, WithJsonSchema(_RESULT)]
