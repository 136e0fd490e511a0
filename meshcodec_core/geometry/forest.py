"""Sums along the paths of a forest, which undo differences against a parent without a loop over nodes."""

import numpy as np

from ..arrays import Ints


def path_sums(parents: Ints, values: Ints) -> Ints:
    """Each node's value plus those of all its ancestors, by pointer jumping.

    `parents` (n,) is -1 for a root and must hold no cycle. `values` is (n,) or (n, k).
    """
    sums, parents = values.astype(np.int64), parents.astype(np.int64)
    pending = np.flatnonzero(parents >= 0)
    while len(pending):
        above = parents[pending]
        sums[pending] += sums.take(above, 0)
        parents[pending] = above = parents[above]
        pending = pending[above >= 0]
    return sums


def piece_roots(edges: Ints, count: int) -> Ints:
    """(count,) the lowest vertex of each vertex's connected piece, by hooking and pointer jumping.

    scipy's `connected_components` would load its sparse solvers, which some versions of macOS refuse.
    """
    roots = np.arange(count, dtype=np.int64)
    one, other = edges.astype(np.int64).T
    while len(one):
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(above := roots[roots], roots):
            roots = above
        one, other = roots[one], roots[other]
        apart = one != other
        one, other = one[apart], other[apart]
    return roots


def parent_differences(parents: Ints, values: Ints) -> Ints:
    """The inverse of `path_sums`."""
    differences = values.astype(np.int64)
    children = np.flatnonzero(parents >= 0)
    differences[children] -= values[parents[children]]
    return differences


def lower_neighbours(edges: Ints, count: int) -> Ints:
    """(count,) a parent for each vertex: its highest neighbour below it, or else the vertex before it.

    `edges` (n, 2) has the lower vertex first.
    """
    lower, upper = edges[edges[:, 0] != edges[:, 1]].astype(np.int64).T
    keys = np.sort(upper << 32 | lower)
    highest = keys[np.diff(keys >> 32, append=-1) != 0]
    parents = np.arange(count) - 1
    parents[highest >> 32] = highest & 0xFFFFFFFF
    return parents
