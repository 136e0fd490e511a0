"""Blender's attributes as numpy arrays, and back."""

from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core.host.work import Floats, Ints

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
