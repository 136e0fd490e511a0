"""MeshCodec in Blender: scene in, scene out, and the UI. All compression is `meshcodec_core`'s.

Enabling the extension must stay instant, so what loads numpy (`jobs.tasks`, `scene` and most of `preview`) is
imported where it is first used.
"""

from contextlib import ExitStack
from typing import Any

import bpy

from . import upgrade  # noqa: F401  (before all that imports the core)

# isort: split
from . import command, handlers, preferences, properties
from .jobs import operator as job
from .operators import baking, compress, export_input, export_web, import_animation, previewing
from .preview import properties as preview_properties
from .preview import samples
from .ui import menus, panels, result
from .ui.baking import MESHCODEC_PT_bake

_CLASSES: tuple[Any, ...] = (
    preferences.Preferences,
    properties.MeshCodecSettings,
    *preview_properties.CLASSES,
    job.MESHCODEC_OT_cancel,
    compress.MESHCODEC_OT_compress,
    export_input.MESHCODEC_OT_export_input,
    export_web.MESHCODEC_OT_export_web,
    import_animation.MESHCODEC_OT_import_animation,
    *previewing.CLASSES,
    *baking.CLASSES,
    *panels.CLASSES,
    *result.CLASSES,
    MESHCODEC_PT_bake,
    menus.MESHCODEC_FH_import,
)
_ON_SCENES = {"meshcodec": properties.MeshCodecSettings, "meshcodec_preview": preview_properties.MeshCodecPreview}
_undo = ExitStack()


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
        _undo.callback(bpy.utils.unregister_class, each)
    for name, group in _ON_SCENES.items():
        setattr(bpy.types.Scene, name, bpy.props.PointerProperty(type=group))
        _undo.callback(delattr, bpy.types.Scene, name)
    for owner, entry in (*menus.ENTRIES.items(), *handlers.entries()):
        owner.append(entry)
        _undo.callback(owner.remove, entry)
    _undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("meshcodec", command.run))


def unregister() -> None:
    job.abandon()
    samples.discard()
    _undo.close()
