"""Draw the shared settings, which belong to the scene in the sidebar and to the operator in the file browser."""

from typing import Any

import bpy

from meshcodec_core import CODECS

from ..settings import BOUNDED_TARGETS, TARGETS


def draw_target(layout: bpy.types.UILayout, settings: Any, narrow: bool = False) -> None:
    column = _labelled(layout)
    column.prop(settings, "target")
    if settings.target == "PRESET" and not narrow:
        row = layout.row()
        row.use_property_split = False
        row.prop(settings, "preset", expand=True)
    else:
        column.prop(settings, TARGETS[settings.target][0])
    if settings.target == "MAX_ERROR":
        column.prop(settings, "limit_normals")
        if settings.limit_normals:
            column.prop(settings, "normal_error")


def draw_precision(layout: bpy.types.UILayout, settings: Any) -> None:
    column, active = _labelled(layout), bpy.context.object
    if settings.target in BOUNDED_TARGETS and active:
        column.prop_search(settings, "vertex_group", active, "vertex_groups", results_are_suggestions=True)
    if hasattr(settings, "delivery"):
        column.prop(settings, "delivery")


def draw_range(layout: bpy.types.UILayout, settings: Any) -> None:
    column = _labelled(layout, align=True)
    column.prop(settings, "custom_range")
    if settings.custom_range:
        column.prop(settings, "frame_start")
        column.prop(settings, "frame_end")
    column.prop(settings, "frame_step")


def draw_sampling(layout: bpy.types.UILayout, settings: Any) -> None:
    column = _labelled(layout)
    for name in ("evaluation", "live_modifiers", "skip_attributes", "attribute_error"):
        if hasattr(settings, name):
            column.prop(settings, name)


def draw_codec(layout: bpy.types.UILayout, settings: Any) -> None:
    column = _labelled(layout)
    for name in ("codec", *CODECS[settings.codec].options.described()):
        column.prop(settings, name)


def _labelled(layout: bpy.types.UILayout, align: bool = False) -> bpy.types.UILayout:
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout.column(align=align)
