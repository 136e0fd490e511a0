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
    from ..scene.reading.simulations import cache_states

    scene, graph = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
    dependencies = Dependencies(scene, objects)
    if any(_may_change_unseen(block, graph) for block in (scene, *dependencies.blocks)):
        return None
    made = made_by_preview(scene)
    return (
        settings,
        [bpy.context.view_layer.name, *(one.session_uid for one in objects)],
        {(one.session_uid, one.name, *_switches(one), *_custom_properties(one)) for one in dependencies.blocks},
        [_contents(collection) for collection in bpy.data.collections if collection not in made],
        cache_states(scene, dependencies.objects),
        [*_settings(scene, depth=2), *_custom_properties(scene)],
    )


def _custom_properties(block: Any) -> list[tuple[str, str]]:
    return [(name, repr(_plain(value))) for name, value in block.items() if not name.startswith(_NOT_SHAPING)]


def _switches(block: Any) -> Iterator[Any]:
    kinds = ("BOOLEAN", "ENUM") if isinstance(block, bpy.types.Object) else ()
    return (_value(block, entry) for entry in block.bl_rna.properties if entry.type in kinds and not entry.is_readonly)


def _contents(collection: Any) -> tuple[Any, ...]:
    members = [one.session_uid for one in (*collection.objects, *collection.children)]
    return collection.name, collection.hide_render, collection.hide_viewport, collection.instance_offset[:], members


def _may_change_unseen(block: Any, graph: bpy.types.Depsgraph) -> bool:
    """Blender does not watch files, pixels, Python's variables, brush strokes, or disabled and excluded objects."""
    drivers = (curve.driver for curve in curves_of(block) if curve.driver)
    if any(driver.type == "SCRIPTED" and not driver.is_simple_expression for driver in drivers):
        return True
    if isinstance(block, bpy.types.Object):
        is_watched = not block.hide_viewport and block.evaluated_get(graph).is_evaluated
        return not is_watched or block.mode not in ("OBJECT", "POSE") or _reads_files(block)
    imports = any(node.bl_idname.startswith("GeometryNodeImport") for node in getattr(block, "nodes", ()))
    return imports or isinstance(block, bpy.types.Image)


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
