"""A preview is many times larger than the file that it shows, so it is saved with the .blend only if it is kept.

While Blender saves, the preview's datablocks are marked as runtime data, which it does not write, and the user's
objects and views are as they would be without a preview. Afterwards all is as before.
"""

from contextlib import ExitStack
from typing import Any

import bpy

from .properties import preview_of
from .removal import disposable, move_out_guests, reveal

_afterwards = ExitStack()


def before_saving(*_: object) -> None:
    for preview in (preview_of(scene) for scene in bpy.data.scenes if not scene.library):
        if preview.results and not preview.keep:
            _leave_out(preview)
        elif preview.results and preview.placement == "FLIP" and not preview.show_original:
            preview.show_original = True  # a render farm, or a compression from a shell, must find the original
            _afterwards.callback(setattr, preview, "show_original", False)


def after_saving(*_: object) -> None:
    _afterwards.close()


def after_loading(*_: object) -> None:
    """Forget the figures of a preview that was left out."""
    for scene in bpy.data.scenes:
        if not (scene.library or preview_of(scene).keep or preview_of(scene).collection):
            scene.property_unset("meshcodec_preview")


def _leave_out(preview: Any) -> None:
    from .display import refresh

    _afterwards.callback(refresh, preview)
    reveal(preview)
    going, top = disposable(preview), preview.id_data.collection
    for guest in move_out_guests(preview.id_data, going):
        _afterwards.callback((top.objects if isinstance(guest, bpy.types.Object) else top.children).unlink, guest)
    for block in going | {keys for keys in bpy.data.shape_keys if keys.user in going}:
        block.is_runtime_data = True
        _afterwards.callback(setattr, block, "is_runtime_data", False)
