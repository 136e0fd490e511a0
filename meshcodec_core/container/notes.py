"""The parts of an object that a header keeps as JSON."""

from dataclasses import astuple
from typing import Any

from ..animation import FrameSource, Material
from ..errors import DamagedFileError

ATTRIBUTE_ERROR = 0.002
"""The share of their range within which animated floats are kept, unless the note "attribute_error" says otherwise."""


def notes_of(source: FrameSource) -> dict[str, Any]:
    first = source.first
    notes = {
        "parents": first.parents,
        "collections": first.collections,
        "material_looks": {name: astuple(look) for name, look in first.material_looks.items()},
        "omissions": source.omissions,
        "extras": first.extras,
    }
    return {key: value for key, value in notes.items() if value}


def keywords_of(notes: dict[str, Any]) -> dict[str, Any]:
    """For `Animation`, which checks them further. Unknown notes are passed over."""
    forms = {"parents": list, "collections": list, "material_looks": dict, "omissions": list, "extras": dict}
    keywords = {key: notes.get(key, form()) for key, form in forms.items()}
    looks = keywords["material_looks"]
    if not all(isinstance(keywords[key], form) for key, form in forms.items()) or not all(
        isinstance(look, list) and len(look) == 3 for look in looks.values()
    ):
        raise DamagedFileError("its notes have the wrong form")
    return keywords | {"material_looks": {name: Material(*look) for name, look in looks.items()}}
