"""A preview is many times larger than the file that it shows, so it is saved with the .blend only if it is kept.

While Blender saves, the preview's datablocks are marked as runtime data, which it does not write, and the user's
objects and views are as they would be without a preview. Afterwards all is as before.
"""

from contextlib import ExitStack
from typing import Any

import bpy

from .properties import lists_of, preview_of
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
    """Forget what is left of a preview that was left out."""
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
    for entries in lists_of(preview):  # for hundreds of objects, even these would take megabytes
        _afterwards.callback(_refill, entries, _contents(entries))
        entries.clear()


def _contents(entries: Any) -> list[dict[str, Any]]:
    return [_fields(entry) for entry in entries]


def _fields(entry: Any) -> dict[str, Any]:
    def copied(field: Any) -> Any:
        value = getattr(entry, field.identifier)
        if field.type == "COLLECTION":
            return _contents(value)
        if isinstance(value, bpy.types.PropertyGroup):
            return _fields(value)
        return value[:] if getattr(field, "is_array", False) else value

    return {field.identifier: copied(field) for field in entry.bl_rna.properties if field.identifier != "rna_type"}


def _refill(entries: Any, contents: list[dict[str, Any]]) -> None:
    for fields in contents:
        _fill(entries.add(), fields)


def _fill(entry: Any, fields: dict[str, Any]) -> None:
    for name, value in fields.items():
        if isinstance(value, list):
            _refill(getattr(entry, name), value)
        elif isinstance(value, dict):
            _fill(getattr(entry, name), value)
        else:
            setattr(entry, name, value)
