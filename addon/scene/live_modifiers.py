"""Modifiers at the end of a stack that a file holds as settings, so that only their cage is compressed.

`extras["blender"]["modifiers"]` lists them in order, each as {"type": ..., "name": ..., "settings": {...}}.
"""

import math
from collections.abc import Iterator
from typing import Any

import bpy

from meshcodec_core import Animation
from meshcodec_core.host import warn

from .keys import curves_on

LIVE_TYPES = ("SUBSURF", "SOLIDIFY", "BEVEL", "TRIANGULATE", "WEIGHTED_NORMAL")
_PLAIN = {"BOOLEAN": (bool,), "INT": (int,), "FLOAT": (int, float), "ENUM": (str,), "STRING": (str,)}
_SWITCHES = ("show_viewport", "show_render")
_MOST_CORNERS = 1 << 28  # about 10 GB of mesh: a few bytes in a file must not ask for more


def obstacle(modifier: Any) -> str | None:
    """Why the settings of a modifier of one of `LIVE_TYPES` cannot stand for it."""
    if curves_on(modifier):
        return "its settings are keyed or driven"
    if modifier.type == "BEVEL" and modifier.profile_type == "CUSTOM":
        return "it has a custom profile"
    pointers = (entry.identifier for entry in modifier.bl_rna.properties if entry.type == "POINTER")
    if any(isinstance(getattr(modifier, name), bpy.types.ID) for name in pointers):
        return "it refers to other data"
    return None


def stored(modifier: bpy.types.Modifier) -> dict[str, Any]:
    settings = {entry.identifier: getattr(modifier, entry.identifier) for entry in _plain_properties(modifier)}
    return {"type": modifier.type, "name": modifier.name, "settings": settings}


def add_modifiers(target: bpy.types.Object, first: Animation) -> None:
    """Put the modifiers that `first` holds at the end of the stack. They work in the space of its `.transform`."""
    own = first.extras.get("blender")
    entries = own.get("modifiers", []) if isinstance(own, dict) else []
    corners = float(len(first.faces.corners) + first.vertex_count)
    for entry in entries if isinstance(entries, list) else [entries]:
        modifier = _new_modifier(target, entry)
        if modifier is None:
            warn(f'the file gives "{target.name}" a modifier that MeshCodec does not know, so it is left out')
        elif corners * _growth(modifier) > _MOST_CORNERS:
            modifier.show_viewport = modifier.show_render = False
            warn(f'the modifier "{modifier.name}" of "{target.name}" would make a huge mesh, so it is turned off')
        else:
            corners *= _growth(modifier)


def _new_modifier(target: bpy.types.Object, entry: Any) -> bpy.types.Modifier | None:
    if not (isinstance(entry, dict) and entry.get("type") in LIVE_TYPES and isinstance(entry.get("settings"), dict)):
        return None
    name = str(entry.get("name", "")).encode(errors="replace").decode().replace("\0", "")
    modifier: bpy.types.Modifier | None = target.modifiers.new(name, entry["type"])
    if modifier is None:
        return None
    given = [one for one in _plain_properties(modifier) if one.identifier in entry["settings"]]
    refused = [one.name for one in given if not _set(modifier, one, entry["settings"][one.identifier])]
    if refused:
        warn(f'the modifier "{modifier.name}" of "{target.name}" cannot take the file\'s {", ".join(refused)}')
    return modifier


def _plain_properties(modifier: bpy.types.Modifier) -> Iterator[Any]:
    common = set(bpy.types.Modifier.bl_rna.properties.keys()).difference(_SWITCHES)
    for entry in modifier.bl_rna.properties:
        is_setting = entry.identifier not in common and not entry.identifier.endswith("_panel")
        if is_setting and entry.type in _PLAIN and not (entry.is_readonly or getattr(entry, "is_array", False)):
            yield entry


def _set(modifier: bpy.types.Modifier, entry: Any, value: Any) -> bool:
    if type(value) not in _PLAIN[entry.type]:
        return False
    try:
        setattr(modifier, entry.identifier, value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _growth(modifier: Any) -> float:
    """Roughly how many times more corners come out than go in."""
    if modifier.type == "SUBSURF":
        return math.pow(4, max(modifier.levels, modifier.render_levels))
    if modifier.type == "BEVEL":
        return math.pow(modifier.segments + 1, 2)
    return 2 if modifier.type == "SOLIDIFY" else 1
