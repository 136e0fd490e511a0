"""A file's normals as Blender's importers show them: smooth shading, and custom normals where that is not enough."""

import numpy as np

from ...animation import Animation, Attribute
from ...animation.attributes import NORMAL
from ...arrays import Bools, Floats, Ints

_ALIKE = np.cos(np.radians(1))  # far above the rounding of four decimals, and below what shows in a render


def shaded(mesh: Animation, stated: Floats | None) -> Animation:
    """`mesh` with the `stated` normals (corners, 3). A face stays flat if the file says so and its normals agree."""
    if stated is None:
        return mesh
    faces, stated = mesh.faces, _unit(stated)
    flat, angles = _corner_geometry(mesh)
    if mesh.smooth is None:
        smooth = np.logical_or.reduceat(stated.any(axis=1), faces.starts)
    else:
        smooth = mesh.smooth | np.logical_or.reduceat(_differ(stated, flat), faces.starts)
    blends = np.repeat(smooth, faces.sizes)
    plain = np.where(blends[:, None], _blended(flat, angles * blends, faces.corners), flat)
    if not _differ(stated, plain).any():
        return mesh.replace(smooth=smooth)
    custom = Attribute(np.where(stated.any(axis=1, keepdims=True), stated, plain), "CORNER")
    return mesh.replace(smooth=smooth, attributes=mesh.attributes | {NORMAL: custom})


def are_authored(mesh: Animation, stated: Floats | None) -> bool:
    """Whether the normals say more than where the edges are hard, so that the positions alone cannot give them."""
    if stated is None:
        return False
    stated = _unit(stated)
    _, fans = np.unique(np.column_stack([mesh.faces.corners, stated]), axis=0, return_inverse=True)
    return bool(_differ(stated, _blended(*_corner_geometry(mesh), fans.ravel())).any())


def _corner_geometry(mesh: Animation) -> tuple[Floats, Floats]:
    """For each corner, its face's normal and its angle."""
    faces, following = mesh.faces, mesh.faces.next_corners()
    points = mesh.positions[0].astype(np.float64)[faces.corners]
    points -= np.repeat(points[faces.starts], faces.sizes, axis=0)
    normals = _unit(np.add.reduceat(np.cross(points, points[following]), faces.starts))
    leaving = _unit(points[following] - points)
    angles = np.empty(len(points))
    angles[following] = np.arccos(np.clip(-(leaving * leaving[following]).sum(axis=1), -1, 1))
    return np.repeat(normals, faces.sizes, axis=0), angles


def _blended(normals: Floats, weights: Floats, groups: Ints) -> Floats:
    """For each corner, the weighted mean direction of its group."""
    return _unit(np.column_stack([np.bincount(groups, axis * weights) for axis in normals.T]))[groups]


def _differ(ours: Floats, theirs: Floats) -> Bools:
    """A missing normal, or that of a face with no area, agrees with any."""
    return ours.any(axis=1) & theirs.any(axis=1) & ((ours * theirs).sum(axis=1) < _ALIKE)


def _unit(vectors: Floats) -> Floats:
    """0 for a vector that has no direction."""
    with np.errstate(all="ignore"):
        unit = vectors / np.linalg.norm(vectors.astype(np.float64), axis=1, keepdims=True)
    return np.where(np.isfinite(unit).all(axis=1, keepdims=True), unit, 0)
