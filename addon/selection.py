"""The objects that an operator acts on, and a name for them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import bpy

from .preview.properties import made_by_preview, preview_of
from .scene.keys import curves_on

_GEOMETRY = ("MESH", "CURVE", "CURVES", "FONT", "META", "POINTCLOUD", "SURFACE", "VOLUME", "GPENCIL", "GREASEPENCIL")
ROOTS = ("EMPTY", "ARMATURE")
_SAYS_NOTHING = re.compile(
    r"(object|mesh|node|empty|armature|rig|skeleton|root_?(node)?|scene|(scene )?collection)[\d._ ]*"
    r"|(sketchfab|gltf)_.*|[\da-f]{32}.*",
    re.IGNORECASE,
)
"""Names that Blender, converters and model libraries make up."""


def shows_geometry(one: bpy.types.Object) -> bool:
    """Also geometry that cannot be stored, so that the sampler can say so."""
    return one.type in _GEOMETRY or (one.instance_type == "COLLECTION" and one.instance_collection is not None)


def selected_geometry(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The objects to act on. A preview stands for its originals, and so does the selection that Flip hid.

    If no geometry is selected, an empty or an armature stands for all that it carries and that renders.
    """
    made, selected = made_by_preview(context.scene), context.selected_objects
    entries = preview_of(context.scene).originals
    stands_in, present = not made.isdisjoint(selected), set(context.scene.objects if entries else ())
    originals = [
        entry.object for entry in entries if entry.object in present and (stands_in or (entry.hidden and not selected))
    ]
    chosen = list(dict.fromkeys(originals + [one for one in selected if shows_geometry(one) and one not in made]))
    return chosen or list(_carried(context, selected))


def passed_over(context: bpy.types.Context, chosen: Sequence[bpy.types.Object]) -> list[bpy.types.Object]:
    """What is selected and has no part in `chosen`: cameras, lights, and the roots of other geometry."""
    idle = set(context.selected_objects).difference(made_by_preview(context.scene), *map(_carriers, chosen))
    roots = idle.intersection(root for one in _carried(context, list(idle)) for root in _carriers(one))
    return sorted((one for one in idle if one in roots or one.type in ("CAMERA", "LIGHT")), key=lambda one: one.name)


def name_for(objects: Sequence[bpy.types.Object]) -> str:
    """That of the one object, or of what holds them all, or else the .blend's: the first that says something."""
    shared = set.intersection(*(set(_carriers(one)) for one in objects))
    holders = sorted(filter(shared.__contains__, reversed(_carriers(objects[0]))), key=lambda one: not one.select_get())
    members = set(objects)
    groups = [one for one in objects[0].users_collection if members == set(filter(shows_geometry, one.all_objects))]
    names = (one.name for one in (*holders, *groups) if not _SAYS_NOTHING.fullmatch(one.name))
    return next(names, Path(bpy.data.filepath).stem or "untitled")


def rendered(layer: bpy.types.LayerCollection) -> set[bpy.types.Object]:
    """With those that may render on some other frame."""
    if layer.exclude or layer.collection.hide_render:
        return set()
    own = {one for one in layer.collection.objects if not one.hide_render or curves_on(one, "hide_render")}
    return own.union(*map(rendered, layer.children))


def is_only_instanced(one: bpy.types.Object) -> bool:
    """A render shows the child of an instancer on its vertices or faces, and not where it stands."""
    return one.parent is not None and (one.parent.instance_type in ("VERTS", "FACES") or is_only_instanced(one.parent))


def _carried(context: bpy.types.Context, selected: Sequence[bpy.types.Object]) -> Iterator[bpy.types.Object]:
    if not (roots := {one for one in selected if one.type in ROOTS}):
        return
    flipped = {entry.object for entry in preview_of(context.scene).originals if entry.unrendered}
    shown = (rendered(context.view_layer.layer_collection) | flipped) - made_by_preview(context.scene)
    for one in context.scene.objects:
        if one in shown and shows_geometry(one) and not (roots.isdisjoint(_carriers(one)) or is_only_instanced(one)):
            yield one


def _carriers(one: bpy.types.Object) -> list[bpy.types.Object]:
    """Itself, its parents outwards, and the armatures that deform any of those, with their parents."""
    found = [one]
    for each in found:
        found += [other for other in dict.fromkeys([each.find_armature(), each.parent]) if other and other not in found]
    return found
