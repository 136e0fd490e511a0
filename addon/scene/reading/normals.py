"""Custom normals, taken back to the rest shape. Blender holds them relative to the faces, so they follow a pose."""

import math
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from meshcodec_core import Animation
from meshcodec_core.host.work import Floats

from ..attributes import corner_normals, write_positions
from ..building.mesh import build_mesh
from .rest import on_lattice

_STEP = 2.0**-8  # turns a normal by 0.2° at most
_FOLLOWING = math.cos(math.radians(3))  # a smaller difference does not show in renders
_STRAYS = 0.01  # the share of corners that may differ by more, as at folds and on faces with no area


def normals_at_rest(surface: Animation, rest: Floats, poses: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, bool]:
    """Also whether they then follow all of `poses`, each of which is positions and their corner normals."""
    positions, normals = max(poses, key=lambda pose: _fullness(pose[0]))
    if all(np.array_equal(own, rest) and np.array_equal(theirs, normals) for own, theirs in poses):
        return on_lattice(normals, _STEP), True
    bare = Animation(positions[None], surface.faces, smooth=surface.smooth, sharp_edges=surface.sharp_edges)
    mesh: Any = build_mesh(bare, "MeshCodec Normals")
    try:
        if len(mesh.loops) != len(normals):  # Blender refused some faces
            return on_lattice(normals, _STEP), False
        mesh.normals_split_custom_set(normals)
        strays = [np.mean((_posed(mesh, own) * theirs).sum(1) < _FOLLOWING) for own, theirs in poses if _fullness(own)]
        return on_lattice(np.nan_to_num(_posed(mesh, rest)), _STEP), max(strays, default=0) <= _STRAYS
    finally:
        bpy.data.meshes.remove(mesh)


def _fullness(positions: Floats) -> int:
    """How many dimensions a pose spans, up to those of a surface. An object may start as a point and scale in."""
    return min(int(np.count_nonzero(np.ptp(positions, axis=0))), 2)


def _posed(mesh: bpy.types.Mesh, positions: Floats) -> Floats:
    write_positions(mesh, positions)
    return corner_normals(mesh)
