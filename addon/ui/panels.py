"""The MeshCodec tab of the 3D View's sidebar."""

import textwrap
from pathlib import Path
from typing import Any

import bpy

from meshcodec_core.host import byte_size

from ..jobs.operator import status
from ..preview.properties import preview_of
from ..properties import settings_of
from ..selection import selected_meshes
from ..units import length_text, ratio_text
from .fields import draw_codec, draw_range, draw_sampling, draw_target

_ICONS: dict[str, Any] = {"INFO": "CHECKMARK", "WARNING": "ERROR", "ERROR": "CANCEL"}


class _Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "MeshCodec"


class MESHCODEC_PT_main(_Sidebar):
    bl_label = "MeshCodec"

    def draw(self, context: bpy.types.Context) -> None:
        layout, meshes = self.layout, selected_meshes(context)
        subject = meshes[0].name if len(meshes) == 1 else f"{len(meshes)} meshes"
        layout.label(text=subject if meshes else "Select an animated mesh", icon="MESH_DATA", translate=not meshes)
        draw_target(layout.column(), settings_of(context.scene))
        buttons = layout.column(align=True)
        row = buttons.row(align=True)
        row.scale_y = 1.4
        row.operator("meshcodec.preview", icon="HIDE_OFF")
        row.operator("meshcodec.compress", icon="EXPORT")
        buttons.operator("meshcodec.import_animation", icon="IMPORT")
        if status.steps:
            _draw_progress(layout)
        for level, message in status.messages:
            _draw_message(layout, context, level, message)


class MESHCODEC_PT_advanced(_Sidebar):
    bl_label = "Advanced"
    bl_parent_id = "MESHCODEC_PT_main"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        draw_range(self.layout, settings_of(context.scene))
        draw_sampling(self.layout, settings_of(context.scene))
        draw_codec(self.layout, settings_of(context.scene))
        self.layout.operator("meshcodec.export_input")


class MESHCODEC_PT_compare(_Sidebar):
    bl_label = "Compare Codecs"
    bl_parent_id = "MESHCODEC_PT_main"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.grid_flow(columns=2, even_columns=True, align=True).prop(settings_of(context.scene), "codecs")
        self.layout.prop(settings_of(context.scene), "curve_points")
        self.layout.operator("meshcodec.compare_codecs", text="Compare")


class MESHCODEC_PT_result(_Sidebar):
    bl_label = "Result"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return len(preview_of(context.scene).results) > 0

    def draw(self, context: bpy.types.Context) -> None:
        layout, preview = self.layout, preview_of(context.scene)
        if len(preview.results) == 1:
            _draw_figures(layout, context.scene, preview.results[0])
            layout.row().prop(preview, "placement", expand=True)
            if preview.placement == "FLIP":
                shown = "Showing the Original" if preview.show_original else "Showing the Decoded Copy"
                layout.prop(preview, "show_original", text=shown, toggle=True, icon="ARROW_LEFTRIGHT")
        else:
            _draw_table(layout, context.scene, preview.results)
        _draw_colors(layout, context.scene, preview)
        layout.prop(preview, "exaggerate", slider=True)
        if preview.report and Path(preview.report).is_file():
            layout.operator("wm.path_open", text="Open Report", icon="URL").filepath = preview.report
        layout.operator("meshcodec.clear_preview", icon="TRASH")


def _draw_progress(layout: bpy.types.UILayout) -> None:
    row = layout.row(align=True)
    row.progress(text=f"{status.step.label} (Esc cancels)", factor=status.step.fraction)
    if status.step.waiting:  # clicks do not get through otherwise
        row.operator("meshcodec.cancel", text="", icon="X")


def _draw_message(layout: bpy.types.UILayout, context: bpy.types.Context, level: str, message: str) -> None:
    letters = int(context.region.width / context.preferences.system.ui_scale / 6) - 12
    column = layout.column(align=True)
    column.alert, column.scale_y = level == "ERROR", 0.8
    for number, line in enumerate(textwrap.wrap(message, max(letters, 12))):
        column.label(text=line, icon="BLANK1" if number else _ICONS[level], translate=False)


def _draw_figures(layout: bpy.types.UILayout, scene: bpy.types.Scene, result: Any) -> None:
    figures = {
        "File Size": byte_size(result.size),
        "Ratio": ratio_text(result.ratio),
        "Max Error": length_text(scene, result.max_error),
    }
    column = layout.box().column(align=True)
    for name, value in figures.items():
        row = column.row()
        row.label(text=name)
        row.label(text=value)
    worst = f"Worst: Frame {result.worst_frame:g}, Vertex {result.worst_vertex}"
    layout.operator("meshcodec.show_worst", text=worst, icon="ZOOM_SELECTED")


def _draw_table(layout: bpy.types.UILayout, scene: bpy.types.Scene, results: Any) -> None:
    table = layout.box().row(align=True)
    columns = {
        "Codec": [result.name for result in results],
        "Size": [byte_size(result.size) for result in results],
        "Error": [length_text(scene, result.max_error) for result in results],
        "Time": [f"{result.seconds:.{int(result.seconds < 9.95)}f} s" for result in results],
    }
    for heading, cells in columns.items():
        column = table.column(align=True)
        column.scale_x = {"Codec": 1.15, "Time": 0.8}.get(heading, 1.0)
        for text in (heading, *cells):
            column.label(text=text)
    buttons = table.column(align=True)
    buttons.label(icon="BLANK1")
    for index in range(len(results)):
        buttons.operator("meshcodec.show_worst", text="", icon="ZOOM_SELECTED", emboss=False).index = index


def _draw_colors(layout: bpy.types.UILayout, scene: bpy.types.Scene, preview: Any) -> None:
    layout.prop(preview, "colors")
    if preview.colors == "REGIONS" and not any(copy.regions for copy in preview.copies):
        layout.label(text="This codec has no regions", icon="INFO")
    if preview.colors not in ("FRAME", "WORST"):
        return
    legend = layout.column(align=True)
    ramp = legend.row(align=True)
    ramp.scale_y = 0.6
    for swatch in preview.swatches:
        ramp.prop(swatch, "color", text="")
    ends = legend.row()
    ends.label(text="0")
    top = ends.row()
    top.alignment = "RIGHT"
    top.label(text=length_text(scene, max(result.max_error for result in preview.results)))


CLASSES = MESHCODEC_PT_main, MESHCODEC_PT_advanced, MESHCODEC_PT_compare, MESHCODEC_PT_result
