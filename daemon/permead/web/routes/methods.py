"""The methods and their keys, from which the page makes its forms."""

from fastapi import APIRouter

from permead import units
from permead.methods.registry import METHODS, method_named
from permead.records import Document
from permead.settings.keys import Keys, keys_of

router = APIRouter()


@router.get("/api/methods")
def list_methods() -> Document:
    """By name: each method's `title`, `family`, the `roles` that it reads, `events` and `keys`."""
    return {
        name: {
            "title": method.title,
            "family": method.family.name,
            "roles": method.roles,
            "events": method.events,
            "keys": _described(method.keys),
        }
        for name, method in zip(METHODS, map(method_named, METHODS), strict=True)
    }


def _described(keys: type[Keys]) -> list[Document]:
    return [
        {
            "name": key.name,
            "label": key.label,
            "hint": key.hint,
            "shape": key.kind.shape,
            "default": key.default,
            "required": key.is_required,
            "unit": key.kind.unit,
            "units": [unit for each in key.kind.measures for unit in units.USUAL.get(each, ())],
            "choices": list(key.kind.choices.items()) or None,
            "keys": key.kind.keys and _described(key.kind.keys),
            **key.more,
        }
        for key in filter(None, (*keys_of(keys).values(), keys.numbered))
    ]
