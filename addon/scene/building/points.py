"""Hair curves and point clouds, built from an `Animation`."""

from typing import Any

import bpy

from meshcodec_core import Animation

from ..attributes import write_attribute
from ..playback.graph import Graph
from .look import add_materials


def build_curves(surface: Animation, name: str) -> Any:
    curves = bpy.data.hair_curves.new(name)
    curves.add_curves(surface.curve_sizes.tolist())
    return _furnished(curves, surface)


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
