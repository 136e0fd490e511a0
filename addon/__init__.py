"""MeshCodec in Blender: scene in, scene out, and the UI. All compression is `meshcodec_core`'s.

Enabling the extension must stay instant, so `tasks`, `scene` and `preview`, which load numpy, are imported
where they are first used.
"""

from typing import Any

import bpy

from . import command, properties
from .operators import compress, export_input, import_animation, job, preview
from .ui import menus, panels

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (
        *properties.CLASSES,
        job.MESHCODEC_OT_cancel,
        compress.MESHCODEC_OT_compress,
        export_input.MESHCODEC_OT_export_input,
        import_animation.MESHCODEC_OT_import_animation,
        *preview.CLASSES,
        *panels.CLASSES,
        menus.MESHCODEC_FH_import,
    )
)
_commands: list[Any] = []


def register() -> None:
    _register_classes()
    properties.attach()
    menus.attach()
    _commands.append(bpy.utils.register_cli_command("meshcodec", command.run))


def unregister() -> None:
    job.abandon()
    bpy.utils.unregister_cli_command(_commands.pop())
    menus.detach()
    properties.detach()
    _unregister_classes()
