"""A mesh's faces and attributes, read into a one-frame `Animation`."""

from typing import Literal

import bpy
import numpy as np

from meshcodec_core import Animation, ColorAttribute, Faces

from ..attributes import read_attribute, read_corners, read_edges


def read_surface(evaluated: bpy.types.Object, mesh: bpy.types.Mesh) -> Animation:
    """The evaluated object's `mesh` in its own space."""
    faces, corners, edges = len(mesh.polygons), len(mesh.loops), read_edges(mesh)
    sizes = np.empty(faces, np.int32)
    mesh.polygons.foreach_get("loop_total", sizes)
    loose = np.ones(len(edges), bool)
    loose[read_attribute(mesh, ".corner_edge", "INT", corners)] = False
    slots = [slot.material.original.name if slot.material else "" for slot in evaluated.material_slots]
    indices = read_attribute(mesh, "material_index", "INT", faces)
    uv_maps = sorted(mesh.uv_layers, key=lambda layer: not layer.active_render)
    return Animation(
        np.zeros((1, len(mesh.vertices), 3), np.float32),
        Faces(sizes, read_corners(mesh)),
        name=evaluated.name,
        loose_edges=edges[loose],
        sharp_edges=edges[read_attribute(mesh, "sharp_edge", "BOOLEAN", len(edges))],
        smooth=~read_attribute(mesh, "sharp_face", "BOOLEAN", faces),
        materials=slots,
        material_indices=indices.clip(0, len(slots) - 1) if slots else None,
        uv_maps={layer.name: read_attribute(mesh, layer.name, "FLOAT2", corners) for layer in uv_maps},
        colors=_read_colors(mesh),
    )


def _read_colors(mesh: bpy.types.Mesh) -> dict[str, ColorAttribute]:
    colors = {}
    active = mesh.color_attributes.active_color_name
    for layer in sorted(mesh.color_attributes, key=lambda layer: layer.name != active):
        domain: Literal["POINT", "CORNER"] = "POINT" if layer.domain == "POINT" else "CORNER"
        count = len(mesh.vertices if domain == "POINT" else mesh.loops)
        values = read_attribute(mesh, layer.name, layer.data_type, count)
        colors[layer.name] = ColorAttribute(values, domain, "BYTE" if layer.data_type == "BYTE_COLOR" else "FLOAT")
    return colors


def turned_over(surface: Animation) -> Animation:
    """With every face wound the other way, which a mirroring transform needs so as not to end inside out."""
    faces = surface.faces
    start, size = np.repeat(faces.starts, faces.sizes), np.repeat(faces.sizes, faces.sizes)
    order = start + (start - np.arange(len(start))) % size
    return surface.replace(
        faces=Faces(faces.sizes, faces.corners[order]),
        uv_maps={name: uvs[order] for name, uvs in surface.uv_maps.items()},
        colors={
            name: ColorAttribute(color.values[order], color.domain, color.storage)
            if color.domain == "CORNER"
            else color
            for name, color in surface.colors.items()
        },
    )
