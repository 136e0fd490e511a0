"""Take every trace of a preview out of the file, and nothing that the user has put into it or kept of it."""

from typing import Any

import bpy

from . import display, shading


def clear(preview: Any) -> None:
    """Only the choices of how to show a preview are left."""
    display.hide_originals(preview, False)
    blocks = {entry.block for entry in preview.blocks if entry.block}
    if any(isinstance(block, bpy.types.Object) and block.mode != "OBJECT" for block in blocks):
        bpy.ops.object.mode_set(mode="OBJECT")
    for entries in (preview.results, preview.copies, preview.originals, preview.blocks, preview.swatches):
        entries.clear()
    preview.report = ""
    for collection in [block for block in blocks if isinstance(block, bpy.types.Collection)]:
        _move_out_guests(collection, blocks)
    for member in bpy.data.objects:
        if member not in blocks or not blocks.issuperset(member.users_collection):
            _spare(member, blocks)
    bpy.data.batch_remove(list(blocks))
    shading.follow(preview)


def _move_out_guests(collection: bpy.types.Collection, blocks: set[Any]) -> None:
    """New objects land in the active collection, and a click in the Outliner can make that the preview's."""
    top = bpy.context.scene.collection
    for guest in collection.objects:
        if guest not in blocks and blocks.issuperset(guest.users_collection):
            top.objects.link(guest)
    for child in collection.children:
        if child not in top.children.values():
            top.children.link(child)


def _spare(member: Any, blocks: set[Any]) -> None:
    """Take an object of the user's off the list, with all that it needs to play. It loses only the heat map."""
    keys = getattr(member.data, "shape_keys", None)
    action = keys.animation_data.action if keys and keys.animation_data else None
    blocks -= {member, member.data, action, *(slot.material for slot in member.material_slots)}
    for modifier in [one for one in member.modifiers if getattr(one, "node_group", None) in blocks]:
        member.modifiers.remove(modifier)
