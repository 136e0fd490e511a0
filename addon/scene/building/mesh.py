"""A mesh, built from the surface of an `Animation`."""

import bpy
import numpy as np

from meshcodec_core import Animation

from ..attributes import read_edges, write_attribute
from .faces import edge_keys
from .look import add_materials


def build_mesh(surface: Animation, name: str) -> bpy.types.Mesh:
    """A new mesh in the pose of `surface`'s first frame, without its named attributes."""
    mesh = bpy.data.meshes.new(name)
    faces = surface.faces
    mesh.vertices.add(surface.vertex_count)
    mesh.edges.add(len(surface.loose_edges))
    mesh.loops.add(len(faces.corners))
    mesh.polygons.add(len(faces))
    write_attribute(mesh, "position", "FLOAT_VECTOR", "POINT", surface.positions[0])
    write_attribute(mesh, ".edge_verts", "INT32_2D", "EDGE", surface.loose_edges)
    write_attribute(mesh, ".corner_vert", "INT", "CORNER", faces.corners)
    mesh.polygons.foreach_set("loop_start", faces.starts.astype(np.int32))
    mesh.update(calc_edges=True)
    _write_shading(mesh, surface)
    add_materials(mesh, surface)
    if surface.material_indices is not None:
        write_attribute(mesh, "material_index", "INT", "FACE", surface.material_indices.clip(0))
    for layer, uvs in surface.uv_maps.items():
        write_attribute(mesh, layer, "FLOAT2", "CORNER", uvs)
    if mesh.uv_layers:
        mesh.uv_layers.active_index = 0
        mesh.uv_layers[0].active_render = True
    for layer, color in surface.colors.items():
        write_attribute(mesh, layer, f"{color.storage}_COLOR", color.domain, color.values)
    if active := next((layer for layer in surface.colors if layer in mesh.color_attributes), None):
        show_color(mesh, active)
    return mesh


def show_color(mesh: bpy.types.Mesh, name: str) -> None:
    mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = name


def _write_shading(mesh: bpy.types.Mesh, surface: Animation) -> None:
    smooth = np.zeros(len(surface.faces), bool) if surface.smooth is None else surface.smooth
    write_attribute(mesh, "sharp_face", "BOOLEAN", "FACE", ~smooth)
    if len(surface.sharp_edges):
        sharp = np.isin(edge_keys(read_edges(mesh)), edge_keys(surface.sharp_edges))
        write_attribute(mesh, "sharp_edge", "BOOLEAN", "EDGE", sharp)
