"""The clusters as both sides know them, and the order of their vertices, along which the DCT runs."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...coding.entropy import Coder
from ...coding.models import Model
from ...errors import DamagedFileError
from ...geometry.forest import path_sums
from ...geometry.grouping import grouped
from ...geometry.mesh import Mesh
from ..pose import vertex_parents

_CURVE_BITS = 10


@dataclass(frozen=True)
class Clusters:
    """Each cluster's seed triangle (clusters, 3), and each vertex's cluster (vertices,)."""

    triangles: Ints
    labels: Ints

    def members(self, pose: Ints) -> list[Ints]:
        """Each cluster's vertices but for those of seed triangles, in an order that keeps near ones together."""
        free = np.ones(len(pose), bool)
        free[self.triangles] = False
        vertices = np.flatnonzero(free)
        vertices = vertices[np.argsort(hilbert_keys(pose)[vertices], kind="stable")]
        return grouped(vertices, self.labels[vertices], len(self.triangles))


def code_clusters(coder: Coder, mesh: Mesh, count: int, known: Clusters | None = None) -> Clusters:
    """The seed triangles, then for each vertex whether it leaves its parent's cluster, and for which."""

    def code(shape: tuple[int, ...], values: Ints | None, end: int) -> Ints:
        result = coder.code(Model(signed=False), np.zeros(shape, np.int64), values)
        if (result >= end).any():
            raise DamagedFileError("the clusters are coded wrongly")
        return result

    triangles = code((count, 3), None if known is None else known.triangles, mesh.count)
    if count == 1:
        return Clusters(triangles, np.zeros(mesh.count, np.int64))
    parents = mesh.derived(vertex_parents)
    leaves = None if known is None else (known.labels != known.labels[parents]) | (parents < 0)
    leaves = code((mesh.count,), None if leaves is None else leaves.view(np.int8), 2) > 0
    labels = np.zeros(mesh.count, np.int64)
    labels[leaves] = code((int(leaves.sum()),), None if known is None else known.labels[leaves], count)
    return Clusters(triangles, path_sums(np.where(leaves, -1, parents), labels))


def hilbert_keys(points: Ints) -> Ints:
    """(n,) each point's place along a Hilbert curve through their bounding cube, after Skilling (2004)."""
    inside = points - points.min(0)
    cells = (inside << _CURVE_BITS) // max(int(inside.max()) + 1, 1) & (1 << _CURVE_BITS) - 1
    axes, keys = cells.T.copy(), np.zeros(len(points), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        lower = (1 << bit) - 1
        for axis in axes:
            high = axis >> bit & 1
            keys = keys << 1 | (high ^ keys & 1)  # undoes the Gray code as it goes
            exchanged = (axes[0] ^ axis) & lower * (1 - high)
            axes[0] ^= lower * high | exchanged
            axis ^= exchanged
    return keys
