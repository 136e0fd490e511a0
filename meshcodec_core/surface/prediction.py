"""Each row of a field from earlier rows nearby on the surface.

The best guess is a parallelogram across a side ab with the far corner c (Touma and Gotsman 1998). Where the rest
shape is known, the two triangles are unfolded, and the row gets the weights that its vertex has in that plane.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Bools, Ints
from ..geometry.forest import path_sums
from .patch import Patch
from .vectors import dot, largest_part, leading_bits, root

_WEIGHT_BITS = 12
_ONE = 1 << _WEIGHT_BITS
_MOST_WEIGHT = 4 * _ONE  # beyond this, a thin triangle only multiplies its rounding
_SIDE_BITS = 12  # so that a product of two dot products stays below 2^52


class Predictor(IntEnum):
    NONE = 0
    PREVIOUS = 1
    SLOPE = 2
    NEIGHBOUR = 3
    PARALLELOGRAM = 4
    UNFOLDED = 5


@dataclass(frozen=True)
class Stencil:
    """Row i is guessed as a + (beta (b - a) + gamma (c - a)) / `_ONE`, or as a alone. Row -1 is 0."""

    a: Ints
    parts: tuple[Ints | slice, ...] = (slice(None),)
    """Rows that are guessed about equally well, and so make one list."""
    others: Ints | None = None
    """(4, rows) b, c, beta and gamma."""

    def residuals(self, symbols: Ints, sizes: Ints) -> Ints:
        """Of `symbols` (rows, channels), modulo `sizes` (channels,)."""
        if not (self.a >= 0).any():
            return symbols
        padded = np.vstack([symbols, np.zeros_like(sizes)])
        guesses = padded.take(self.a, 0)
        if self.others is not None:
            b, c, beta, gamma = self.others
            guesses += (
                beta[:, None] * (padded.take(b, 0) - guesses)
                + gamma[:, None] * (padded.take(c, 0) - guesses)
                + _ONE // 2
                >> _WEIGHT_BITS
            )
        return (symbols - guesses + sizes // 2) % sizes - sizes // 2

    def symbols(self, residuals: Ints, sizes: Ints) -> Ints:
        if self.others is None:
            chain = np.array_equal(self.a, np.arange(len(self.a)) - 1)
            return (residuals.cumsum(0) if chain else path_sums(self.a, residuals)) % sizes
        columns = [self._solved(column, size) for column, size in zip(residuals.T, sizes.tolist(), strict=True)]
        return np.stack(columns, 1)

    def _solved(self, residuals: Ints, size: int) -> Ints:
        """Each row waits for earlier ones, so this is a plain loop."""
        assert self.others is not None
        known, half, bits = [0] * (len(residuals) + 1), _ONE // 2, _WEIGHT_BITS
        inputs = (np.ascontiguousarray(array).data for array in (self.a, *self.others, residuals))
        for row, a, b, c, beta, gamma, residual in zip(range(len(residuals)), *inputs, strict=True):
            base = known[a]
            known[row] = (
                base + residual + (beta * (known[b] - base) + gamma * (known[c] - base) + half >> bits)
            ) % size
        return np.array(known[:-1], np.int64)


class Neighbourhood:
    """How `count` rows lie on `patch`. `corner_rows` has each corner's row or -1; it is empty if they lie on none."""

    def __init__(self, patch: Patch, corner_rows: Ints, count: int) -> None:
        self._patch, self._rows, self._count = patch, corner_rows, count
        self._stencils: dict[Predictor, Stencil] = {}

    @property
    def predictors(self) -> list[Predictor]:
        last = Predictor.UNFOLDED if self._patch.has_rest else Predictor.PARALLELOGRAM
        return list(Predictor)[: 1 + (last if len(self._rows) else Predictor.SLOPE)]

    def stencil(self, predictor: Predictor) -> Stencil:
        if predictor not in self._stencils:
            self._stencils[predictor] = self._new_stencil(predictor)
        return self._stencils[predictor]

    def _new_stencil(self, predictor: Predictor) -> Stencil:
        previous = np.arange(self._count) - 1
        if predictor <= Predictor.PREVIOUS:
            return Stencil(previous if predictor else np.full(self._count, -1))
        if predictor == Predictor.SLOPE:
            before = np.maximum(previous - 1, np.minimum(previous, 0))
            return Stencil(previous, others=np.stack([previous, before, 0 * previous, 0 * previous - _ONE]))
        lone = self._neighbours < 0
        a = np.where(lone, previous, self._neighbours)
        if predictor == Predictor.NEIGHBOUR:
            return Stencil(a)
        corners = self._parallelograms
        rows, others, partly = self._rows[corners], np.zeros((4, self._count), np.int64), ~lone
        a[rows[0]], others[:2, rows[0]], partly[rows[0]] = rows[1], rows[2:], False
        others[2:, rows[0]] = self._unfolded(corners) if predictor == Predictor.UNFOLDED else self._regular(corners)
        return Stencil(a, (rows[0], np.flatnonzero(partly), np.flatnonzero(lone)), others)

    @cached_property
    def _sides(self) -> tuple[Ints, Ints, Ints]:
        """The corners whose sides have rows at both ends, and those rows."""
        corners = np.flatnonzero(self._rows >= 0)
        corners = corners[self._rows[self._patch.following[corners]] >= 0]
        return corners, self._rows[corners], self._rows[self._patch.following[corners]]

    @cached_property
    def _neighbours(self) -> Ints:
        """(rows,) the highest lower row that shares a side with each, or -1."""
        _, tails, heads = self._sides
        apart, neighbours = tails != heads, np.full(self._count, -1)
        np.maximum.at(neighbours, np.maximum(tails, heads)[apart], np.minimum(tails, heads)[apart])
        return neighbours

    @cached_property
    def _parallelograms(self) -> Ints:
        """(4, n) a corner of each row that has one, in the order of the rows, then the corners a, b and c."""
        following, preceding, rows = self._patch.following, self._patch.preceding, self._rows
        corners, tails, heads = self._sides
        own = corners[heads < tails]
        a = following[own]
        within = np.stack([own, a, preceding[own], following[a]])[:, self._patch.face_sizes[own] > 3]
        within = within[:, self._are_earlier(within)]
        lacking = np.ones(self._count, bool)
        lacking[rows[within[0]]] = False
        across = np.stack([own, a, following[a]])[:, lacking[rows[own]]]
        across = across[:, (rows[across[2]] >= 0) & (rows[across[2]] < rows[across[0]])]
        needed = np.zeros(self._count, bool)
        needed[rows[across[2]]] = needed[tails[:1]] = True  # one more, so that a search has a side to miss
        corners, sides = corners[needed[tails]], (tails << 32 | heads)[needed[tails]]
        order = sides.argsort(kind="stable")
        wanted = rows[across[2]] << 32 | rows[across[1]]
        found = order[sides[order].searchsorted(wanted) % max(len(order), 1)]
        across = np.vstack([across, following[following[corners[found]]]])[:, sides[found] == wanted]
        every = np.hstack([within, across[:, self._are_earlier(across)]])
        return every[:, np.unique(rows[every[0]], return_index=True)[1]]

    def _are_earlier(self, corners: Ints) -> Bools:
        """(n,) whether b and c of each parallelogram have rows below its own."""
        rows = self._rows[corners[2:]]
        return ((rows >= 0) & (rows < self._rows[corners[0]])).all(0)

    def _regular(self, corners: Ints) -> Ints:
        """(2, n) beta and gamma. Across a polygon's side, the edge from c to a goes straight on."""
        straight = (self._patch.face_sizes[corners[0]] > 3) & (corners[2] != self._patch.preceding[corners[0]])
        return np.stack([np.where(straight, 0, _ONE), np.full(len(straight), -_ONE)])

    def _unfolded(self, corners: Ints) -> Ints:
        own, a, b, c = self._patch.rest[self._patch.faces.corners[corners]]
        spokes = own - a, b - a, c - a
        largest = np.maximum.reduce([largest_part(spoke) for spoke in spokes])
        near, side, far = (leading_bits(spoke, largest, _SIDE_BITS) for spoke in spokes)
        square, near_along, far_along = dot(side, side), dot(near, side), dot(far, side)
        near_height = root(square * dot(near, near) - near_along**2)
        far_height = root(square * dot(far, far) - far_along**2)
        ratio = np.minimum(_ONE * near_height // np.maximum(far_height, 1), _MOST_WEIGHT)
        beta = (_ONE * near_along + ratio * far_along) // np.maximum(square, 1)
        return np.stack([beta.clip(-2 * _MOST_WEIGHT, 2 * _MOST_WEIGHT), -ratio])
