"""Show a staged preview as its settings say. The user may have deleted any part of it."""

from typing import Any

import bpy
from mathutils import Vector

from ..scene.building.mesh import show_color
from ..scene.state import go_to
from . import heat_map, shading


def largest_error(preview: Any) -> float:
    """The top of the heat map, the same for all copies so that they can be compared."""
    return max(result.max_error for result in preview.results)


def refresh(preview: Any) -> None:
    if not preview.results:
        return
    flipping = preview.placement == "FLIP" and len(preview.results) == 1
    showing_original = flipping and preview.show_original
    in_place = preview.placement != "BESIDE" and len(preview.results) == 1
    spacing = 0.0 if in_place else preview.spacing
    for copy in preview.copies:
        if copy.object and copy.nodes:
            _place(copy.object, copy.column * spacing, not showing_original)
            _color(copy, preview)
    for column, result in enumerate(preview.results, 1):
        _place(result.label, column * spacing, not showing_original)
    has_legend = preview.colors in ("FRAME", "WORST") and not showing_original
    _place(preview.legend, spacing * (1 + len(preview.results)) / 2, has_legend)
    hide_originals(preview, flipping and not showing_original)
    shading.follow(preview)


def show_worst(preview: Any, result: Any) -> None:
    go_to(bpy.context.scene, result.worst_frame)
    if preview.marker:
        preview.marker.parent, preview.marker.location = result.worst_copy, result.worst_place
        preview.marker.hide_viewport = False
    view = bpy.context.space_data
    if isinstance(view, bpy.types.SpaceView3D) and view.region_3d.view_perspective != "CAMERA":
        view.region_3d.view_location = result.worst_copy.matrix_world @ Vector(result.worst_place)


def _place(member: bpy.types.Object | None, offset: float, visible: bool) -> None:
    """By the delta transform, so that the user can still move it."""
    if member:
        member.delta_location.x = offset
        if member.hide_viewport == visible:
            member.hide_viewport = member.hide_render = not visible


def _color(copy: Any, preview: Any) -> None:
    colored, mesh = heat_map.wire(copy, preview, largest_error(preview)), copy.object.data
    show_color(mesh, heat_map.COLOR if colored else copy.own_color)


def hide_originals(preview: Any, hide: bool) -> None:
    present = bpy.context.view_layer.objects.values()
    for entry in preview.originals:
        if entry.hidden != hide and entry.object and entry.object in present and entry.object.hide_get() != hide:
            entry.hidden = hide
            entry.object.hide_set(hide)
            entry.object.select_set(not hide)
