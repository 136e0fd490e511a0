"""Simplification from connectivity alone, which an encoder and a decoder can therefore both do.

After Váša and Skala (2010), section 3.2: remove vertices and retriangulate their holes so that valences
stay near 6. A level removes an independent set, so its holes are filled, and later predicted, all at once.
Each hole becomes a fan around one vertex of its rim, which needs neither an orientation nor a manifold.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from .independent import independent_set
from .mesh import Mesh
from .scramble import scramble

_WIDEST_RING = 8
_REGULAR_VALENCE = 6
_FEWEST_VERTICES = 48
_LEAST_PROGRESS = 32  # a level that cannot remove one vertex in this many is the last
_FORBIDDEN = 1 << 40


@dataclass(frozen=True)
class Level:
    """One step of simplification. Taking `removed` (n,) out of the mesh leaves `triangles` (m, 3)."""

    removed: Ints
    rings: Ints
    """(n, k) the neighbours of each removed vertex, all of which stay, padded with -1."""
    triangles: Ints


class _Graph:
    """The edges of some triangles, each in both directions, sorted."""

    def __init__(self, triangles: Ints, count: int) -> None:
        keys = triangles[:, [0, 0, 1, 1, 2, 2]] << 32 | triangles[:, [1, 2, 0, 2, 0, 1]]
        self._keys, self._uses = np.unique(keys, return_counts=True)
        self.tails, self.heads = self._keys >> 32, self._keys & 0xFFFFFFFF
        self.valence = np.bincount(self.tails, minlength=count)
        self.on_border = np.bincount(self.tails[self._uses == 1], minlength=count) > 0
        self.spare_edges = self.valence - 3 + self.on_border

    def rings(self, vertices: Ints) -> Ints:
        """(n, k) the neighbours of `vertices`, padded with -1."""
        slots = np.arange(self.valence[vertices].max(initial=1))
        used = slots < self.valence[vertices, None]
        return np.where(used, self.heads[(self.tails.searchsorted(vertices)[:, None] + slots) * used], -1)

    def uses(self, tails: Ints, heads: Ints) -> Ints:
        """How many triangles have the edge between each pair of vertices. None has one to -1."""
        keys = tails << 32 | heads
        found = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return self._uses[found] * (self._keys[found] == keys)


def decimate(mesh: Mesh) -> list[Level]:
    """Levels from the finest to the coarsest. No piece vanishes, and a manifold stays one."""
    levels: list[Level] = []
    triangles = _distinct(mesh.triangles)
    while len(triangles):
        graph = _Graph(triangles, mesh.count)
        remaining = np.count_nonzero(graph.valence)
        removed, hubs = _removable_set(graph, len(levels))
        if remaining <= _FEWEST_VERTICES or len(removed) * _LEAST_PROGRESS < remaining:
            break
        triangles = _fill_holes(triangles, removed, hubs, mesh.count)
        levels.append(Level(removed, graph.rings(removed), triangles))
    return levels


def _distinct(triangles: Ints) -> Ints:
    """Without the triangles that repeat an earlier one, facing either way."""
    corners = np.sort(triangles, 1)
    order = np.lexsort(corners.T)
    return triangles[np.sort(order[np.diff(corners[order], axis=0, prepend=-1).any(1)])]


def _removable_set(graph: _Graph, level: int) -> tuple[Ints, Ints]:
    """Vertices (n,) that can go together, and the hub (n,) of the fan that fills each one's hole."""
    candidates = np.flatnonzero((graph.valence > 0) & (graph.valence <= _WIDEST_RING))
    rings = graph.rings(candidates)
    costs = _fan_costs(graph, candidates, rings)
    hubs = rings[np.arange(len(rings)), costs.argmin(1)]
    priority = np.full(len(graph.valence), -1, np.int64)
    urgency = _WIDEST_RING - np.maximum(graph.valence[candidates], _REGULAR_VALENCE - 1)
    priority[candidates] = np.where(costs.min(1) < _FORBIDDEN, urgency << 32 | scramble(candidates + level), -1)
    chosen = np.flatnonzero(_taken(graph, priority)[candidates])
    chosen = chosen[~_repeat_a_diagonal(graph, hubs[chosen], rings[chosen])]
    chosen = chosen[~_starve_a_vertex(graph, rings[chosen])]
    return candidates[chosen], hubs[chosen]


def _fan_costs(graph: _Graph, vertices: Ints, rings: Ints) -> Ints:
    """(n, k) by how much a fan around each member of `rings` (n, k) would raise the sum of (valence - 6)²."""
    first, second = np.triu_indices(rings.shape[1], 1)
    linked = np.zeros((*rings.shape, rings.shape[1]), bool)
    linked[:, first, second] = linked[:, second, first] = graph.uses(rings[:, first], rings[:, second]) > 0
    links, spokes = linked.sum(2), graph.uses(vertices[:, None], rings)
    excess = graph.valence[rings] - _REGULAR_VALENCE
    gained = graph.valence[vertices, None] - 2 - links  # by the hub; the members linked to it lose one each
    costs = gained * (2 * excess + gained) + (linked * (1 - 2 * excess)[:, None]).sum(2)

    keeps_topology = (links == spokes) & (spokes == 2 - graph.on_border[vertices, None])
    starves = (linked & (graph.spare_edges[rings] <= 0)[:, None]).any(2)
    return np.where(keeps_topology & ~starves, costs, _FORBIDDEN)


def _taken(graph: _Graph, priority: Ints) -> Bools:
    """(vertices,) take vertices by falling `priority`, but none beside one already taken, and none below 0."""
    outranked = priority[graph.tails] < priority[graph.heads]
    return independent_set(priority >= 0, graph.heads[outranked], graph.tails[outranked])


def _repeat_a_diagonal(graph: _Graph, hubs: Ints, rings: Ints) -> Bools:
    """(n,) the fans that would add an edge which an earlier fan adds too."""
    fan, slot = np.nonzero((rings >= 0) & (rings != hubs[:, None]) & (graph.uses(hubs[:, None], rings) == 0))
    a, b = hubs[fan], rings[fan, slot]
    return _claim_again(fan, np.minimum(a, b) << 32 | np.maximum(a, b), len(rings))


def _starve_a_vertex(graph: _Graph, rings: Ints) -> Bools:
    """(n,) the fans that, together with an earlier one, might leave a vertex too few edges for a surface."""
    fan, slot = np.nonzero(rings >= 0)
    members = rings[fan, slot]
    at_risk = np.bincount(members)[members] > graph.spare_edges[members]
    return _claim_again(fan[at_risk], members[at_risk], len(rings))


def _claim_again(fans: Ints, claims: Ints, count: int) -> Bools:
    """(count,) the `fans` with one of their `claims` among those made before."""
    return np.bincount(np.delete(fans, np.unique(claims, return_index=True)[1]), minlength=count) > 0


def _fill_holes(triangles: Ints, removed: Ints, hubs: Ints, count: int) -> Ints:
    """Moving a removed vertex onto its hub turns the triangles around it into the fan, and two into lines."""
    moved = np.arange(count, dtype=np.int64)
    moved[removed] = hubs
    triangles = moved[triangles]
    return triangles[(triangles != np.roll(triangles, 1, 1)).all(1)]
