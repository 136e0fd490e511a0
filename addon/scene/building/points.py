"""Hair curves and point clouds, built from an `Animation`."""

from typing import Any

import bpy

from meshcodec_core import Animation

from ..attributes import read_attribute, write_attribute
from ..playback.graph import Graph
from .look import add_materials

_CURVE_SETTINGS = {  # each attribute's type, and its least and largest value
    "curve_type": ("INT8", 0, 3),
    "normal_mode": ("INT8", 0, 2),
    "knots_mode": ("INT8", 0, 3),
    "nurbs_order": ("INT8", 1, 127),
    "resolution": ("INT", 1, 1024),
}


def build_curves(surface: Animation, name: str) -> Any:
    curves = bpy.data.hair_curves.new(name)
    curves.add_curves(surface.curve_sizes.tolist())
    return _furnished(curves, surface)


def settle_curves(curves: Any) -> None:
    """Call this once the attributes are written. Blender trusts its own to be in range, and crashes otherwise."""
    for name, (kind, low, high) in _CURVE_SETTINGS.items():
        if name in curves.attributes:
            values = read_attribute(curves, name, kind, len(curves.curves))
            write_attribute(curves, name, kind, "CURVE", values.clip(low, high))
    curves.add_curves([])  # makes Blender count the curves of each type anew


def build_cloud(surface: Animation, name: str) -> Any:
    cloud: Any = bpy.data.pointclouds.new(name)
    if hasattr(cloud, "resize"):
        cloud.resize(surface.vertex_count)
    else:
        cloud = _sized_by_nodes(cloud, surface.vertex_count)
        cloud.name = name
    return _furnished(cloud, surface)


def _furnished(data: Any, surface: Animation) -> Any:
    write_attribute(data, "position", "FLOAT_VECTOR", "POINT", surface.positions[0])
    for layer, color in surface.colors.items():
        write_attribute(data, layer, f"{color.storage}_COLOR", "POINT", color.values)
    add_materials(data, surface)
    return data


def _sized_by_nodes(empty: Any, count: int) -> Any:
    """In older Blenders, Python cannot add points to a cloud, but it can copy one that nodes have made."""
    scene, holder, graph = bpy.data.scenes.new("Points"), bpy.data.objects.new("Points", empty), Graph("Points")
    try:
        graph.geometry = graph.node("GeometryNodePoints", count)
        graph.finish(holder, "Points")
        scene.collection.objects.link(holder)
        scene.view_layers[0].update()
        cloud: Any = holder.evaluated_get(scene.view_layers[0].depsgraph).data.copy()
    finally:
        bpy.data.scenes.remove(scene)
        bpy.data.batch_remove([holder, empty, graph.tree])
    cloud.attributes.remove(cloud.attributes["radius"])
    cloud.materials.clear()
    return cloud
