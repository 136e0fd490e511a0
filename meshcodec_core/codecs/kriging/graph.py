"""What the predictor knows before any motion is decoded: who is near whom, and a rough chart of the surface.

Both come from the edges. Where those leave many pieces unconnected, down to a cloud of points, a coarse cell
in space is stored for each piece, and pieces in nearby cells are linked.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...animation import unique_edges
from ...arrays import Floats, Ints
from ...geometry.hierarchy import SHARE_UNIT, Hierarchy, hierarchy
from ...geometry.mesh import Mesh
from ...geometry.scramble import scramble
from ...geometry.traversal import pieces

MOST_CELL_BITS = 10
_FEWEST_LINKED_PIECES = 100  # with fewer, links mislead more vertices than they help
_LINKS = 6
_WINDOW = 6  # places along a Morton curve, either way, in which nearby pieces are sought
_GUIDES = 12
_SMOOTHING_PASSES = 16


@dataclass(frozen=True, eq=False)
class Graph:
    tree: Hierarchy
    guides: Floats
    """(vertices + 1, n) fields that vary smoothly over the surface. They stand in for its shape until that is known."""


def linked_pieces(mesh: Mesh) -> Ints:
    """The first vertex of each piece that gets a cell: all or none."""
    firsts = pieces(mesh.edges, mesh.count).astype(np.int64)
    return firsts if len(firsts) >= _FEWEST_LINKED_PIECES else firsts[:0]


def cells_of(points: Floats) -> Ints:
    """(3, n) from (3, n), on a cubic grid so fine that few points of a surface share a cell."""
    bits = min(points.shape[1].bit_length() // 2 + 1, MOST_CELL_BITS)
    offsets = points - points.min(1, keepdims=True)
    return np.rint(offsets * (((1 << bits) - 1) / (offsets.max() or 1))).astype(np.int64)


def graph_of(mesh: Mesh, cells: Ints, neighbours: int) -> Graph:
    """`cells` is (3, linked pieces), or empty."""
    if not cells.size:
        return mesh.derived(_unlinked_graph, neighbours)
    edges = unique_edges(np.vstack([mesh.edges, mesh.derived(linked_pieces)[_links(cells)]]))
    tree = hierarchy(mesh.count, edges, neighbours)
    if cells.shape[1] == mesh.count:
        return Graph(tree, np.pad(cells.T[tree.order].astype(np.float64), ((0, 1), (0, 0))))
    return Graph(tree, _smooth_noise(tree, edges))


def _unlinked_graph(mesh: Mesh, neighbours: int) -> Graph:
    tree = hierarchy(mesh.count, mesh.edges, neighbours)
    return Graph(tree, _smooth_noise(tree, mesh.edges))


def _links(cells: Ints) -> Ints:
    """(n, 2) each piece with its nearest few, sought along three shifted Morton curves. Exact, so ties break alike."""
    count = cells.shape[1]
    candidates = np.empty((count, 3, 2 * _WINDOW), np.int64)
    around = np.clip(np.arange(count)[:, None] + np.r_[-_WINDOW:0, 1 : _WINDOW + 1], 0, count - 1)
    for curve in range(3):
        order = np.argsort(_morton(cells + curve * (cells.max() + 1) // 3), kind="stable")
        candidates[order, curve] = order[around]
    others = candidates.reshape(count, -1)
    keys = np.sort(((cells[:, others] - cells[:, :, None]) ** 2).sum(0) << 16 | others)
    wanted = (np.diff(keys, prepend=-1) != 0) & (keys & 0xFFFF != np.arange(count)[:, None])
    piece, slot = np.nonzero(wanted & (wanted.cumsum(1) <= _LINKS))
    return np.stack([piece, keys[piece, slot] & 0xFFFF], 1)


def _morton(cells: Ints) -> Ints:
    bits = np.arange(MOST_CELL_BITS + 1, dtype=np.int64)[:, None, None]
    return ((cells >> bits & 1) << 3 * bits + np.arange(3)[:, None]).sum((0, 1))


def _smooth_noise(tree: Hierarchy, edges: Ints) -> Floats:
    """Noise that is larger at coarser levels, interpolated and then relaxed along the edges.

    Such fields are locally close to linear in a chart where each vertex is the mean of its neighbours, which is
    near where modellers and remeshers put them.
    """
    count = len(tree.order)
    noise = scramble(np.arange(count * _GUIDES)).reshape(count, _GUIDES) / 2.0**31 - 1
    fields = np.zeros((count + 1, _GUIDES))
    for level in tree.levels:
        shares = tree.shares[:, level].T[:, None] / SHARE_UNIT
        fields[level] = (shares @ fields.take(tree.near[:, level].T, 0))[:, 0]
        fields[level] += noise[level] * (count / level.stop) ** 0.6
    relax = _relaxation(count + 1, tree.places[edges])
    for _ in range(_SMOOTHING_PASSES):
        fields = relax @ fields
    return fields


def _relaxation(count: int, edges: Ints) -> Any:
    """The sparse matrix that keeps a quarter of each vertex, and takes the rest evenly from its neighbours."""
    from scipy.sparse import csr_matrix

    own, (a, b) = np.arange(count), edges.T
    rows, columns = np.concatenate([a, b, own]), np.concatenate([b, a, own])
    pulls = 0.75 / np.maximum(np.bincount(edges.ravel(), minlength=count), 1)
    return csr_matrix((np.append(pulls[rows[:-count]], np.full(count, 0.25)), (rows, columns)), (count, count))
