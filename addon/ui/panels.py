"""The MeshCodec tab of the 3D View's sidebar."""

from typing import Any

import bpy

from ..jobs.operator import status
from ..operators.baking import selected_baked
from ..properties import settings_of
from ..selection import selected_geometry
from .fields import draw_codec, draw_precision, draw_range, draw_sampling, draw_target
from .text import draw_wrapped, is_narrow

_ICONS: dict[str, Any] = {"INFO": "CHECKMARK", "WARNING": "ERROR", "ERROR": "CANCEL"}
_LARGE = 1.4


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "MeshCodec"


class MESHCODEC_PT_main(Sidebar):
    bl_label = "MeshCodec"

    def draw(self, context: bpy.types.Context) -> None:
        layout, objects = self.layout, selected_geometry(context)
        subject = objects[0].name if len(objects) == 1 else f"{len(objects)} objects"
        layout.label(text=subject if objects else "Select an object", icon="OBJECT_DATA", translate=not objects)
        draw_target(layout.column(), settings_of(context.scene), is_narrow(context))
        # The bar takes the buttons' place: a button that is disabled under the pointer stays grey until that leaves.
        if status.steps:
            _draw_progress(layout.column(align=True))
        else:
            _draw_buttons(layout, context)
        for level, message in status.messages:
            draw_wrapped(layout, context, message, _ICONS[level])


class MESHCODEC_PT_advanced(Sidebar):
    bl_label = "Advanced"
    bl_parent_id = "MESHCODEC_PT_main"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        for draw in (draw_precision, draw_range, draw_sampling, draw_codec):
            draw(self.layout, settings_of(context.scene))
        if not status.steps:
            self.layout.operator("meshcodec.export_input")


class MESHCODEC_PT_compare(Sidebar):
    bl_label = "Compare Codecs"
    bl_parent_id = "MESHCODEC_PT_advanced"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        codecs = self.layout.grid_flow(columns=1 if is_narrow(context) else 2, even_columns=True, align=True)
        codecs.prop(settings_of(context.scene), "codecs")
        self.layout.prop(settings_of(context.scene), "curve_points")
        if status.steps:
            _draw_progress(self.layout.column(align=True))
        else:
            self.layout.operator("meshcodec.compare_codecs", text="Compare")


def _draw_buttons(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Look first; then the three places that a shot can go; then the way back in."""
    look = layout.row()
    look.scale_y = _LARGE
    look.operator("meshcodec.preview", icon="HIDE_OFF")
    uses, bake = layout.column(align=True), "Bake Again" if selected_baked(context) else "Bake in Place"
    uses.operator("meshcodec.compress", text="Compress to File", icon="EXPORT")
    uses.operator("meshcodec.bake", text=bake, icon="GEOMETRY_NODES")
    uses.operator("meshcodec.export_web", icon="WORLD")
    layout.operator("meshcodec.import_animation", icon="IMPORT")


def _draw_progress(layout: bpy.types.UILayout) -> None:
    bar = layout.row(align=True)
    bar.scale_y = _LARGE
    bar.progress(text=status.step.label, factor=status.step.fraction)
    if status.step.waiting:  # clicks do not get through otherwise
        layout.operator("meshcodec.cancel", text="Cancel (Esc)")
    else:
        layout.label(text="Esc cancels")


CLASSES = MESHCODEC_PT_main, MESHCODEC_PT_advanced, MESHCODEC_PT_compare
