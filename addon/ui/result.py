"""The sidebar's Result panel: the figures of a preview or a comparison, and how it is shown."""

from pathlib import Path
from typing import Any

import bpy

from meshcodec_core.host import Figures, angle

from ..jobs.operator import status
from ..preview.properties import HEAT_COLORS, NORMAL_COLORS, preview_of
from ..preview.recipe import aims_at_size, is_stale
from ..properties import settings_of
from ..wording import length_text, scene_units
from .panels import Sidebar
from .text import draw_wrapped, is_narrow

_OF_A_PREVIEW = "File Size", "Ratio", "Max Error", "Normal Error"


def figures_of(result: Any) -> dict[str, str]:
    figures = Figures(*(getattr(result, name) for name in Figures._fields))
    if not result.is_property_set("normal_error"):  # the first release did not measure it
        figures = figures._replace(normal_error=None)
    return figures.texts(scene_units(result.id_data))


class MESHCODEC_UL_results(bpy.types.UIList):
    """The compared codecs, best first."""

    def draw_item(  # type: ignore[override]
        self, context: Any, layout: Any, preview: Any, result: Any, icon: int, active_data: Any, active_name: str
    ) -> None:
        figures = figures_of(result)
        _draw_cells(layout, result.name, [figures[name] for name in _columns(context, preview)])

    def draw_filter(self, context: Any, layout: Any) -> None:
        """The order is the ranking."""


class MESHCODEC_PT_result(Sidebar):
    bl_label = "Result"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return len(preview_of(context.scene).results) > 0

    def draw(self, context: bpy.types.Context) -> None:
        layout, preview = self.layout, preview_of(context.scene)
        stale = is_stale(preview, settings_of(context.scene))
        if preview.target:
            draw_wrapped(layout, context, f"{_subject(preview)} at {preview.target}", "HIDE_OFF")
        if stale and not status.steps:
            again = "Compare" if preview.report else "Preview"
            draw_wrapped(layout, context, f"Out of date: the settings have changed. {again} again.", "ERROR")
        figures = layout.column()
        figures.active = not stale
        if len(preview.results) > 1:
            _draw_ranking(figures, context, preview)
        _draw_figures(figures, context, preview)
        _draw_display(layout, context, preview)
        if preview.report and Path(preview.report).is_file():
            layout.operator("wm.path_open", text="Open Report", icon="URL").filepath = preview.report
        layout.operator("meshcodec.clear_preview", icon="TRASH")


class MESHCODEC_PT_inspect(Sidebar):
    bl_label = "Inspect"
    bl_parent_id = "MESHCODEC_PT_result"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        layout, preview = self.layout, preview_of(context.scene)
        _draw_worst(layout.column(align=True), context, preview)
        layout.prop(preview, "exaggerate", slider=True)
        layout.prop(preview, "keep")


def _chosen(preview: Any) -> int:
    return min(preview.active_result, len(preview.results) - 1)


def _subject(preview: Any) -> str:
    names = [entry.object.name for entry in preview.originals if entry.object]
    return names[0] if len(names) == 1 else f"{len(names)} objects"


def _columns(context: bpy.types.Context, preview: Any) -> list[str]:
    """If only one fits, it is the one that the target leaves open."""
    if is_narrow(context):
        return ["Max Error" if aims_at_size(preview) else "File Size"]
    return ["File Size", "Normal Error" if preview.colors in NORMAL_COLORS else "Max Error"]


def _draw_ranking(layout: bpy.types.UILayout, context: bpy.types.Context, preview: Any) -> None:
    column, count = layout.column(align=True), len(preview.results)
    _draw_cells(column.box(), "Codec", _columns(context, preview))
    column.template_list("MESHCODEC_UL_results", "", preview, "results", preview, "active_result", rows=count)


def _draw_cells(layout: bpy.types.UILayout, name: str, cells: list[str]) -> None:
    row = layout.row(align=True)
    row.label(text=name)
    for text in cells:
        cell = row.row()
        cell.alignment, cell.ui_units_x = "RIGHT", 3.1 if len(cells) > 1 else 0
        cell.label(text=text)


def _draw_figures(layout: bpy.types.UILayout, context: bpy.types.Context, preview: Any) -> None:
    figures, column = figures_of(preview.results[_chosen(preview)]), layout.box().column(align=True)
    for name in figures if preview.report else _OF_A_PREVIEW:
        row = column.row(align=True)
        row.label(text=name)
        value = row.row()
        value.alignment = "RIGHT"
        value.label(text=figures[name].partition(" (")[0] if is_narrow(context) else figures[name])


def _draw_worst(layout: bpy.types.UILayout, context: bpy.types.Context, preview: Any) -> None:
    index = _chosen(preview)
    result = preview.results[index]
    where = "" if is_narrow(context) else f", {result.worst_element} {result.worst_vertex}"
    worst = f"Worst: Frame {result.worst_frame:g}{where}"
    layout.operator("meshcodec.show_worst", text=worst, icon="ZOOM_SELECTED").index = index
    if result.normals.worst_copy:
        turned = f"{'Normal' if is_narrow(context) else 'Worst Normal'}: Frame {result.normals.worst_frame:g}"
        button = layout.operator("meshcodec.show_worst", text=turned, icon="NORMALS_VERTEX")
        button.index, button.normals = index, True


def _draw_display(layout: bpy.types.UILayout, context: bpy.types.Context, preview: Any) -> None:
    if len(preview.results) == 1:
        layout.row().prop(preview, "placement", expand=True)
        if preview.placement == "FLIP":
            shown = "Showing the Original" if preview.show_original else "Showing the Copy"
            layout.prop(preview, "show_original", text=shown, toggle=True, icon="ARROW_LEFTRIGHT")
    layout.prop(preview, "colors", text="" if is_narrow(context) else None)
    if preview.colors == "REGIONS" and not any(copy.regions for copy in preview.copies):
        draw_wrapped(layout, context, "This codec has no regions", "INFO")
    if preview.colors in HEAT_COLORS:
        _draw_legend(layout.column(align=True), preview)
    if preview.colors != "MATERIALS" and any(copy.kind in ("CURVES", "POINTS") for copy in preview.copies):
        draw_wrapped(layout, context, "Hair and points show these colors in Material Preview and renders", "INFO")


def _draw_legend(layout: bpy.types.UILayout, preview: Any) -> None:
    from ..preview.display import largest_angle, largest_error

    ramp = layout.row(align=True)
    ramp.scale_y = 0.6
    for swatch in preview.swatches:
        ramp.prop(swatch, "color", text="")
    ends = layout.row()
    ends.label(text="0")
    top = ends.row()
    top.alignment = "RIGHT"
    if preview.colors in NORMAL_COLORS:
        top.label(text=f"{angle(largest_angle(preview))} or more")
    else:
        top.label(text=length_text(preview.id_data, largest_error(preview)))


CLASSES = MESHCODEC_UL_results, MESHCODEC_PT_result, MESHCODEC_PT_inspect
