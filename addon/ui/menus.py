"""File > Import, File > Export, and dropping a file on the window."""

from typing import Any

import bpy


class MESHCODEC_FH_import(bpy.types.FileHandler):
    bl_idname = "MESHCODEC_FH_import"
    bl_label = "MeshCodec"
    bl_import_operator = "meshcodec.import_animation"
    bl_file_extensions = ".mcodec"

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


def _import_entries(menu: Any, context: bpy.types.Context) -> None:
    menu.layout.operator("meshcodec.import_animation", text="MeshCodec Animation (.mcodec, caches, sequences)")


def _export_entries(menu: Any, context: bpy.types.Context) -> None:
    menu.layout.operator("meshcodec.compress", text="MeshCodec (.mcodec)")
    menu.layout.operator("meshcodec.export_input", text="MeshCodec Uncompressed (.npz, .pc2, .mdd, .obj, .ply)")
    menu.layout.operator("meshcodec.export_web", text="MeshCodec Web Page (.html)")


ENTRIES: dict[Any, Any] = {
    bpy.types.TOPBAR_MT_file_import: _import_entries,
    bpy.types.TOPBAR_MT_file_export: _export_entries,
}
