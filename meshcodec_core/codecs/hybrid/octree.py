"""The octree of Section II: cells split until the trilinear motion of each holds its vertices within the threshold.

Frames and motions are (3, vertices) integers in the units of `grid`.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints
from ...coding.entropy import Coder, Decoder, Encoder
from ...coding.models import SCALES, UNIT, Model, scale_context
from .cells import DEPTH, Cells, Subdivision
from .grid import estimated_bits, within_threshold
from .trilinear import DEGREES, blend, fit

_LINEAR, _HIGHER = np.flatnonzero(DEGREES == 1), np.flatnonzero(DEGREES > 1)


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
