"""Which vertices share an octree cell. It steers parsing, so it is all integer arithmetic on a decoded frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints

DEPTH = 8
"""Cells at this depth hold one vertex each, which parts vertices that no split would."""
FRACTION = 12
"""Bits of a vertex's place within its cell."""
_FEW = 4  # a cell of so few vertices splits straight into single ones
_SPREAD = sum((np.arange(1 << DEPTH - 1, dtype=np.int64) >> bit & 1) << 3 * bit for bit in range(DEPTH))


@dataclass(frozen=True)
class Cells:
    """Cells of `sizes` vertices each. `vertices` lists those cell after cell.

    `places` (3, n) is each vertex's s, t and u: from -1 to 1 across its cell, with `FRACTION` bits after the point.
    """

    sizes: Ints
    vertices: Ints
    places: Ints

    @property
    def starts(self) -> Ints:
        return self.sizes.cumsum() - self.sizes

    def only(self, chosen: Bools) -> "Cells":
        members = chosen.repeat(self.sizes).nonzero()[0]
        return Cells(self.sizes[chosen], self.vertices[members], self.places.take(members, 1))

    @classmethod
    def joined(cls, parts: list["Cells"]) -> "Cells":
        columns = zip(*((part.sizes, part.vertices, part.places) for part in parts), strict=True)
        return cls(*(np.concatenate(column, -1) for column in columns))


class Subdivision:
    """Iterates over the occupied cells of a frame's bounding cube, a depth at a time. Call `split` after each."""

    def __init__(self, frame: Ints) -> None:
        """`frame` is (3, vertices)."""
        inside = frame - frame.min(1, keepdims=True)
        side, bits = max(int(inside.max()) + 1, 1), DEPTH - 1 + FRACTION
        places = ((inside << bits) // side & (1 << bits) - 1).astype(np.int32)
        x, y, z = np.take(_SPREAD, places >> FRACTION)
        keys = np.sort((x | y << 1 | z << 2) << 32 | np.arange(len(x)))  # Morton order, then vertex order
        self._codes, self._vertices = keys >> 32, keys & 0xFFFFFFFF
        self._places = places.take(self._vertices, 1)
        self._alone = np.zeros(len(keys), bool)

    def __iter__(self) -> Iterator[Cells]:
        for depth in range(DEPTH + 1):
            if not len(self._codes):
                return
            below = max(DEPTH - 1 - depth, 0)
            names = self._codes >> 3 * below
            opens = np.ones(len(names) + 1, bool)
            if depth < DEPTH:
                opens[1:-1] = (names[1:] != names[:-1]) | self._alone[1:]
            edges = opens.nonzero()[0]
            places = 2 * (self._places >> below & (1 << FRACTION) - 1) - ((1 << FRACTION) - 1)
            yield Cells(edges[1:] - edges[:-1], self._vertices, places)

    def split(self, cells: Cells, chosen: Bools) -> None:
        """Keep the vertices of the `chosen` cells for the next depth."""
        kept = chosen.repeat(cells.sizes).nonzero()[0]
        self._codes, self._vertices = self._codes[kept], self._vertices[kept]
        self._places = self._places.take(kept, 1)
        self._alone = (cells.sizes[chosen] <= _FEW).repeat(cells.sizes[chosen])
