"""A file's normals as Blender's importers show them: smooth shading, and custom normals where that is not enough."""

import numpy as np

from ...animation import Animation, Attribute, Faces
from ...animation.attributes import NORMAL
from ...arrays import Bools, Floats, Ints

_ALIKE = np.cos(np.radians(1))  # far above the rounding of four decimals, and below what shows in a render


def shaded(mesh: Animation, stated: Floats | None) -> Animation:
    """`mesh` with the `stated` normals (corners, 3). A face stays flat if the file says so and its normals agree."""
    if stated is None:
        return mesh
    faces, stated = mesh.faces, _unit(stated)
    flat, angles = _corner_geometry(mesh.faces, mesh.positions[0])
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
    return bool(_differ(stated, _blended(*_corner_geometry(mesh.faces, mesh.positions[0]), fans.ravel())).any())


class Shading:
    """A mesh's corner normals in any pose. The `custom` ones of `shape` turn with the surface around each corner."""

    def __init__(self, mesh: Animation, shape: Floats, custom: Floats | None) -> None:
        self._faces, self._fans = mesh.faces, _fans(mesh)
        self._custom = None if custom is None else np.einsum("cij,cj->ci", self._bases(shape), _unit(custom))
        vertices = mesh.faces.corners
        _, firsts, owners = np.unique(vertices, return_index=True, return_inverse=True)
        parts = [self._fans] if custom is None else [self._fans, custom]
        self.is_per_vertex = all(np.array_equal(part, part[firsts[owners]]) for part in parts)

    def normals(self, pose: Floats) -> Floats:
        """(corners, 3)"""
        if self._custom is None:
            return _blended(*_corner_geometry(self._faces, pose), self._fans)
        return _unit(np.einsum("cij,ci->cj", self._bases(pose), self._custom))

    def gives(self, pose: Floats, normals: Floats) -> bool:
        return not _differ(self.normals(pose), _unit(normals)).any()

    def _bases(self, pose: Floats) -> Floats:
        """(corners, 3, 3): two directions along the surface, and the plain normal. A fan's corners share them."""
        normals, corners = _blended(*_corner_geometry(self._faces, pose), self._fans), self._faces.corners
        leaders = np.unique(self._fans, return_index=True)[1][self._fans]
        across = _unit(np.cross(normals, pose[corners[self._faces.next_corners()[leaders]]] - pose[corners]))
        return np.stack([np.cross(across, normals), across, normals], 1)


def _fans(mesh: Animation) -> Ints:
    """(corners,) numbers from 0, equal for the corners of a vertex between which the shading is smooth."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    faces, following = mesh.faces, mesh.faces.next_corners()
    smooth = np.ones(len(following), bool) if mesh.smooth is None else np.repeat(mesh.smooth, faces.sizes)
    ends = np.sort(np.stack([faces.corners, faces.corners[following]]).astype(np.int64), axis=0)
    keys, sharp = ends[0] << 32 | ends[1], np.sort(mesh.sharp_edges.astype(np.int64), axis=1)
    soft = np.flatnonzero(smooth & ~np.isin(keys, sharp[:, 0] << 32 | sharp[:, 1]))
    soft = soft[np.argsort(keys[soft], kind="stable")]
    shared = keys[soft[:-1]] == keys[soft[1:]]
    ours, theirs = soft[:-1][shared], soft[1:][shared]
    opposed = faces.corners[ours] != faces.corners[theirs]
    near, far = np.where(opposed, following[theirs], theirs), np.where(opposed, theirs, following[theirs])
    links = np.concatenate([ours, following[ours]]), np.concatenate([near, far])
    return connected_components(coo_array((np.ones(len(links[0])), links), (len(keys),) * 2), directed=False)[1]


def _corner_geometry(faces: Faces, pose: Floats) -> tuple[Floats, Floats]:
    """For each corner, its face's normal and its angle."""
    following = faces.next_corners()
    points = pose.astype(np.float64)[faces.corners]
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
