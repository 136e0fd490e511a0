"""MeshCodec in Blender: scene in, scene out, and the UI. All compression is `meshcodec_core`'s.

Enabling the extension must stay instant, so what loads numpy (`jobs.tasks`, `scene` and most of `preview`) is
imported where it is first used.
"""

from typing import Any

import bpy

from . import upgrade  # noqa: F401  (before all that imports the core)

# isort: split
from . import command, preferences, properties
from .caches import handlers as cache_handlers
from .jobs import operator as job
from .operators import baking, compress, export_input, export_web, import_animation, previewing
from .preview import handlers
from .preview import properties as preview_properties
from .ui import menus, panels, result
from .ui.baking import MESHCODEC_PT_bake

_CLASSES: tuple[Any, ...] = (
    preferences.Preferences,
    *properties.CLASSES,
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
_ATTACHED = properties, preview_properties, menus, handlers, job, cache_handlers
_commands: list[Any] = []


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    for part in _ATTACHED:
        part.attach()
    _commands.append(bpy.utils.register_cli_command("meshcodec", command.run))


def unregister() -> None:
    job.abandon()
    bpy.utils.unregister_cli_command(_commands.pop())
    for part in _ATTACHED:
        part.detach()
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
