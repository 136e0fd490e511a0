"""The mean path and the principal paths: transformed over time, perhaps predicted, and quantised.

Each path is scaled by its singular value, so one step serves them all. Only their span matters, because the
decoded paths are orthonormalised and the vertices projected onto those. An error within the span is therefore
free, and the encoder uses that freedom to find sparser rows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import linalg
from ...arrays import Bools, Floats, Ints
from ...coding.lapped import inverse_lapped, lapped
from ...coding.quantise import quantise
from .efforts import Effort
from .foresight import best_foresight, foreseen, innovations
from .spectra import from_grid, rough_bits, to_grid

_BLOCK_LENGTHS = (8, 12, 16, 22, 30, 42, 64)
_ROUNDING = 0.44
_LEAST_NOVELTY = 1e-2  # a row that is nearly a mix of earlier ones would magnify rounding differences
_SLIDING_FLOPS = 2e10
_SINGLE_PRECISION_BELOW = 1e5  # steps; float32 then rounds by under a hundredth of one


@dataclass(frozen=True, eq=False)
class Basis:
    symbols: Ints
    """(1 + rank, frequencies, 3, blocks) the mean path, then the principal ones, after the lapped transform."""
    frames: int
    foresight: int
    """How the symbols are predicted: see `foresight.py`."""

    @classmethod
    def fitting(cls, paths: Floats, effort: Effort) -> "Basis":
        """`paths` is (1 + rank, 3, frames), in steps. Rows that add no direction of their own are left out."""
        frames = paths.shape[2]
        choices = sorted({max(1, round(frames / length)) for length in _BLOCK_LENGTHS})
        blocks = min(choices, key=lambda blocks: rough_bits(lapped(paths, blocks)))
        spectra = lapped(paths, blocks)
        foresight = best_foresight(to_grid(spectra, blocks)) if effort.foresees else 0
        grid = to_grid(spectra if foresight else _sparse_rows(spectra, effort.sliding), blocks)
        while True:
            basis = cls(innovations(grid, foresight, _ROUNDING), frames, foresight)
            if (novel := basis._orthonormal[1]).all():
                return basis
            grid = grid[novel]

    @property
    def blocks(self) -> int:
        return int(self.symbols.shape[3])

    def paths(self) -> Floats:
        """(1 + rank, 3 * frames) the mean path, in steps, and then orthonormal rows."""
        rows = self._orthonormal[0]
        return inverse_lapped(rows.reshape(len(rows), 3, self.frames), self.blocks).reshape(len(rows), -1)

    @cached_property
    def _orthonormal(self) -> tuple[Floats, Bools]:
        """The spectra of `paths`, and whether each is the mean or adds a direction of its own."""
        rows = from_grid(foreseen(self.symbols, self.foresight), self.frames).reshape(len(self.symbols), -1)
        lengths = np.linalg.norm(rows[1:], axis=1)
        rows[1:], novelty = linalg.orthonormal_rows(rows[1:])
        return rows, np.append(True, novelty > _LEAST_NOVELTY * np.maximum(lengths, 1))


def _sparse_rows(spectra: Floats, iterations: int) -> Floats:
    """Slide each row along the rows before it, which changes no span, to where it costs less once quantised."""
    exact = spectra.reshape(len(spectra), -1)
    rank = len(exact) - 1
    iterations = min(iterations, int(_SLIDING_FLOPS / (4 * exact.size * max(rank, 1))))
    if not (iterations and rank):
        return spectra
    if np.abs(exact).max() < _SINGLE_PRECISION_BELOW:
        exact = exact.astype(np.float32)
    directions = exact[1:] / np.linalg.norm(exact[1:], axis=1, keepdims=True)
    allowed = np.tri(rank + 1, rank, -2, exact.dtype)
    allowed[0] = 1  # the mean may slide along all of them
    rows = exact.copy()
    for iteration in range(iterations):  # descend on a smoothed Σ log(1 + |row|), in ever smaller strides
        limit = (1 - 0.7 * iteration / iterations) / (0.5 + _local_sizes(rows.reshape(spectra.shape)))
        slope = np.clip(rows, -limit, limit)
        rows -= linalg.matmul(1.8 * allowed * linalg.matmul(slope, directions.T), directions)
    for _ in range(iterations // 4):  # aim at the nearest row that differs from the exact one only within the span
        misses = np.subtract(quantise(rows, rounding=_ROUNDING), exact, dtype=exact.dtype)
        rows = exact + linalg.matmul(linalg.matmul(misses, directions.T), directions)
    return rows.reshape(spectra.shape)


def _local_sizes(spectra: Floats) -> Floats:
    """(rows, 3 * frames) each magnitude, blurred with those that make its context."""
    sizes = np.abs(spectra)
    blurred = 0.5 * sizes
    blurred[..., 1:] += 0.15 * sizes[..., :-1]
    blurred[..., :-1] += 0.1 * sizes[..., 1:]
    blurred[1:] += 0.25 * sizes[:-1]
    return blurred.reshape(len(spectra), -1)
