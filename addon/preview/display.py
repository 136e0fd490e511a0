"""Show a staged preview as its settings say. The user may have deleted any part of it."""

from typing import Any

import bpy
from mathutils import Quaternion, Vector

from ..scene.building.mesh import show_color
from ..scene.state import go_to
from . import heat_map, shading
from .hiding import set_hidden
from .properties import HEAT_COLORS, NORMAL_COLORS


def largest_error(preview: Any) -> float:
    """The top of the heat map, the same for all copies so that they can be compared."""
    return max(result.max_error for result in preview.results)


def largest_angle(preview: Any) -> float:
    """The top for normals has the normal error in the middle. The worst one, often a sliver's, would leave all dark."""
    return 2 * max(result.normal_error for result in preview.results)


def stands_beside(preview: Any) -> bool:
    return preview.placement == "BESIDE" or len(preview.results) > 1


def refresh(preview: Any) -> None:
    if not preview.results:
        return
    flipping = preview.placement == "FLIP" and not stands_beside(preview)
    showing_original = flipping and preview.show_original
    stride = _stride(preview)
    _show_copies(preview, stride, not showing_original)
    for column, result in enumerate(preview.results, 1):
        _show_sign(result.label, column * stride, not showing_original)
    has_legend, of_normals = preview.colors in HEAT_COLORS and not showing_original, preview.colors in NORMAL_COLORS
    for legend, fits in (preview.legend, not of_normals), (preview.normal_legend, of_normals):
        _show_sign(legend, stride * (1 + len(preview.results)) / 2, has_legend and fits)
    for entry in preview.originals:
        set_hidden(entry, flipping and not showing_original)
    shading.follow(preview)


def show_worst(preview: Any, result: Any) -> None:
    go_to(bpy.context.scene, result.worst_frame)
    if preview.marker:
        preview.marker.parent, preview.marker.location = result.worst_copy, result.worst_place
        preview.marker.hide_viewport = False
        scale = max(map(abs, result.worst_copy.matrix_world.to_scale()))
        preview.marker.scale = Vector.Fill(3, 1 / (scale or 1))
    view = bpy.context.space_data
    if isinstance(view, bpy.types.SpaceView3D) and view.region_3d.view_perspective != "CAMERA":
        view.region_3d.view_location = result.worst_copy.matrix_world @ Vector(result.worst_place)


def _stride(preview: Any) -> Vector:
    """From one place in the row to the next."""
    return Quaternion(preview.facing) @ Vector((preview.spacing if stands_beside(preview) else 0, 0, 0))


def _show_copies(preview: Any, stride: Vector, visible: bool) -> None:
    """They are placed by their delta transforms, so that the user can still move them."""
    copies = [copy for copy in preview.copies if copy.object and copy.nodes]
    one_for_each_tree = {copy.nodes: copy for copy in copies}
    top = largest_angle(preview) if preview.colors in NORMAL_COLORS else largest_error(preview)
    colored = {tree: heat_map.wire(copy, preview, top) for tree, copy in one_for_each_tree.items()}
    for copy in copies:
        copy.object.delta_location = copy.column * stride
        if copy.kind == "MESH" and not (preview.collection or copy.meshes):
            _update_first_release(copy)
        set_hidden(copy, not visible)
        for painted in (entry for entry in copy.meshes if entry.mesh):
            show_color(painted.mesh, heat_map.COLOR if colored[copy.nodes] else painted.own_color)


def _update_first_release(copy: Any) -> None:
    """That release hid a copy by disabling it, and had only meshes."""
    copy.object.hide_viewport = copy.object.hide_render = False
    painted = copy.meshes.add()
    painted.mesh = copy.object.data
    painted.own_color = next((one.name for one in painted.mesh.color_attributes if one.name != heat_map.COLOR), "")


def _show_sign(sign: bpy.types.Object | None, offset: Vector, visible: bool) -> None:
    if sign:
        sign.delta_location = offset
        if sign.hide_viewport == visible:
            sign.hide_viewport = sign.hide_render = not visible
