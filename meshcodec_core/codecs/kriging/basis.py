"""The mean path and the principal paths: transformed over time, quantised, and coded.

Each path is scaled by its singular value, so one step serves them all. Only their span matters, because the
decoded paths are orthonormalised and the vertices projected onto those. An error within the span is therefore
free, and the encoder uses that freedom to find sparser rows.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.entropy import Coder
from ...coding.lapped import block_cuts, inverse_lapped, lapped
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...coding.quantise import quantise

_SYMBOLS = Model(SCALES, scaled=True)
_BLOCK_LENGTHS = (8, 12, 16, 22, 30, 42, 64)
_ROUNDING = 0.44
_LEAST_NOVELTY = 1e-2  # a row that is nearly a mix of earlier ones would magnify rounding differences
_SLIDING_FLOPS = 2e10
_LARGEST = 1 << 30


@dataclass(frozen=True, eq=False)
class Basis:
    symbols: Ints
    """(1 + rank, 3, frames) the mean path, then the principal ones, after the lapped transform."""
    blocks: int

    @classmethod
    def fitting(cls, paths: Floats, sliding: int) -> "Basis":
        """`paths` is (1 + rank, 3, frames), in steps."""
        frames = paths.shape[2]
        choices = sorted({max(1, round(frames / length)) for length in _BLOCK_LENGTHS})
        blocks = min(choices, key=lambda blocks: _rough_bits(lapped(paths, blocks)))
        symbols = _sparse_rows(lapped(paths, blocks), sliding)
        return cls(_independent(symbols), blocks)

    def paths(self) -> Floats:
        """(1 + rank, 3 * frames) the mean path, in steps, and then orthonormal rows."""
        rows = self.symbols.reshape(len(self.symbols), -1).astype(np.float64)
        rows[1:] = linalg.orthonormal_rows(rows[1:])[0]
        return inverse_lapped(rows.reshape(self.symbols.shape), self.blocks).reshape(len(rows), -1)


def code_basis(coder: Coder, rank: int, frames: int, blocks: int, symbols: Ints | None = None) -> Basis:
    """Write or read a basis. Step t codes frequency t − j of each row j, in all axes and blocks at once."""
    cuts = block_cuts(frames, blocks)
    length = -(-frames // blocks)
    valid = np.arange(length)[:, None, None] < np.tile(np.diff(cuts), (3, 1))  # (frequency, axis, block)
    grid = np.zeros((rank + 1, length, 3, blocks), np.int64)
    for block, (start, stop) in enumerate(pairwise(cuts if symbols is not None else ())):
        grid[:, : stop - start, :, block] = symbols[:, :, start:stop].transpose(0, 2, 1)  # type: ignore[index]
    # Indexed by row: the magnitudes one and two frequencies lower. By frequency: those of earlier rows.
    lower, lowest = np.zeros((2, rank + 1, 3, blocks), np.int64)
    above, history = np.zeros((2, length, 3, blocks), np.int64)
    for t in range(rank + length):
        j = np.arange(max(0, t - length + 1), min(t, rank) + 1)
        k = t - j
        beside = (lower[j] + 2 * above[k]).sum(1, keepdims=True)
        expected = (11 * lower[j] + 7 * lowest[j] + 24 * history[k] + beside * 3 // 2) >> 6
        expected[k == 0] += expected[k == 0] >> 1
        values = grid[j, k]
        values[valid[k]] = coder.code(_SYMBOLS, scale_context(expected[valid[k]]), values[valid[k]])
        grid[j, k] = values
        magnitudes = UNIT * np.minimum(np.abs(values), _LARGEST)
        lowest[j], lower[j], above[k] = lower[j], magnitudes, magnitudes
        history[k] = np.where(j[:, None, None] < 2, magnitudes, (5 * history[k] + 3 * magnitudes) >> 3)
    spectra = [grid[:, : stop - start, :, block] for block, (start, stop) in enumerate(pairwise(cuts))]
    return Basis(np.ascontiguousarray(np.concatenate(spectra, 1).transpose(0, 2, 1)), blocks)


def _rough_bits(spectra: Floats) -> float:
    return float(np.log2(1 + 2 * np.square(spectra)).sum())


def _sparse_rows(spectra: Floats, iterations: int) -> Ints:
    """Quantise, after sliding each row along the rows before it, which changes no span, to shrink its cost."""
    exact = spectra.reshape(len(spectra), -1)
    rank = len(exact) - 1
    iterations = min(iterations, int(_SLIDING_FLOPS / (4 * exact.size * max(rank, 1))))
    if not (iterations and rank):
        return quantise(spectra, rounding=_ROUNDING)
    directions = exact[1:] / np.linalg.norm(exact[1:], axis=1, keepdims=True)
    allowed = np.tri(rank + 1, rank, -2)
    allowed[0] = 1  # the mean may slide along all of them
    rows = exact.copy()
    for iteration in range(iterations):  # descend on a smoothed Σ log(1 + |row|), in ever smaller strides
        limit = (1 - 0.7 * iteration / iterations) / (0.5 + _local_sizes(rows.reshape(spectra.shape)))
        slope = np.clip(rows, -limit, limit)
        rows -= linalg.matmul(1.8 * allowed * linalg.matmul(slope, directions.T), directions)
    symbols = quantise(rows, rounding=_ROUNDING)
    for _ in range(iterations // 4):  # aim at the nearest row that differs from the exact one only within the span
        rows = exact + linalg.matmul(linalg.matmul(symbols - exact, directions.T), directions)
        symbols = quantise(rows, rounding=_ROUNDING)
    return symbols.reshape(spectra.shape)


def _local_sizes(spectra: Floats) -> Floats:
    """(rows, 3 * frames) each magnitude, blurred with those that make its context."""
    sizes = np.abs(spectra)
    blurred = 0.5 * sizes
    blurred[..., 1:] += 0.15 * sizes[..., :-1]
    blurred[..., :-1] += 0.1 * sizes[..., 1:]
    blurred[1:] += 0.25 * sizes[:-1]
    return blurred.reshape(len(spectra), -1)


def _independent(symbols: Ints) -> Ints:
    """The mean, and the rows that add a direction of their own."""
    while True:
        rows = symbols[1:].reshape(-1, symbols[0].size).astype(np.float64)
        novel = linalg.orthonormal_rows(rows)[1] > _LEAST_NOVELTY * np.maximum(np.linalg.norm(rows, axis=1), 1)
        if novel.all():
            return symbols
        symbols = symbols[np.append(True, novel)]
