"""Entropy coding of the residuals, with contexts from integers alone.

Most vertices need only their first few components, so each says where its residuals end. Up to there, a
residual's size is foretold by the same vertex's earlier ones, and by its neighbours' in the same component.
Both are at hand on a wavefront: step t codes component t − l of each level l, in one call.
"""

from math import isqrt

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.entropy import Coder
from ...coding.models import SCALES, Model, scale_context
from ...coding.quantise import narrowed
from ...errors import DamagedFileError
from ...geometry.hierarchy import SHARE_UNIT, Hierarchy
from .coarseness import Coarseness
from .coefficients import SHAPE
from .network import ONE, Network, fade
from .trained import RESIDUALS

_LENGTHS = Model(SCALES, signed=False)
_NETWORK = Network(RESIDUALS)
_RINGS = np.array([0, 0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2])  # the neighbours that are consulted, from near to far
_OWN_RATES, _THEIR_RATES = np.array([[1 / 2], [1 / 4], [1 / 16]], np.float32), np.array([[1 / 4], [1 / 16]], np.float32)
_LARGEST, _HEAVIEST = 8192, 128  # a magnitude and a neighbour's weight, so that no feature is too large
# The rows of the features.
_OWN, _THEIRS, _LEVEL, _NEAREST_SHARE, _AROUND, _COMPONENT, _MOTION, _REMAINING = (
    slice(0, 3), slice(3, 5), 5, 6, slice(7, 10), 10, 11, 12,
)  # fmt: skip


def code_sizes(coder: Coder, tree: Hierarchy, coarseness: Coarseness, rank: int, sizes: Ints | None = None) -> Ints:
    """Write or read the residuals' `sizes` (vertices, rank)."""
    count, depth = len(tree.order), len(tree.levels)
    level_of = tree.per_vertex(np.arange(depth, dtype=np.int64))
    ends = level_of + code_lengths(coder, tree, rank, sizes)
    neighbours, gathered = _Neighbours(tree, coarseness, level_of), Gathered(count, rank)
    kept = np.zeros((_AROUND.start, count), np.float32)  # the features that a vertex keeps from step to step
    kept[_LEVEL], kept[_NEAREST_SHARE] = usual_steps(tree), tree.shares[0]
    for t in range(ends.max() if rank else 0):
        now = (ends[: tree.levels[min(t, depth - 1)].stop] > t).nonzero()[0]
        component, features = t - level_of[now], np.empty((_REMAINING + 1, len(now)), np.float32)
        kept.take(now, 1, features[: len(kept)], "clip")
        features[_AROUND] = neighbours.magnitudes(t, now)
        features[_COMPONENT] = ONE * component
        features[_MOTION] = ONE * np.maximum(component - (SHAPE - 1), 0)
        features[_REMAINING] = ONE * (remaining := ends[now] - (t + 1))
        last = (remaining == 0) & (component >= SHAPE)
        values = _NETWORK.code(coder, features, None if sizes is None else sizes[now, component], last)
        if sizes is None:
            gathered.add(now, component, values)
        neighbours.note(t, now, magnitudes := np.minimum(values, _LARGEST).astype(np.float32))
        # The shape's residuals say little about the motion's, so the means start anew after it.
        fresh = ((component == 0) | (component == SHAPE)).nonzero()[0]
        for rows, newest, rates in (_OWN, ONE * magnitudes, _OWN_RATES), (_THEIRS, features[_AROUND][1], _THEIR_RATES):
            fade(features[rows], newest, rates)
            features[rows, fresh] = newest[fresh]
        for row in range(_THEIRS.stop):
            kept[row][now] = features[row]
    return gathered.symbols() if sizes is None else sizes


class _Neighbours:
    """The magnitudes of the last few steps. A neighbour that is d levels coarser had the same component d steps ago."""

    def __init__(self, tree: Hierarchy, coarseness: Coarseness, level_of: Ints) -> None:
        near, shares, usual = tree.near[: len(_RINGS)], tree.shares[: len(_RINGS)], usual_steps(tree)
        members = _RINGS[: len(near)] == np.arange(3)[:, None]
        totals = np.stack([shares[ring].sum(0) for ring in members])[_RINGS[: len(near)]]
        ratios = _step_ratios(coarseness.exponents, near) if coarseness.grain else 32
        weights = shares * ratios * usual.take(near, mode="clip") * (ONE // 32) // np.maximum(totals * usual, 1)
        self._weights, self._sums = (
            np.minimum(weights, _HEAVIEST).T.astype(np.float32, order="C"),
            members.cumsum(0, np.float32),
        )
        self._depth, width = len(tree.levels), len(level_of) + 1
        self._places = (
            (self._depth - level_of + level_of.take(near, mode="clip")) % self._depth * width + near
        ).T.copy()
        self._past = np.zeros(
            (2 * self._depth, width), np.float32
        )  # a ring, twice over, so that any turn of it is a slice

    def magnitudes(self, t: int, now: Ints) -> Floats:
        """(3, now) the mean of the nearest ring, then plus that of the next, and of the last, in the vertex's steps."""
        theirs = self._past[t % self._depth :].take(self._places.take(now, 0), mode="clip")
        theirs *= self._weights.take(now, 0)
        return linalg.matmul(self._sums, theirs.T)

    def note(self, t: int, now: Ints, magnitudes: Floats) -> None:
        row = self._past[t % self._depth]
        row[:] = 0
        row[now] = magnitudes
        self._past[t % self._depth + self._depth] = row


class Gathered:
    """Symbols as they are read. Their array is large and mostly zeros, so it is made last, in the narrowest type."""

    def __init__(self, count: int, rank: int) -> None:
        self._shape = count, rank
        self._batches: list[tuple[Ints, Ints]] = []

    def add(self, vertices: Ints, components: Ints, values: Ints) -> None:
        self._batches.append(((vertices * self._shape[1] + components).astype(np.uint32), narrowed(values)))

    def symbols(self) -> Ints:
        result = np.zeros(self._shape, np.result_type(np.int8, *{values.dtype for _, values in self._batches}))
        for cells, values in self._batches:
            result.ravel()[cells] = values
        return result


def usual_steps(tree: Hierarchy) -> Ints:
    """(vertices,) about 64 × known ** 1/4. Coarse levels have finer steps, so magnitudes are scaled to be compared."""
    known = [(level.stop << 24) // len(tree.order) for level in tree.levels]
    return tree.per_vertex(np.array([4 + isqrt(isqrt(share)) for share in known], np.int64))


def _step_ratios(exponents: Ints, near: Ints) -> Ints:
    """Like `near`: about 32 × each neighbour's factor over the vertex's own, from 1/8 to 8."""
    apart = np.clip(exponents.take(near, mode="clip") - exponents, -12, 12) + 12
    return (4 + apart % 4) << apart // 4


def code_lengths(coder: Coder, tree: Hierarchy, rank: int, symbols: Ints | None = None) -> Ints:
    """(vertices,) how many components each vertex has: the shape, and on to its last residual that is not 0."""
    beyond = np.zeros(len(tree.order) + 1, np.int64)
    if rank <= SHAPE:
        return beyond[:-1] + rank
    if symbols is not None:
        beyond[:-1] = ((symbols[:, SHAPE:] != 0) * np.arange(1, rank - SHAPE + 1, dtype=np.int16)).max(1)
    for level in tree.levels:
        expected = np.einsum("nv,nv->v", tree.shares[:, level], beyond[tree.near[:, level]]) // SHARE_UNIT
        beyond[level] = coder.code(_LENGTHS, scale_context(expected), beyond[level])
        if beyond[level].max() > rank - SHAPE:
            raise DamagedFileError("a vertex has more components than the basis")
    return beyond[:-1] + SHAPE
