"""An order of the vertices, coarse to fine, in which each can be predicted from earlier ones nearby.

The decimated mesh is crossed triangle by triangle, and the decimation is then undone (Váša and Skala 2010,
section 3.2). Vertices that the triangles do not reach rely on their neighbours in the vertex list.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from .decimation import decimate
from .forest import piece_roots
from .mesh import Mesh

_MOST_WAVES = 32


@dataclass(frozen=True)
class Stage:
    """`vertices` (n,) that depend on earlier stages alone, through `references` (n, k), padded with -1."""

    vertices: Ints
    references: Ints
    extrapolates: bool = False
    """The references are not a ring around the vertex, but a triangle (a, b, c) that lies across its edge ab."""


def stages(mesh: Mesh) -> list[Stage]:
    """Every vertex once. The last stages undo `decimate`, one for each of its levels."""
    levels = mesh.derived(decimate)
    coarse = levels[-1].triangles if levels else mesh.triangles
    refinement = [Stage(level.removed, level.rings) for level in reversed(levels)]
    seeds = _seeds(coarse, mesh.count)
    order = [*_by_index(seeds), *_waves(coarse, seeds, mesh.count)]
    missed = np.ones(mesh.count, bool)
    for stage in order + refinement:
        missed[stage.vertices] = False
    return [*order, *_by_index(np.flatnonzero(missed)), *refinement]


def pieces(edges: Ints, count: int) -> Ints:
    """(pieces,) the lowest vertex of each connected piece, ascending. A vertex without edges is a piece."""
    return np.flatnonzero(piece_roots(edges, count) == np.arange(count))


def _seeds(triangles: Ints, count: int) -> Ints:
    return np.intersect1d(pieces(triangles[:, [0, 1, 1, 2]].reshape(-1, 2), count), triangles)


def _by_index(vertices: Ints) -> Iterator[Stage]:
    """The first of `vertices`, and then again and again those halfway between two that are known."""
    if len(vertices):
        yield Stage(vertices[:1], np.full((1, 1), -1))
    padded = np.append(vertices, -1)
    for power in reversed(range(max(len(vertices) - 1, 0).bit_length())):
        at = np.arange(1 << power, len(vertices), 2 << power)
        ends = np.minimum(at[:, None] + [-1 << power, 1 << power], len(vertices))
        yield Stage(vertices[at], padded[ends])


def _waves(triangles: Ints, seeds: Ints, count: int) -> Iterator[Stage]:
    """Spread from `seeds`: across an edge of a known triangle where possible, or else along an edge."""
    corners = triangles[:, [0, 1, 2, 1, 2, 0, 2, 0, 1]].reshape(-1, 3)  # a corner, then the edge that faces it
    known = np.zeros(count, bool)
    known[seeds] = True
    for _ in range(_MOST_WAVES):
        stage = _across_edges(corners, known)
        if not len(stage.vertices):
            stage = _along_edges(corners, known)
        if not len(stage.vertices):
            return
        known[stage.vertices] = True
        yield stage


def _across_edges(corners: Ints, known: Bools) -> Stage:
    gates = corners[known[corners[:, 1:]].all(1)]
    keys = gates[:, 1:].min(1) << 32 | gates[:, 1:].max(1)
    order = np.lexsort((known[gates[:, 0]], keys))  # on each edge, the unknown tips come first
    tips, edges = gates[order, 0], gates[order, 1:]
    pairs = np.flatnonzero((np.diff(keys[order]) == 0) & ~known[tips[:-1]] & known[tips[1:]])
    vertices, first = np.unique(tips[pairs], return_index=True)
    return Stage(vertices, np.column_stack([edges[pairs[first]], tips[pairs[first] + 1]]), extrapolates=True)


def _along_edges(corners: Ints, known: Bools) -> Stage:
    reached = corners[~known[corners[:, 0]] & known[corners[:, 1:]].any(1)]
    vertices, first = np.unique(reached[:, 0], return_index=True)
    edges = reached[first, 1:]
    return Stage(vertices, np.where(known[edges], edges, -1))
