"""A mesh's faces and attributes, read into a one-frame `Animation` and built from one."""

from typing import Any, Literal

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core import Animation, ColorAttribute, Faces
from meshcodec_core.arrays import Floats, Ints
from meshcodec_core.geometry.mesh import unique_edges

from ..steps import warn

Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])

_LAYOUTS = {  # an attribute's type: the name of its field, its numpy type, and the shape of one element
    "BOOLEAN": ("value", np.bool_, ()),
    "INT": ("value", np.int32, ()),
    "INT32_2D": ("value", np.int32, (2,)),
    "FLOAT": ("value", np.float32, ()),
    "FLOAT2": ("vector", np.float32, (2,)),
    "FLOAT_VECTOR": ("vector", np.float32, (3,)),
    "FLOAT_COLOR": ("color", np.float32, (4,)),
    "BYTE_COLOR": ("color", np.float32, (4,)),
}


def read_attribute(mesh: bpy.types.Mesh, name: str, kind: str, count: int) -> NDArray[Any]:
    """`count` elements. Blender drops an attribute that is all zeros, so a missing one reads as that."""
    field, dtype, shape = _LAYOUTS[kind]
    values: NDArray[Any] = np.zeros((count, *shape), dtype)
    attribute: Any = mesh.attributes.get(name)
    if count and attribute:
        attribute.data.foreach_get(field, values.ravel())
    return values


def write_attribute(mesh: bpy.types.Mesh, name: str, kind: Any, domain: Any, values: NDArray[Any]) -> None:
    """If an attribute of another kind has the name, Blender numbers the new one."""
    field, dtype, _ = _LAYOUTS[kind]
    if len(values):
        attribute: Any = mesh.attributes.get(name)
        if attribute is None or (attribute.data_type, attribute.domain) != (kind, domain):
            attribute = mesh.attributes.new(name, kind, domain)
        attribute.data.foreach_set(field, np.ascontiguousarray(values, dtype).ravel())


def read_positions(mesh: bpy.types.Mesh) -> Floats:
    return read_attribute(mesh, "position", "FLOAT_VECTOR", len(mesh.vertices))


def write_positions(mesh: bpy.types.Mesh, positions: Floats) -> None:
    write_attribute(mesh, "position", "FLOAT_VECTOR", "POINT", positions)
    mesh.update()


def read_corners(mesh: bpy.types.Mesh) -> Ints:
    return read_attribute(mesh, ".corner_vert", "INT", len(mesh.loops))


def read_edges(mesh: bpy.types.Mesh) -> Ints:
    return read_attribute(mesh, ".edge_verts", "INT32_2D", len(mesh.edges))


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


def build_mesh(surface: Animation, name: str) -> bpy.types.Mesh:
    """A new mesh in the pose of `surface`'s first frame."""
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
    _write_materials(mesh, surface)
    for layer, uvs in surface.uv_maps.items():
        write_attribute(mesh, layer, "FLOAT2", "CORNER", uvs)
    if mesh.uv_layers:
        mesh.uv_layers.active_index = 0
        mesh.uv_layers[0].active_render = True
    for layer, color in surface.colors.items():
        write_attribute(mesh, layer, f"{color.storage}_COLOR", color.domain, color.values)
    if active := next((layer for layer in surface.colors if layer in mesh.color_attributes), None):
        show_color(mesh, active)
    if (faces.corners == faces.corners[faces.next_corners()]).any() or (np.diff(surface.loose_edges) == 0).any():
        mesh.validate(clean_customdata=False)
        warn(f'"{name}" has faces or edges that repeat a vertex. Blender cannot hold those, so they are left out')
    return mesh


def show_color(mesh: bpy.types.Mesh, name: str) -> None:
    mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = name


def _write_shading(mesh: bpy.types.Mesh, surface: Animation) -> None:
    smooth = np.zeros(len(surface.faces), bool) if surface.smooth is None else surface.smooth
    write_attribute(mesh, "sharp_face", "BOOLEAN", "FACE", ~smooth)
    if len(surface.sharp_edges):
        keys = np.sort(read_edges(mesh).astype(np.int64), axis=1) @ [1 << 32, 1]
        sharp = np.isin(keys, unique_edges(surface.sharp_edges) @ [1 << 32, 1])
        write_attribute(mesh, "sharp_edge", "BOOLEAN", "EDGE", sharp)


def _write_materials(mesh: bpy.types.Mesh, surface: Animation) -> None:
    """A material that the .blend already has by that name is used; any other is made, blank."""
    for name in surface.materials:
        mesh.materials.append((bpy.data.materials.get(name) or bpy.data.materials.new(name)) if name else None)
    if surface.material_indices is not None:
        write_attribute(mesh, "material_index", "INT", "FACE", surface.material_indices.clip(0))
