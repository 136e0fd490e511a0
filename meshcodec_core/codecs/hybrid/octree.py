"""The octree of Section II: each leaf moves its vertices by the trilinear blend of eight corner vectors.

The corner vectors are held as their sums and differences, that is as the terms of
a + bs + ct + dst + eu + fsu + gtu + hstu for s, t, u in [-1, 1]. It is the same field, but most terms are zero.
Frames and motions are (3, vertices) integers in the units of `grid`.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints
from ...coding.entropy import Coder, Decoder, Encoder
from ...coding.models import SCALES, UNIT, Model, scale_context
from .cells import DEPTH, FRACTION, Cells, Subdivision
from .grid import estimated_bits, within_threshold

# The quantiser's step for a leaf of n vertices, in grid units. Where many share the terms, precision is cheap.
_STEPS = np.repeat([128, 96, 80, 64, 48, 32], [4, 4, 8, 16, 32, 1])
_RIDGE = 0.15  # draws the terms that a cell's vertices leave undecided towards zero
_DEGREES = np.array([0, 1, 1, 2, 1, 2, 2, 3])
_POWERS = np.array([(term & 1) + 3 * (term >> 1 & 1) + 9 * (term >> 2) for term in range(8)])
_LINEAR, _HIGHER = np.flatnonzero(_DEGREES == 1), np.flatnonzero(_DEGREES > 1)


class Models:
    def __init__(self) -> None:
        self.splits = Model(DEPTH * SCALES, signed=False)
        self.constants, self.linear, self.higher = (Model(SCALES, scaled=True) for _ in range(3))


@dataclass(frozen=True)
class Octree:
    """For each depth the cells' sizes and which of them split; then the leaves and their `terms` (8, 3, leaves)."""

    levels: list[tuple[Ints, Bools]]
    leaves: Cells
    terms: Ints

    def motion(self) -> Ints:
        motion = np.empty((3, len(self.leaves.vertices)), np.int64)
        for row, moved in zip(motion, blend(self.terms, self.leaves), strict=True):
            row[self.leaves.vertices] = moved
        return motion

    def bits(self) -> float:
        shared = np.abs(self.terms.compress(self.leaves.sizes > 1, 2))
        groups = (np.abs(self.terms[0]), shared[_LINEAR], shared[_HIGHER])
        flags = sum(np.count_nonzero(sizes > 1) for sizes, _ in self.levels)
        return float(flags + sum(estimated_bits(group) + np.count_nonzero(group) for group in groups))


def grow(previous: Ints, motion: Ints) -> Octree:
    """Split the cells over the `previous` frame until every vertex is within the threshold of its `motion`."""
    subdivision, levels, leaves, terms = Subdivision(previous), [], [], []
    for cells in subdivision:
        wanted = motion.take(cells.vertices, 1)
        fitted = fit(cells, wanted)
        holds = np.logical_and.reduceat(within_threshold(wanted - blend(fitted, cells)), cells.starts)
        levels.append((cells.sizes, ~holds))
        leaves.append(cells.only(holds))
        terms.append(fitted.compress(holds, 2))
        subdivision.split(cells, ~holds)
    return Octree(levels, Cells.joined(leaves), np.concatenate(terms, 2))


def fit(cells: Cells, motion: Ints) -> Ints:
    """(8, 3, cells) the quantised least-squares terms for `motion` (3, n). A lone vertex has only the constant."""
    terms, starts, shared = np.zeros((8, 3, len(cells.sizes))), cells.starts, (cells.sizes > 1).nonzero()[0]
    steps = _STEPS.take(cells.sizes, mode="clip")
    terms[0] = np.add.reduceat(motion, starts, 1) / (steps * cells.sizes)
    if len(shared):
        # The normal equations need only the sums of s^i t^j u^k for i, j, k up to 2, and those with the motion.
        table = np.empty((27 + 24, motion.shape[1]), np.float32)
        table[0] = 1
        for known, place in zip((1, 3, 9), cells.places.astype(np.float32) / (1 << FRACTION), strict=True):
            np.multiply(table[:known], place, out=table[known : 2 * known])
            np.multiply(table[known : 2 * known], place, out=table[2 * known : 3 * known])
        np.multiply(table[_POWERS, None], motion.astype(np.float32), out=table[27:].reshape(8, 3, -1))
        sums = np.add.reduceat(table, starts, 1).take(shared, 1).astype(np.float64)
        # Eliminating the constant leaves seven unknowns. It then makes up for their rounding.
        means = sums[_POWERS[1:]] / sums[0]
        normal = sums[_POWERS[1:, None] + _POWERS[1:]] - sums[_POWERS[1:], None] * means
        normal[range(7), range(7)] += _DEGREES[1:, None] * (_RIDGE + 1e-5 * sums[0])
        right = (sums[30:].reshape(7, 3, -1) - means[:, None] * sums[27:30]) / steps[shared]
        slopes = np.rint(np.linalg.solve(normal.transpose(2, 0, 1), right.transpose(2, 0, 1))).transpose(1, 2, 0)
        terms[1:, :, shared] = slopes
        terms[0][:, shared] -= (means[:, None] * slopes).sum(0)
    return np.rint(terms).astype(np.int64)


def blend(terms: Ints, cells: Cells) -> Ints:
    """(3, n) the trilinear motion of the cells' vertices, in integers so that every machine agrees."""
    field = terms * _STEPS.take(cells.sizes, mode="clip")
    narrow = 4 * int(np.abs(field).max()) < 1 << 31 - FRACTION
    field = field.astype(np.int32 if narrow else np.int64).repeat(cells.sizes, 2)
    for place in cells.places[::-1]:
        field, upper = field[: len(field) // 2], field[len(field) // 2 :]
        upper *= place
        upper >>= FRACTION
        field += upper
    return field[0]


def write(encoder: Encoder, models: Models, tree: Octree) -> None:
    for depth, (sizes, split) in enumerate(tree.levels):
        _code_splits(encoder, models, depth, sizes, split)
    _code_terms(encoder, models, tree.leaves.sizes, tree.terms)


def read(decoder: Decoder, models: Models, previous: Ints) -> Octree:
    subdivision, levels, parts = Subdivision(previous), [], []
    for depth, cells in enumerate(subdivision):
        split = _code_splits(decoder, models, depth, cells.sizes, None)
        levels.append((cells.sizes, split))
        parts.append(cells.only(~split))
        subdivision.split(cells, split)
    leaves = Cells.joined(parts)
    return Octree(levels, leaves, _code_terms(decoder, models, leaves.sizes, None))


def _code_splits(coder: Coder, models: Models, depth: int, sizes: Ints, known: Bools | None) -> Bools:
    """A flag for each cell of more than one vertex."""
    split, shared = np.zeros(len(sizes), bool), sizes > 1
    if shared.any():
        contexts = depth * SCALES + scale_context(sizes[shared] ** 2)
        split[shared] = coder.code(models.splits, contexts, None if known is None else known[shared].view(np.int8)) > 0
    return split


def _code_terms(coder: Coder, models: Models, sizes: Ints, known: Ints | None) -> Ints:
    """Constants by the size of their leaf; then linear terms by the constant, and higher ones by the linear."""
    terms, shared = np.zeros((8, 3, len(sizes)), np.int64), (sizes > 1).nonzero()[0]
    contexts = np.broadcast_to(scale_context(np.minimum(sizes, 16) * 16 + UNIT), (3, len(sizes)))
    terms[0] = coder.code(models.constants, contexts, None if known is None else known[0])
    guide = np.abs(terms[0].take(shared, 1))
    for model, slots in ((models.linear, _LINEAR), (models.higher, _HIGHER)):
        contexts = np.broadcast_to(scale_context(UNIT // 12 * (guide + guide.sum(0))), (len(slots), *guide.shape))
        values = coder.code(model, contexts, None if known is None else known[slots].take(shared, 2))
        terms[slots[:, None, None], np.arange(3)[:, None], shared] = values
        guide = np.abs(values).sum(0)
    return terms
