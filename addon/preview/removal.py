"""Take every trace of a preview out of the file, and nothing that the user has put into it or kept of it."""

from typing import Any

import bpy

from . import shading
from .hiding import set_hidden
from .properties import lists_of, made_by_preview

_ONLY_LOOKING = bpy.types.Scene, bpy.types.Screen, bpy.types.WindowManager, bpy.types.WorkSpace


def clear(preview: Any) -> None:
    """Only the choices of how to show a preview are left."""
    reveal(preview)
    going = disposable(preview)
    if any(isinstance(block, bpy.types.Object) and block.mode != "OBJECT" for block in going):
        bpy.ops.object.mode_set(mode="OBJECT")
    move_out_guests(preview.id_data, going)
    for member in bpy.data.objects:
        if member not in going:
            for modifier in [one for one in member.modifiers if getattr(one, "node_group", None) in going]:
                member.modifiers.remove(modifier)
    for entries in lists_of(preview):
        entries.clear()
    preview.report = ""
    bpy.data.batch_remove(list(going))


def reveal(preview: Any) -> None:
    """Take back what the preview did to the user's objects and views."""
    for entry in (*preview.originals, *preview.copies):
        set_hidden(entry, False)
    shading.show_colors(preview.id_data, False)


def disposable(preview: Any) -> set[Any]:
    """What the preview made, less what the user has moved out of it or built on. That loses only the heat map."""
    going = made_by_preview(preview.id_data)
    own = {copy.nodes for copy in preview.copies} | going.intersection(preview.id_data.collection.children_recursive)
    going -= {one for one in going if isinstance(one, bpy.types.Object) and not going.issuperset(one.users_collection)}
    users = {
        block: {user.user if isinstance(user, bpy.types.Key) else user for user in its}
        for block, its in bpy.data.user_map(subset=going - own).items()
    }
    while needed := {
        block
        for block in going - own
        if any(user not in going and not isinstance(user, _ONLY_LOOKING) for user in users[block])
    }:
        going -= needed
    return going


def move_out_guests(scene: bpy.types.Scene, going: set[Any]) -> list[Any]:
    """Link what would lose its only place to the top of the scene, and list it.

    New objects land in the active collection, and a click in the Outliner can make that the preview's.
    """
    top, moved = scene.collection, []
    for collection in going.intersection(top.children_recursive):
        for guest in collection.objects:
            if guest not in going and going.issuperset(guest.users_collection):
                top.objects.link(guest)
                moved.append(guest)
        for child in collection.children:
            if child not in going and child not in top.children.values():
                top.children.link(child)
                moved.append(child)
    return moved
