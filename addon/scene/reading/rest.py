"""The undeformed shape of an object, on which Generated texture coordinates lie."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np

from meshcodec_core.host.work import Floats, Ints

from ..attributes import read_positions
from ..state import Overrides, go_to

_DEFORMING = {
    "ARMATURE", "CAST", "CLOTH", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM",
    "LAPLACIANSMOOTH", "LATTICE", "MESH_CACHE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH", "SOFT_BODY",
    "SURFACE_DEFORM", "WARP", "WAVE",
}  # fmt: skip
"""Blender makes Generated coordinates by running the stack without these."""
_KEEPING_VERTICES = {
    "COLLISION", "DATA_TRANSFER", "NORMAL_EDIT", "PARTICLE_SYSTEM", "SURFACE", "TRIANGULATE", "UV_PROJECT", "UV_WARP",
    "VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX", "VERTEX_WEIGHT_PROXIMITY", "WEIGHTED_NORMAL",
}  # fmt: skip
_TEXTURE_STEPS = 1 << 12  # across the object: less than a pixel where it fills a 4K frame
_STEPS_ON_A_SHORT_EDGE = 16  # custom normals are held relative to the edges, which must keep their directions
_MOST_STEPS = 1 << 18
_THIN = 0.01  # of the longest side. Across a thinner one, the error of compression would show in a derived space


class Rest(NamedTuple):
    positions: Floats | None = None
    """None if no modifier or shape key deforms the object."""
    texture_space: Floats | None = None
    """(2, 3) its location and size."""


def rests(objects: Sequence[bpy.types.Object], frame: float) -> dict[bpy.types.Object, Rest]:
    """Where modifiers also generate geometry, the object is evaluated on `frame` without those that deform it."""
    shapes = {one: read_positions(_texture_mesh(one)) for one in objects if _is_deformed(one) and not _generates(one)}
    if generating := [one for one in objects if _is_deformed(one) and _generates(one)]:
        go_to(bpy.context.scene, frame)
        with Overrides() as overrides:
            for one in generating:
                _undeform(one, overrides)
            graph = bpy.context.evaluated_depsgraph_get()
            shapes |= {one: read_positions(_evaluated_data(one, graph)) for one in generating}
    return {one: Rest(shapes.get(one), _texture_space(one)) for one in objects}


def lattice_step(positions: Floats, edges: Ints | None) -> float:
    """A power of two to which a rest shape can be rounded. Give `edges` if custom normals lie on it."""
    size = float(np.ptp(positions, axis=0).max()) or 1.0
    step = size / _TEXTURE_STEPS
    if edges is not None:
        lengths = np.linalg.norm(positions[edges[:, 0]] - positions[edges[:, 1]], axis=1)
        short = float(np.quantile(lengths[lengths > 0], 0.01)) if lengths.any() else size
        step = max(min(step, short / _STEPS_ON_A_SHORT_EDGE), size / _MOST_STEPS)
    return math.pow(2, math.floor(math.log2(step)))


def on_lattice(values: Floats, step: float) -> Floats:
    return (np.rint(values.astype(float) / step) * step + 0.0).astype(np.float32)  # adding 0 turns -0 into 0


def is_derived(texture_space: Floats, rest: Floats, is_stored: bool) -> bool:
    """Whether Blender finds that space by itself on an import. A `rest` that is not stored comes back with noise."""
    low, high = rest.min(0), rest.max(0)
    half = (high - low) / 2
    if not is_stored and half.min() < _THIN * half.max():
        return False
    size = np.where(half > 0, half, 1)
    return bool((np.abs(texture_space - [(low + high) / 2, size]) <= size * 8 / _TEXTURE_STEPS).all())


def _is_deformed(one: Any) -> bool:
    if one.type != "MESH":
        return False
    return bool(one.data.shape_keys or one.data.texture_mesh) or any(each.type in _DEFORMING for each in one.modifiers)


def _generates(one: bpy.types.Object) -> bool:
    return any(each.show_viewport and each.type not in _DEFORMING | _KEEPING_VERTICES for each in one.modifiers)


def _undeform(one: Any, overrides: Overrides) -> None:
    for modifier in one.modifiers:
        if modifier.type in _DEFORMING:
            overrides.hold(modifier, "show_viewport", False)
    if one.data.shape_keys:
        overrides.set(one, "show_only_shape_key", True)
        overrides.set(one, "active_shape_key_index", 0)


def _texture_mesh(one: Any) -> bpy.types.Mesh:
    other = one.data.texture_mesh
    return other if other and len(other.vertices) == len(one.data.vertices) else one.data


def _evaluated_data(one: bpy.types.Object, graph: bpy.types.Depsgraph) -> Any:
    return one.evaluated_get(graph).data


def _texture_space(one: Any) -> Floats | None:
    if not hasattr(one.data, "texspace_size"):
        return None
    space = np.array([one.data.texspace_location, one.data.texspace_size], np.float32)
    return space if np.isfinite(space).all() else None
