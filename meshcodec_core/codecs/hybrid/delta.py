"""Delta coding (Section III): every vertex's motion, quantised over the frame's range with the fewest bits."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...coding.entropy import Coder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...errors import DamagedFileError
from .grid import THRESHOLD, estimated_bits

_HEADER_BITS = 120


@dataclass(frozen=True)
class Deltas:
    """Motion (3, n) is `centres` + `steps` × `indices`. `ranks` is 0, 1, 2, 3 ... for indices 0, 1, -1, 2 ..."""

    centres: Ints
    steps: Ints
    ranks: Ints

    def motion(self) -> Ints:
        """Eq. 2."""
        indices = (self.ranks + 1 >> 1) * (2 * (self.ranks & 1) - 1)
        return self.centres[:, None] + self.steps[:, None] * indices

    def bits(self) -> float:
        return _HEADER_BITS + sum(estimated_bits(row) for row in self.ranks)


class Models:
    def __init__(self) -> None:
        self.grids = Model(2)
        self.scales = Model(signed=False)
        self.ranks = Model(3 * SCALES, signed=False, scaled=True)


def fewest_bits(spans: list[int]) -> list[int]:
    """The bits q for each axis: the coarsest axis gets one more until the corner of a bin is within the threshold."""
    bits = [0, 0, 0]
    while True:
        steps = [-(-span >> q) for span, q in zip(spans, bits, strict=True)]
        if sum((step // 2) ** 2 for step in steps) <= THRESHOLD**2:
            return bits
        bits[steps.index(max(steps))] += 1


def quantise_motion(motion: Ints) -> Deltas:
    """Eq. 1. Bins count from the one that holds the mean, and towards the side that most of the others are on."""
    least = motion.min(1)
    spans = motion.max(1) - least + 1
    steps = -(-spans >> np.array(fewest_bits(spans.tolist())))
    bins = (motion - least[:, None]) // steps[:, None]
    middle = np.rint(bins.mean(1)).astype(np.int64)
    indices = bins - middle[:, None]
    sides = np.where(np.sign(indices).sum(1) < 0, -1, 1)
    indices *= sides[:, None]
    return Deltas(least + middle * steps + steps // 2, steps * sides, 2 * np.abs(indices) - (indices > 0))


def code(coder: Coder, models: Models, count: int, known: Deltas | None = None) -> Deltas:
    """Each axis's centre, step and class of ranks, then the ranks."""
    grid = None if known is None else np.stack([known.centres, known.steps])
    centres, steps = coder.code(models.grids, np.arange(2).repeat(3).reshape(2, 3), grid)
    classes = None if known is None else _classes(known.ranks)
    classes = coder.code(models.scales, np.zeros(3, np.int64), classes)
    if classes.max() >= models.ranks.contexts:
        raise DamagedFileError("a frame's deltas are coded wrongly")
    ranks, used = np.zeros((3, count), np.int64), classes > 0
    contexts = np.broadcast_to(classes[used, None], (used.sum(), count))
    ranks[used] = coder.code(models.ranks, contexts, None if known is None else known.ranks[used])
    return Deltas(centres, steps, ranks)


def _classes(ranks: Ints) -> Ints:
    """(3,) contexts, from the mean rank and whether there are two bins, four or more. 0 stands for all zeros."""
    most = ranks.max(1)
    return scale_context(-(-UNIT * ranks.sum(1) // ranks.shape[1])) + SCALES * ((most > 1).astype(int) + (most > 4))
