"""The objects that an operator acts on."""

from pathlib import Path

import bpy

from .preview.properties import made_by_preview, preview_of

_GEOMETRY = ("MESH", "CURVE", "CURVES", "FONT", "META", "POINTCLOUD", "SURFACE", "VOLUME", "GPENCIL", "GREASEPENCIL")


def shows_geometry(one: bpy.types.Object) -> bool:
    """Also geometry that cannot be stored, so that the sampler can say so."""
    return one.type in _GEOMETRY or (one.instance_type == "COLLECTION" and one.instance_collection is not None)


def selected_meshes(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The objects to act on. A preview stands for its originals, and so does the selection that Flip hid."""
    made, selected = made_by_preview(context.scene), context.selected_objects
    entries = preview_of(context.scene).originals
    stands_in, present = not made.isdisjoint(selected), set(context.scene.objects if entries else ())
    originals = [
        entry.object for entry in entries if entry.object in present and (stands_in or (entry.hidden and not selected))
    ]
    return list(dict.fromkeys(originals + [one for one in selected if shows_geometry(one) and one not in made]))


def shot_name(objects: list[bpy.types.Object]) -> str:
    """What to call a file of `objects`. A character is not named after whichever of its limbs comes first."""
    if len(objects) == 1:
        return objects[0].name
    if bpy.data.filepath:
        return Path(bpy.data.filepath).stem
    roots = {_root(one).name for one in objects}
    return roots.pop() if len(roots) == 1 else "untitled"


def _root(one: bpy.types.Object) -> bpy.types.Object:
    return _root(one.parent) if one.parent else one
