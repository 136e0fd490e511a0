"""Where two layers of surface lie close together, as a lining does under its cloth."""

from collections.abc import Iterator
from itertools import starmap
from threading import Lock
from typing import Any, TypeAlias

import numpy as np

from .. import threads
from ..arrays import Floats, Ints
from .rotations import lengths

_Pairs: TypeAlias = Iterator[tuple[Ints, Ints]]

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

    def layered(vertex: Ints, triangle: Ints) -> tuple[Ints, Ints, Floats]:
        gap = np.abs(np.einsum("na,na->n", points[vertex] - corners[triangle, 0], faces[triangle]))
        close = np.flatnonzero(
            (gap < margins[triangle]) & (gap > np.minimum(least[vertex], least[triangles[triangle, 0]]))
        )
        vertex, triangle, gap = vertex[close], triangle[close], gap[close]
        over = np.abs(np.einsum("na,na->n", normals[vertex], faces[triangle])) > _PARALLEL
        over &= _outside(points[vertex], corners[triangle], faces[triangle]) <= _ASIDE * gap
        return vertex[over], triangle[over], gap[over]

    def measure(batch: _Pairs) -> None:
        for vertex, triangle, gap in starmap(layered, batch):
            with lock:
                np.minimum.at(result, vertex, gap)
                np.minimum.at(result, triangles[triangle].ravel(), gap.repeat(3))

    low, high, lock = corners.min(1) - margins[:, None], corners.max(1) + margins[:, None], Lock()
    for batches in _near_pairs(points, low, high):
        threads.each(measure, batches)
    return result


def _outside(points: Floats, corners: Floats, normals: Floats) -> Floats:
    """(n,) how far each point is beyond a side of its triangle, within the triangle's plane."""
    sides = np.roll(corners, -1, 1) - corners
    beyond = np.einsum("nka,nka->nk", points[:, None] - corners, _unit(np.cross(sides, normals[:, None]))).max(1)
    past_a_tip = lengths(points[:, None] - corners).max(1) - lengths(sides).max(1)
    return np.maximum(beyond, past_a_tip / 2)


def _near_pairs(points: Floats, low: Floats, high: Floats) -> Iterator[list[_Pairs]]:
    """(point, box) for each point in a box, in batches for each size of box.

    A box looks in a grid whose cells are at least as large as it is.
    """
    size = float(np.ptp(points, axis=0).max()) or 1.0
    levels = np.ceil(np.log2(np.clip((high - low).max(1) / size, 2.0**-18, 1))).astype(np.int64)
    for level in np.unique(levels).tolist():
        crowd = _MOST_IN_A_CELL * 4 ** max(level - int(levels.min()) - 1, 0)
        grid, own = _Grid(points, size, level, crowd), np.flatnonzero(levels == level)
        yield [grid.pairs(low, high, own[batch]) for batch in threads.spans(len(own), _BATCH)]


class _Grid:
    def __init__(self, points: Floats, size: float, level: int, crowd: int) -> None:
        """Its cells are 2^`level` of `size`. One with more than `crowd` points counts as empty."""
        self._points, self._origin, self._crowd = points, points.min(0), crowd
        self._cell, self._last = size * 2.0**level, 1 << -level
        keys = _keys(self._cells(points))
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def pairs(self, low: Floats, high: Floats, boxes: Ints) -> _Pairs:
        first, final = self._cells(low[boxes]), self._cells(high[boxes])
        for step in np.ndindex(2, 2):  # the cells along z follow each other among the sorted keys
            wanted = np.flatnonzero((first[:, :2] + step <= final[:, :2]).all(1))
            start = _keys(first[wanted] + (*step, 0))
            starts = self._keys.searchsorted(start)
            counts = self._keys.searchsorted(start + (final - first)[wanted, 2], "right") - starts
            counts[counts > self._crowd] = 0
            box = boxes[wanted].repeat(counts)
            point = self._order[np.arange(len(box)) + (starts - counts.cumsum() + counts).repeat(counts)]
            for axis in range(3):
                coordinate = self._points[point, axis]
                inside = (coordinate >= low[box, axis]) & (coordinate <= high[box, axis])
                point, box = point[inside], box[inside]
            yield point, box

    def _cells(self, points: Floats) -> Ints:
        return np.clip((points - self._origin) / self._cell, 0, self._last).astype(np.int64)


def _keys(cells: Ints) -> Ints:
    return cells[:, 0] << 40 | cells[:, 1] << 20 | cells[:, 2]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(lengths(vectors), 1e-300)[..., None]
