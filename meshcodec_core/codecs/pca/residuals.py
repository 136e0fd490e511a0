"""Entropy coding of the prediction residuals, with contexts from integers alone.

A residual is expected to be as large as that component was in the stage before and at the vertex's
references, scaled by how the vertex's own residuals have compared with that so far.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Ints
from ...coding.entropy import Coder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...geometry.traversal import Stage

_MODEL = Model(SCALES, scaled=True)
_LARGEST = (1 << 16) - 1  # magnitudes beyond this all look alike to the contexts
_TRUST = 2 * UNIT  # how much expected magnitude must pass before a vertex's own record counts for half


class ResidualCoder:
    """Codes the stages in order, and remembers what their contexts need."""

    def __init__(self, rank: int, vertices: int) -> None:
        self._magnitudes = np.zeros((rank, vertices + 1), np.uint16)  # the last column serves absent references
        self._typical = np.full((rank, 1), 16 * UNIT)

    def code(self, coder: Coder, stage: Stage, residuals: Ints | None = None) -> Ints:
        """(R, n) for the n vertices of `stage`."""
        count = len(stage.vertices)
        result = np.zeros((len(self._typical), count), np.int64)
        met, foreseen = np.full(count, _TRUST), np.full(count, _TRUST)
        for rows in _growing_groups(len(result)):
            expected = self._expected(stage, rows)
            contexts = scale_context(expected * met // foreseen)
            result[rows] = coder.code(_MODEL, contexts, None if residuals is None else residuals[rows])
            magnitudes = np.minimum(np.abs(result[rows]), _LARGEST)
            self._magnitudes[rows, stage.vertices] = magnitudes
            self._typical[rows] = (2 * self._typical[rows] + UNIT * magnitudes.sum(1, keepdims=True)) // (2 + count)
            met = (met + _TRUST) // 2 + UNIT * magnitudes.sum(0)
            foreseen = (foreseen + _TRUST) // 2 + expected.sum(0)
        return result

    def _expected(self, stage: Stage, rows: slice) -> Ints:
        around = self._magnitudes[rows].take(stage.references.T, 1).sum(1, dtype=np.int64)
        return (UNIT * around + 2 * self._typical[rows]) // (2 + (stage.references >= 0).sum(1))


def _growing_groups(rank: int) -> Iterator[slice]:
    start = 0
    while start < rank:
        yield slice(start, start := start + 1 + start // 4)
