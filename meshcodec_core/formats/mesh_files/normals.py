"""A file's normals as Blender's importers show them: smooth shading, and custom normals where that is not enough."""

import numpy as np

from ...animation import Animation, Attribute, Faces
from ...animation.attributes import NORMAL
from ...animation.faces import edge_keys, face_sides
from ...arrays import Bools, Floats, Ints
from ...geometry.forest import piece_roots

_ALIKE = np.cos(np.radians(1))  # far above the rounding of four decimals, and below what shows in a render
_SKEW = np.sqrt([2.0, 3.0, 5.0])  # no two normals of a few decimals lie equally far along this


def shaded(mesh: Animation, stated: Floats | None) -> Animation:
    """`mesh` with the `stated` normals (corners, 3). A face stays flat if the file says so and its normals agree."""
    if stated is None:
        return mesh
    faces, stated = mesh.faces, _unit(stated)
    flat, angles = _corner_geometry(mesh.faces, mesh.positions[0])
    if mesh.smooth is None:
        smooth = np.logical_or.reduceat(_are_given(stated), faces.starts)
    else:
        smooth = mesh.smooth | np.logical_or.reduceat(_differ(stated, flat), faces.starts)
    blends = np.repeat(smooth, faces.sizes)
    plain = np.where(blends[:, None], _blended(flat, angles * blends, faces.corners), flat)
    if not _differ(stated, plain).any():
        return mesh.replace(smooth=smooth)
    custom = Attribute(np.where(_are_given(stated)[:, None], stated, plain), "CORNER")
    return mesh.replace(smooth=smooth, attributes=mesh.attributes | {NORMAL: custom})


def are_authored(mesh: Animation, stated: Floats | None) -> bool:
    """Whether the normals say more than where the edges are hard, so that the positions alone cannot give them."""
    if stated is None:
        return False
    stated = _unit(stated)
    fans = _stated_fans(mesh.faces.corners, stated)
    return bool(_differ(stated, _blended(*_corner_geometry(mesh.faces, mesh.positions[0]), fans)).any())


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
        across = _unit(np.cross(normals, pose[corners[self._faces.next_corners()[self._fans]]] - pose[corners]))
        return np.stack([np.cross(across, normals), across, normals], 1)


def _fans(mesh: Animation) -> Ints:
    """(corners,) the first corner of each one's fan: those of a vertex between which the shading is smooth."""
    faces, following = mesh.faces, mesh.faces.next_corners()
    ours, theirs = _soft_sides(mesh)
    opposed = faces.corners[ours] != faces.corners[theirs]
    near, far = np.where(opposed, following[theirs], theirs), np.where(opposed, theirs, following[theirs])
    links = np.vstack([np.stack([ours, near], 1), np.stack([following[ours], far], 1)])
    return piece_roots(links, len(following))


def _soft_sides(mesh: Animation) -> tuple[Ints, Ints]:
    """The pairs of corners whose sides lie along one edge that is not sharp, in two smooth faces."""
    keys = edge_keys(face_sides(mesh.faces))
    smooth = True if mesh.smooth is None else np.repeat(mesh.smooth, mesh.faces.sizes)
    soft = np.flatnonzero(smooth & ~np.isin(keys, edge_keys(mesh.sharp_edges)))
    soft = soft[np.argsort(keys[soft], kind="stable")]
    shared = keys[soft[:-1]] == keys[soft[1:]]
    return soft[:-1][shared], soft[1:][shared]


def _stated_fans(vertices: Ints, normals: Floats) -> Ints:
    """(corners,) equal for the corners of a vertex that have the same normal."""
    signatures = _dot(normals, np.broadcast_to(_SKEW, normals.shape))  # one number sorts far quicker than three
    order = np.lexsort([signatures, vertices])
    begins = (np.diff(vertices[order]) != 0) | (np.diff(signatures[order]) != 0)
    fans = np.zeros(len(order), np.int64)
    fans[order[1:]] = begins.cumsum()
    return fans


def _corner_geometry(faces: Faces, pose: Floats) -> tuple[Floats, Floats]:
    """For each corner, its face's normal and its angle."""
    following = faces.next_corners()
    points = pose.astype(np.float64).take(faces.corners, 0)
    points -= np.repeat(points[faces.starts], faces.sizes, axis=0)
    ahead = points.take(following, 0)
    normals = _unit(np.add.reduceat(np.cross(points, ahead), faces.starts))
    leaving = _unit(ahead - points)
    angles = np.empty(len(points))
    angles[following] = np.arccos(np.clip(-_dot(leaving, leaving.take(following, 0)), -1, 1))
    return np.repeat(normals, faces.sizes, axis=0), angles


def _blended(normals: Floats, weights: Floats, groups: Ints) -> Floats:
    """For each corner, the weighted mean direction of its group."""
    return _unit(np.column_stack([np.bincount(groups, axis * weights) for axis in normals.T])).take(groups, 0)


def _differ(ours: Floats, theirs: Floats) -> Bools:
    """A missing normal, or that of a face with no area, agrees with any."""
    return _are_given(ours) & _are_given(theirs) & (_dot(ours, theirs) < _ALIKE)


def _are_given(units: Floats) -> Bools:
    return _dot(units, units) > 0


def _dot(ours: Floats, theirs: Floats) -> Floats:
    return np.einsum("ij,ij->i", ours, theirs, dtype=np.float64)


def _unit(vectors: Floats) -> Floats:
    """0 for a vector that has no direction."""
    with np.errstate(all="ignore"):
        lengths = np.sqrt(_dot(vectors, vectors))
        unit = vectors / lengths[:, None]
    unit[~((lengths > 0) & (lengths < np.inf))] = 0
    return unit
