"""Order the vertices from coarse to fine, and give each its nearest coarser ones. From connectivity alone.

Independent sets are peeled off the graph, the most crowded vertices first, so what remains stays evenly
spread. No mesh is rebuilt: each vertex only keeps a list of its nearest survivors, by hops, and refills it
from the lists of those that go. All of it is integer arithmetic with no ties, so every machine agrees.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Ints
from .mesh import Mesh

MOST_VERTICES = 1 << 15
NEIGHBOURS = 16
SHARE_UNIT = 256

# A list entry is hops << 16 | vertex, so that sorting a list puts the nearest first.
_NONE = np.uint32(0xFFFFFFFF)
_FAR = 0x3FFF
_CROWD = 6  # the neighbours whose distances say how crowded a vertex is
_RIVALS = 4  # a vertex is not peeled together with so many of its nearest
_DONORS = 4  # a list is refilled from those of so many of its entries
_SPARED = 5  # one in so many vertices, the least crowded, sits each level out
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Vertices are numbered by their place in `order`. The number after the last stands for "no neighbour"."""

    order: Ints
    """(vertices,) the mesh's vertex at each place, coarse first."""
    places: Ints
    """(vertices,) the inverse of `order`."""
    levels: list[slice]
    near: Ints
    """(vertices, NEIGHBOURS) from earlier levels, nearest first."""
    shares: Ints
    """(vertices, NEIGHBOURS) weights that go as 1 / hops² and add up to `SHARE_UNIT`, or to 0 without neighbours."""


def mesh_hierarchy(mesh: Mesh) -> Hierarchy:
    return graph_hierarchy(mesh.count, mesh.edges)


def graph_hierarchy(count: int, edges: Ints) -> Hierarchy:
    """`edges` (n, 2) are distinct."""
    if count > MOST_VERTICES:
        raise ValueError(f"a hierarchy holds at most {MOST_VERTICES} vertices")
    lists, alive = _adjacent(count, edges), np.arange(count)
    gone = np.zeros(1 << 16, bool)
    _refill(lists, alive, lists[:count, : 2 * _DONORS], gone)
    peeled = []
    while (chosen := _independent_set(lists, alive)).any():
        peeled.append(alive[chosen])
        gone[peeled[-1]] = True
        alive = alive[~chosen]
        own = lists[alive]
        _refill(lists, alive, np.sort(np.where(gone[own & 0xFFFF], own, _NONE))[:, :_DONORS], gone)
        last = peeled[-1]  # these may still list each other; those that stay have just heard of better ones
        _refill(lists, last, lists[last, :_DONORS], gone)
    return _numbered([alive, *peeled[::-1]], lists[:count])


def _adjacent(count: int, edges: Ints) -> Ints:
    """(count + 1, NEIGHBOURS) lists of the vertices one hop away. The last row stays empty."""
    a, b = edges.T
    # Each starts just above its own number, so that a pole's neighbours are not all told of the same few.
    keys = np.sort(np.concatenate([a << 16 | (b - a) % count, b << 16 | (a - b) % count]))
    owner = keys >> 16
    slot = np.arange(len(keys)) - owner.searchsorted(np.arange(count))[owner]
    kept = slot < NEIGHBOURS
    lists = np.full((count + 1, NEIGHBOURS), _NONE)
    lists[owner[kept], slot[kept]] = (1 << 16 | (owner + (keys & 0xFFFF)) % count)[kept]
    return np.sort(lists)


def _refill(lists: Ints, rows: Ints, donors: Ints, gone: Bools) -> None:
    """Each row's nearest that are not `gone`, among its own entries and those of its `donors` (rows, n) entries."""
    heard = lists[np.minimum(donors & 0xFFFF, len(lists) - 1)]
    hops = np.minimum((heard >> 16) + (donors >> 16)[:, :, None], _FAR).reshape(len(rows), -1)
    own = lists[rows]
    keys = np.hstack([own << 16 | own >> 16, heard.reshape(len(rows), -1) << 16 | hops])  # vertex << 16 | hops
    keys.sort()
    vertex = keys >> 16
    unwanted = gone[vertex] | (vertex == rows[:, None].astype(np.uint32)) | (vertex == 0xFFFF)
    unwanted[:, 1:] |= vertex[:, 1:] == vertex[:, :-1]
    keys = keys << 16 | vertex | unwanted * _NONE
    keys.sort()
    lists[rows] = keys[:, :NEIGHBOURS]


def _independent_set(lists: Ints, alive: Ints) -> Bools:
    """(alive,) the vertices to peel next. Empty once none has a neighbour."""
    own = lists[alive].astype(np.int64)
    crowd = (own[:, :_CROWD] >> 16).sum(1) << 32 | alive * 2654435761 & 0xFFFFFFFF  # a hash breaks the ties
    open_ = own[:, 0] != _NONE
    if open_.any():
        ranked = np.sort(crowd[open_])
        open_ &= crowd <= ranked[len(ranked) - 1 - len(ranked) // _SPARED]
    row = np.full(1 << 16, -1)
    row[alive] = np.arange(len(alive))
    a, b = np.repeat(np.arange(len(alive)), _RIVALS), row[own[:, :_RIVALS].ravel() & 0xFFFF]
    a, b = a[b >= 0], b[b >= 0]
    first, second = np.where(crowd[a] < crowd[b], [a, b], [b, a])
    chosen = np.zeros(len(alive), bool)
    for _ in range(_ROUNDS):
        contested = open_[first] & open_[second]
        first, second = first[contested], second[contested]
        winners = open_.copy()
        winners[second] = False
        chosen |= winners
        open_ &= ~winners
        open_[second[winners[first]]] = False
    return chosen


def _numbered(levels: list[Ints], lists: Ints) -> Hierarchy:
    order = np.concatenate(levels)
    places = np.full(1 << 16, len(order))
    places[order] = np.arange(len(order))
    entries = lists[order].astype(np.int64)
    weights = np.where(entries == _NONE, 0, (1 << 40) // (entries >> 16) ** 2)
    shares = weights * SHARE_UNIT // np.maximum(weights.sum(1, keepdims=True), 1)
    shares[:, 0] += (SHARE_UNIT - shares.sum(1)) * (weights[:, 0] > 0)
    bounds = np.cumsum([0, *map(len, levels)]).tolist()
    slices = [slice(*pair) for pair in pairwise(bounds)]
    return Hierarchy(order, places[: len(order)].copy(), slices, places[entries & 0xFFFF], shares)
