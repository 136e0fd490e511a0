"""The objects that an operator acts on."""

import bpy

from .preview.properties import made_by_preview, preview_of


def selected_meshes(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The objects to act on. A preview stands for its originals, and so does the selection that Flip hid."""
    made, selected = made_by_preview(context.scene), context.selected_objects
    originals = [
        entry.object
        for entry in preview_of(context.scene).originals
        if entry.object
        and entry.object.users_scene
        and (made.intersection(selected) or (entry.hidden and not selected))
    ]
    return list(dict.fromkeys(originals + [one for one in selected if one.type == "MESH" and one not in made]))
