"""Test files and results in the OpenAPI description, from each method's keys and result type.

These only describe: each method checks its own keys. They are made only when they are asked for.
"""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import GetPydanticSchema, TypeAdapter

from permead.methods.registry import METHODS, method_named
from permead.records import Document
from permead.settings.keys import Key, Keys, Kind, keys_of, stand_ins

_TYPES = {"flag": "boolean", "number": ["number", "string"], "list": "array", "pairs": "array"}


def _table(keys: type[Keys] | None) -> Document:
    if keys is None:
        return {"type": "object"}
    declared = keys_of(keys)
    required = (each for each in declared.values() if each.is_required)
    here = (each.name for each in required if not each.more.keys() & {"or_under", "from_sample"})
    ways = [[name, *stand_ins(keys, name)] for name in here]
    either = [{"oneOf": [{"required": [name]} for name in each]} for each in ways if each[1:]]
    return {
        "type": "object",
        "properties": {name: _key(each) for name, each in declared.items()},
        "required": [each[0] for each in ways if not each[1:]],
        "patternProperties": {r"^\d+$": _table(keys.numbered.kind.keys)} if keys.numbered else {},
        "additionalProperties": keys.is_open,
    } | ({"allOf": either} if either else {})


def _value(kind: Kind[object]) -> Document:
    if kind.shape == "table":
        return _table(kind.keys)
    if kind.shape == "rows":
        return {"type": "array", "items": _table(kind.keys)}
    if kind.shape == "choice":
        return {"enum": list(kind.choices)}
    return {"type": _TYPES.get(kind.shape, ["string", "number"])}


def _key(key: Key[object]) -> Document:
    kind, example = key.kind, key.more.get("example")
    takes = ", ".join(filter(None, (" or ".join(kind.measures), kind.limits)))
    about = {
        "title": key.label,
        "description": key.help + (f" It takes: {takes}." if takes else ""),
        "default": key.default,
        "examples": None if example is None else [example],
    }
    return _value(kind) | {name: value for name, value in about.items() if value is not None}


def _test_file(*_: object) -> Document:
    files = {name: _table(method_named(name).keys) for name in METHODS}
    for name, file in files.items():
        file["title"], file["properties"]["method"] = method_named(name).title, {"const": name}
    about = 'A test file\'s content. A quantity is text with its unit, as in "10.16 ± 0.02 cm".'
    return {"description": about, "oneOf": list(files.values())}


def _result(_: object, describe: Any) -> Any:
    types = dict.fromkeys(method_named(name).family.result for name in METHODS)
    return describe(TypeAdapter(reduce(or_, types)).core_schema)


TestFile = Annotated[Document, GetPydanticSchema(get_pydantic_json_schema=_test_file)]
Result = Annotated[Any, GetPydanticSchema(get_pydantic_json_schema=_result)]
