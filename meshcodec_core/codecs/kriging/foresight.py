"""Prediction within the basis.

The principal paths are uncorrelated over the whole clip, but not within one block of time: there only a few things
happen, and each shows in many paths. So the lower frequencies of a block tell how its rows vary together. With that
covariance as L D Lᵀ, the next few frequencies are L times their symbols, which predicts each row from those before it.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.quantise import quantise
from .spectra import rough_bits

FORESIGHTS = (None, (0.3, 0.5), (0.002, 0.1))
"""The ridge on the covariance, and the weight of the blocks on either side: for weak likeness, and for strong."""
_MOST_ROWS = 96  # later ones are mostly zeros, and the time goes as the cube
_BAND_GROWTH = 5  # a band is a frequency wider for every so many below it
_NOISE, _LEAST_SIZE = 0.5, 0.6  # what rounding adds to a variance, and to a mean magnitude
_MEMORY = 0.85  # what the lower bands still count for after each
_SAMPLED_BLOCKS = 3
_WORTH_FORESIGHT = 0.03  # of the bits; sliding, which it replaces, saves about as much

_Symbols = Callable[[Floats, slice], Floats]


def best_foresight(grid: Floats) -> int:
    """Judged on a few blocks, with no closed loop."""
    first = max(grid.shape[3] - _SAMPLED_BLOCKS, 0) // 2
    rounded = np.rint(grid[..., first : first + _SAMPLED_BLOCKS])
    sample = rounded[:_MOST_ROWS]
    bits = [rough_bits(sample) - _WORTH_FORESIGHT * rough_bits(rounded)]
    for foresight in range(1, len(FORESIGHTS)):
        bands = _bands(sample.shape, foresight, partial(_exact, _by_block(sample)))
        bits.append(sum(rough_bits(symbols) for symbols, _ in bands))
        if bits[-1] >= bits[-2]:
            break
    return int(np.argmin(bits))


def innovations(grid: Floats, foresight: int, rounding: float) -> Ints:
    """The symbols from which `foreseen` makes about `grid`."""
    symbols = quantise(grid, rounding=rounding)
    if foresight:
        head = grid[:_MOST_ROWS]
        bands = _bands(head.shape, foresight, partial(_rounded, _by_block(head), rounding))
        symbols[:_MOST_ROWS] = _as_grid([band for band, _ in bands])
    return symbols


def foreseen(symbols: Ints, foresight: int) -> Floats:
    grid = symbols.astype(np.float64)
    if foresight:
        head = _by_block(grid[:_MOST_ROWS])
        bands = _bands(grid[:_MOST_ROWS].shape, foresight, lambda _, columns: head[:, :, columns])
        grid[:_MOST_ROWS] = _as_grid([values for _, values in bands])
    return grid


def _bands(shape: tuple[int, ...], foresight: int, symbols_for: _Symbols) -> Iterator[tuple[Floats, Floats]]:
    """The symbols and the values (blocks, rows, columns) of ever wider bands of frequencies."""
    (rows, length, _, blocks), (ridge, beside) = shape, FORESIGHTS[foresight] or (0, 0)
    covariances, start, diagonal = np.zeros((blocks, rows, rows)), 0, np.arange(rows)
    while start < length:
        stop = min(start + 1 + start // _BAND_GROWTH, length)
        mixed = covariances.copy()
        mixed[1:] += beside * covariances[:-1]
        mixed[:-1] += beside * covariances[1:]
        mixed[:, diagonal, diagonal] = mixed[:, diagonal, diagonal] * (1 + ridge) + _NOISE
        lower = np.array([linalg.cholesky(block) for block in mixed])
        lower /= lower[:, None, diagonal, diagonal]
        symbols = symbols_for(lower, slice(3 * start, 3 * stop))
        values = np.array([linalg.matmul(*pair) for pair in zip(lower, symbols, strict=True)])
        yield symbols, values
        # Each column counts the same, whatever its size.
        scaled = values / (np.abs(symbols).mean(1, keepdims=True) + _LEAST_SIZE)
        covariances *= _MEMORY
        covariances += [linalg.matmul(block, block.T) for block in scaled]
        start = stop


def _exact(wanted: Floats, lower: Floats, columns: slice) -> Floats:
    return np.array([linalg.solve_lower(*pair) for pair in zip(lower, wanted[:, :, columns], strict=True)])


def _rounded(wanted: Floats, rounding: float, lower: Floats, columns: slice) -> Floats:
    """Row after row, so that each makes up for the rounding of those before it."""
    symbols = wanted[:, :, columns].copy()
    for row in range(symbols.shape[1]):
        predicted = lower[:, row, None, :row] @ symbols[:, :row]
        symbols[:, row] = quantise(symbols[:, row] - predicted[:, 0], rounding=rounding)
    return symbols


def _by_block(grid: Floats) -> Floats:
    """(blocks, rows, frequencies × 3)"""
    return grid.transpose(3, 0, 1, 2).reshape(grid.shape[3], len(grid), -1)


def _as_grid(bands: list[Floats]) -> Floats:
    joined = np.concatenate(bands, 2)
    return joined.reshape(*joined.shape[:2], -1, 3).transpose(1, 2, 3, 0)
