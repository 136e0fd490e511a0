"""Connectivity as a codec sees it: triangles and edges, all derived from integers."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..animation import Faces, unique_edges
from ..animation.faces import fan_triangles
from ..arrays import Ints

T = TypeVar("T")


class Mesh:
    """`count` vertices, `triangles` (n, 3) and `loose_edges` (n, 2). Either may be empty.

    No triangle or edge repeats a vertex, but triangles may repeat each other and need not form a manifold.
    """

    def __init__(self, count: int, triangles: Ints, loose_edges: Ints) -> None:
        self.count = count
        a, b, c = triangles.T
        self.triangles = triangles[(a != b) & (b != c) & (c != a)].astype(np.int64)
        self.loose_edges = loose_edges[loose_edges[:, 0] != loose_edges[:, 1]].astype(np.int64)
        self._derived: dict[Hashable, Any] = {}

    @classmethod
    def of(cls, count: int, faces: Faces, loose_edges: Ints | None = None) -> Mesh:
        return cls(count, fan_triangles(faces), np.zeros((0, 2), np.int64) if loose_edges is None else loose_edges)

    @cached_property
    def edges(self) -> Ints:
        """(n, 2) every edge once, lower vertex first, sorted."""
        return unique_edges(np.vstack([self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), self.loose_edges]))

    def derived(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(self, *arguments)`, computed once however many clips and trials ask. Do not change the result."""
        key = (build, arguments)
        if key not in self._derived:
            self._derived[key] = build(self, *arguments)
        return self._derived[key]
