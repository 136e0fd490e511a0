"""Where two layers of surface lie close together, as a lining does under its cloth."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from .rotations import lengths

_PARALLEL = 0.7  # the least |cosine| between two layers; steeper surfaces meet or cut each other anyway
_ASIDE = 0.5  # of the gap: how far beside a triangle a vertex may be and still lie over it
_BATCH = 1 << 14  # triangles at a time
_MOST_IN_A_CELL = 256  # vertices; more means a heap that has collapsed, where nothing can be kept apart


def gaps(pose: Floats, triangles: Ints, reach: Floats, least: Floats) -> Floats:
    """(vertices,) the distance to another layer, for the vertices that lie over one and the corners under those.

    It is inf where that is not between `least` and `reach` (vertices,) of either side.
    """
    points = pose.astype(np.float64)
    corners = points[triangles]
    products = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sums: Any = np.stack([np.bincount(triangles.ravel(), products[:, k].repeat(3), len(points)) for k in range(3)], 1)
    faces, normals, result = _unit(products), _unit(sums), np.full(len(points), np.inf)
    margins = reach[triangles].max(1)
    for vertex, triangle in _near_pairs(points, corners.min(1) - margins[:, None], corners.max(1) + margins[:, None]):
        gap = np.abs(np.einsum("na,na->n", points[vertex] - corners[triangle, 0], faces[triangle]))
        close = np.flatnonzero(
            (gap < margins[triangle]) & (gap > np.minimum(least[vertex], least[triangles[triangle, 0]]))
        )
        vertex, triangle, gap = vertex[close], triangle[close], gap[close]
        over = np.abs(np.einsum("na,na->n", normals[vertex], faces[triangle])) > _PARALLEL
        over &= _outside(points[vertex], corners[triangle], faces[triangle]) <= _ASIDE * gap
        np.minimum.at(result, vertex[over], gap[over])
        np.minimum.at(result, triangles[triangle[over]].ravel(), gap[over].repeat(3))
    return result


def _outside(points: Floats, corners: Floats, normals: Floats) -> Floats:
    """(n,) how far each point is beyond a side of its triangle, within the triangle's plane."""
    sides = np.roll(corners, -1, 1) - corners
    beyond = np.einsum("nka,nka->nk", points[:, None] - corners, _unit(np.cross(sides, normals[:, None]))).max(1)
    past_a_tip = lengths(points[:, None] - corners).max(1) - lengths(sides).max(1)
    return np.maximum(beyond, past_a_tip / 2)


def _near_pairs(points: Floats, low: Floats, high: Floats) -> Iterator[tuple[Ints, Ints]]:
    """(point, box) for each point in a box. Each box looks in a grid whose cells are at least as large as it is."""
    origin, size = points.min(0), float(np.ptp(points, axis=0).max()) or 1.0
    levels = np.ceil(np.log2(np.clip((high - low).max(1) / size, 2.0**-18, 1))).astype(np.int64)
    for level in np.unique(levels).tolist():
        cell, last = size * 2.0**level, 1 << -level
        keys = _keys(((points - origin) / cell).astype(np.int64))
        order = np.argsort(keys)
        keys, own = keys[order], np.flatnonzero(levels == level)
        for boxes in np.array_split(own, -(-len(own) // _BATCH)):
            first, final = (np.clip((ends[boxes] - origin) / cell, 0, last).astype(np.int64) for ends in (low, high))
            for step in np.ndindex(2, 2):  # the cells along z follow each other among the sorted keys
                wanted = np.flatnonzero((first[:, :2] + step <= final[:, :2]).all(1))
                start = _keys(first[wanted] + (*step, 0))
                starts, stops = keys.searchsorted(start), keys.searchsorted(start + (final - first)[wanted, 2], "right")
                counts = np.where(
                    stops - starts > _MOST_IN_A_CELL * 4 ** max(level - int(levels.min()) - 1, 0), 0, stops - starts
                )
                box = boxes[wanted].repeat(counts)
                point = order[np.arange(len(box)) + (starts - counts.cumsum() + counts).repeat(counts)]
                for axis in range(3):
                    coordinate = points[point, axis]
                    inside = (coordinate >= low[box, axis]) & (coordinate <= high[box, axis])
                    point, box = point[inside], box[inside]
                yield point, box


def _keys(cells: Ints) -> Ints:
    return cells[:, 0] << 40 | cells[:, 1] << 20 | cells[:, 2]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(lengths(vectors), 1e-300)[..., None]
