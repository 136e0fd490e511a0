"""Order the vertices from coarse to fine, and give each its nearest coarser ones. From connectivity alone.

Independent sets are peeled off the graph, the most crowded vertices first, so what remains stays evenly
spread. No mesh is rebuilt: each vertex only keeps a list of its nearest survivors, by hops, and refills it
from the lists of those that go. All of it is integer arithmetic with no ties, so every machine agrees.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Ints
from .independent import independent_set
from .scramble import scramble

MOST_VERTICES = 1 << 15
SHARE_UNIT = 256

# A list entry is the uint32 hops << 16 | vertex, so that sorting a list puts the nearest first.
_NONE = np.uint32(0xFFFFFFFF)
_VERTEX = np.uint32(0xFFFF)
_OUT_OF_REACH = np.uint32(0x7FFF0000)  # two nearer entries add up without overflow
_CROWD = 3  # the neighbours whose distances say how crowded a vertex is
_RIVALS = 5  # a vertex is not peeled together with so many of its nearest
_DONORS = 3  # a list is refilled from those of so many of its entries
_SPARED = 5  # one in so many vertices, the least crowded, sits each level out
_ROUNDS = 3
_BATCH = 1024  # lists that are refilled together, within the CPU's cache
_FEW = 24  # with fewer than so many vertices for each rival there are fewer rivals, to save on tiny levels


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Vertices are numbered by their place in `order`, so that each level is a slice."""

    order: Ints
    """(vertices,) the mesh's vertex at each place, coarse first."""
    places: Ints
    """(vertices,) the inverse of `order`."""
    levels: list[slice]
    near: Ints
    """(neighbours, vertices) from earlier levels, nearest first. A short list repeats its nearest.
    The first level has none, and names the place after the last instead."""
    shares: Ints
    """(neighbours, vertices) weights that go as 1 / hops² and add up to `SHARE_UNIT`."""

    def per_vertex(self, values: NDArray[Any]) -> NDArray[Any]:
        """One value for each level, repeated for each of its vertices."""
        return np.repeat(values, [level.stop - level.start for level in self.levels], axis=-1)


def hierarchy(count: int, edges: Ints, neighbours: int) -> Hierarchy:
    """`edges` (n, 2) are distinct, and int64."""
    if count > MOST_VERTICES:
        raise ValueError(f"a hierarchy holds at most {MOST_VERTICES} vertices")
    lists, alive = _adjacent(count, edges, neighbours), np.arange(count, dtype=np.int64)
    lists[:count] = _refilled(lists, alive, lists[:count, : 2 * _DONORS])
    luck, peeled = scramble(alive), []
    while (chosen := _next_level(lists, alive, luck)).any():
        own = lists.take(alive, 0)
        leaving = np.zeros(count + 1, bool)
        leaving[alive[chosen]] = True
        lost = leaving.take(own & 0xFFFF, mode="clip") * _NONE
        lists[alive] = own | lost
        # A vertex that stays hears from the neighbours that it loses; one that goes, then, from its nearest.
        donors = np.sort(own | ~lost)[~chosen, :_DONORS]
        alive, gone = alive[~chosen], alive[chosen]
        lists[alive] = _refilled(lists, alive, donors)
        lists[gone] = _refilled(lists, gone, np.sort(lists[gone])[:, :_DONORS])
        peeled.append(gone)
    return _numbered([alive, *peeled[::-1]], lists[:count])


def _adjacent(count: int, edges: Ints, neighbours: int) -> Ints:
    """(count + 1, neighbours) lists of the vertices one hop away. The last row stays empty."""
    a, b = edges.T
    # Each starts just above its own number, so that a pole's neighbours are not all told of the same few.
    keys = np.sort(np.concatenate([a << 16 | (b - a) % count, b << 16 | (a - b) % count]))
    owner = keys >> 16
    slot = np.arange(len(keys)) - owner.searchsorted(np.arange(count))[owner]
    kept = slot < neighbours
    lists = np.full((count + 1, neighbours), _NONE)
    lists[owner[kept], slot[kept]] = (1 << 16 | (owner + (keys & 0xFFFF)) % count)[kept]
    return np.sort(lists)


def _refilled(lists: Ints, rows: Ints, donors: Ints) -> Ints:
    """Each row's nearest, among its own entries and those of its `donors` (rows, n), which are entries too."""
    via = np.empty((len(rows), 1 + donors.shape[1]), np.uint32)
    via[:, 0], via[:, 1:] = rows, donors  # itself comes first, at no hops
    result = np.empty((len(rows), lists.shape[1]), np.uint32)
    for at in range(0, len(rows), _BATCH):
        result[at : at + _BATCH] = _nearest(lists, via[at : at + _BATCH])
    return result


def _nearest(lists: Ints, via: Ints) -> Ints:
    heard = lists.take(via & _VERTEX, 0, mode="clip")
    heard += np.repeat(via & ~_VERTEX, heard.shape[2]).reshape(heard.shape)  # where either is none, so is the vertex
    keys = np.empty((len(via), 1 + heard[0].size), np.uint32)
    keys[:, 0], keys[:, 1:] = via[:, 0], heard.reshape(len(via), -1)
    _swapped(keys).sort()  # by vertex, and each one's shortest path first
    vertices = keys >> 16
    repeated = np.empty(keys.shape, bool)
    np.equal(vertices.ravel()[1:], vertices.ravel()[:-1], out=repeated.ravel()[1:])
    repeated[:, 0] = False
    repeated |= vertices == _VERTEX
    keys <<= 16
    keys |= vertices
    keys |= np.multiply(repeated, _NONE, out=vertices)
    keys.sort()
    nearest = keys[:, 1 : lists.shape[1] + 1]
    return nearest | (nearest >= _OUT_OF_REACH) * _NONE if nearest[:, -1].max() >= _OUT_OF_REACH else nearest


def _swapped(entries: Ints) -> Ints:
    """Exchange the two halves, in place."""
    low = entries >> 16
    entries <<= 16
    entries |= low
    return entries


def _next_level(lists: Ints, alive: Ints, luck: Ints) -> Bools:
    """(alive,) the vertices to peel next. Empty once none has a neighbour. `luck` breaks the ties."""
    rivals = min(_RIVALS, 1 + len(alive) // _FEW)
    own = np.ascontiguousarray(lists.take(alive, 0)[:, :_RIVALS].T, np.int64)
    crowd = (own[:_CROWD] >> 16).sum(0) << 32 | luck[alive]
    undecided = own[0] != int(_NONE)
    if undecided.any():
        ranked = np.sort(crowd[undecided])
        undecided &= crowd <= ranked[len(ranked) - 1 - len(ranked) // _SPARED]
    row = np.full(len(lists), -1)
    row[alive] = np.arange(len(alive))
    a, b = np.tile(np.arange(len(alive)), rivals), row.take(own[:rivals].ravel() & 0xFFFF, mode="clip")
    a, b = a[b >= 0], b[b >= 0]
    ahead = crowd[a] < crowd[b]
    return independent_set(undecided, np.where(ahead, a, b), np.where(ahead, b, a), _ROUNDS)


def _numbered(levels: list[Ints], lists: Ints) -> Hierarchy:
    order = np.concatenate(levels)
    places = np.full(len(order) + 1, len(order), np.int64)
    places[order] = np.arange(len(order))
    entries = np.ascontiguousarray(lists[order].T, np.int64)
    absent = entries == int(_NONE)
    weights = np.where(absent, 0, (1 << 40) // (entries >> 16) ** 2)
    shares = weights * SHARE_UNIT // np.maximum(weights.sum(0), 1)
    shares[0] += SHARE_UNIT - shares.sum(0)
    near = places.take(np.where(absent, entries[0], entries) & 0xFFFF, mode="clip")
    bounds = np.cumsum([0, *map(len, levels)]).tolist()
    return Hierarchy(order, places[:-1], [slice(*pair) for pair in pairwise(bounds)], near, shares)
