"""What samples depend on, beside the edits that the dependency graph reports."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy

from ..scene.keys import curves_of
from .properties import made_by_preview

_PLAYHEAD = "frame_current", "frame_float", "frame_subframe"
_NOT_SHAPING = "meshcodec", "cursor", "cycles", "display", "tool_settings"  # how the names of such settings start


def fingerprint(objects: Sequence[bpy.types.Object], *settings: Any) -> Any:
    """None if the objects may change without a trace."""
    from ..scene.reading.dependencies import Dependencies

    scene = bpy.context.scene
    blocks = Dependencies(scene, objects).blocks
    has_handlers = bpy.app.handlers.frame_change_pre or bpy.app.handlers.frame_change_post
    if has_handlers or any(map(_may_change_unseen, (scene, *blocks))):
        return None
    made = made_by_preview(scene)
    return (
        settings,
        [bpy.context.view_layer.name, *(one.session_uid for one in objects)],
        {(block.session_uid, block.name, *_switches(block)) for block in blocks},
        [_contents(collection) for collection in bpy.data.collections if collection not in made],
        list(_settings(scene, depth=2)),
        {name: repr(_plain(value)) for name, value in scene.items() if not name.startswith(_NOT_SHAPING)},
    )


def _switches(block: Any) -> Iterator[Any]:
    kinds = ("BOOLEAN", "ENUM") if isinstance(block, bpy.types.Object) else ()
    return (_value(block, entry) for entry in block.bl_rna.properties if entry.type in kinds and not entry.is_readonly)


def _contents(collection: Any) -> tuple[Any, ...]:
    members = [one.session_uid for one in (*collection.objects, *collection.children)]
    return collection.name, collection.hide_render, collection.hide_viewport, collection.instance_offset[:], members


def _may_change_unseen(block: Any) -> bool:
    """What is hidden may not be evaluated, and Blender watches neither files nor Python's variables."""
    drivers = (curve.driver for curve in curves_of(block) if curve.driver)
    return (
        any(driver.type == "SCRIPTED" and not driver.is_simple_expression for driver in drivers)
        or any(node.bl_idname.startswith("GeometryNodeImport") for node in getattr(block, "nodes", ()))
        or (isinstance(block, bpy.types.Object) and (not block.visible_get() or _reads_files(block)))
    )


def _reads_files(one: Any) -> bool:
    kinds = {each.type for each in (*one.modifiers, *one.constraints)}
    return not kinds.isdisjoint(("MESH_CACHE", "MESH_SEQUENCE_CACHE", "TRANSFORM_CACHE", "FLUID", "OCEAN"))


def _settings(struct: Any, depth: int) -> Iterator[Any]:
    for entry in struct.bl_rna.properties:
        if entry.type == "COLLECTION" or entry.identifier.startswith(("rna_type", *_PLAYHEAD, *_NOT_SHAPING)):
            continue
        if entry.type != "POINTER":
            yield None if entry.is_readonly or getattr(entry, "is_deprecated", False) else _value(struct, entry)
        elif isinstance(inner := getattr(struct, entry.identifier), bpy.types.ID):
            yield inner.session_uid
        elif inner is not None and depth:
            yield from _settings(inner, depth - 1)


def _value(struct: Any, entry: Any) -> str:
    value = getattr(struct, entry.identifier)
    return repr(value[:] if getattr(entry, "is_array", False) else value)


def _plain(value: Any) -> Any:
    return getattr(value, "to_dict", getattr(value, "to_list", lambda: value))()
