"""Blender's attributes as numpy arrays, and back."""

from typing import Any, TypeAlias

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core.host.work import TYPES, Floats, Ints

Geometry: TypeAlias = bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud

FIELDS = {  # each type that both Blender and a file can hold, and what Blender calls an element's value
    **dict.fromkeys(["BOOLEAN", "INT", "INT8", "INT16_2D", "INT32_2D", "FLOAT", "QUATERNION", "FLOAT4X4"], "value"),
    **dict.fromkeys(["FLOAT2", "FLOAT_VECTOR"], "vector"),
    **dict.fromkeys(["FLOAT_COLOR", "BYTE_COLOR"], "color"),
}


def read_attribute(geometry: Geometry, name: str, kind: str, count: int) -> NDArray[Any]:
    """`count` elements. Blender drops an attribute that is all zeros, so a missing one reads as that."""
    dtype, shape = TYPES[kind]
    values: NDArray[Any] = np.zeros((count, *shape), dtype)
    attribute: Any = geometry.attributes.get(name)
    if count and attribute:
        attribute.data.foreach_get(FIELDS[kind], values.ravel())
    return _other_order(values, kind)


def write_attribute(geometry: Geometry, name: str, kind: Any, domain: Any, values: NDArray[Any]) -> None:
    """If an attribute of another kind has the name, Blender numbers the new one."""
    if len(values):
        attribute: Any = geometry.attributes.get(name)
        if attribute is None or (attribute.data_type, attribute.domain) != (kind, domain):
            attribute = geometry.attributes.new(name, kind, domain)
        flat = np.ascontiguousarray(_other_order(values, kind), TYPES[kind].dtype).ravel()
        attribute.data.foreach_set(FIELDS[kind], flat)


def _other_order(values: NDArray[Any], kind: str) -> NDArray[Any]:
    """Blender keeps a matrix columns first, and a file rows first."""
    return np.ascontiguousarray(values.swapaxes(1, 2)) if kind == "FLOAT4X4" else values


def read_positions(mesh: bpy.types.Mesh) -> Floats:
    return read_attribute(mesh, "position", "FLOAT_VECTOR", len(mesh.vertices))


def write_positions(mesh: bpy.types.Mesh, positions: Floats) -> None:
    write_attribute(mesh, "position", "FLOAT_VECTOR", "POINT", positions)
    mesh.update()


def read_corners(mesh: bpy.types.Mesh) -> Ints:
    return read_attribute(mesh, ".corner_vert", "INT", len(mesh.loops))


def corner_normals(mesh: bpy.types.Mesh) -> Floats:
    normals = np.empty((len(mesh.loops), 3), np.float32)
    mesh.corner_normals.foreach_get("vector", normals.ravel())
    return normals


def read_edges(mesh: bpy.types.Mesh) -> Ints:
    return read_attribute(mesh, ".edge_verts", "INT32_2D", len(mesh.edges))
