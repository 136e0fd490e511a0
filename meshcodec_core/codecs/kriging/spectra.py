"""The basis as a grid (rows, frequencies, 3, blocks), and the entropy coding of its symbols.

A symbol's size is foretold by the lower frequencies of its row and by the same frequency of earlier rows, in its
own axis and block and in those beside it. Step t codes frequency t − j of each row j, in one call.
"""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...coding.entropy import Coder
from ...coding.lapped import block_cuts
from .network import LARGEST, ONE, Network, fade
from .trained import SPECTRA

_NETWORK = Network(SPECTRA)
_RATES = np.array([1, 1 / 2, 1 / 8])[:, None, None, None]
_FEATURES = 16


def in_use(frames: int, blocks: int) -> Bools:
    """(frequencies, 3, blocks) some blocks are a frame shorter than the others."""
    lengths = np.diff(block_cuts(frames, blocks))
    return np.arange(lengths.max())[:, None, None] < np.tile(lengths, (3, 1))


def to_grid(spectra: Floats, blocks: int) -> Floats:
    """From (rows, 3, frames), with zeros where not `in_use`."""
    used = in_use(spectra.shape[2], blocks)
    grid = np.zeros((len(spectra), *used.shape))
    grid.transpose(0, 2, 3, 1)[:, :, used[:, 0].T] = spectra
    return grid


def from_grid(grid: Floats, frames: int) -> Floats:
    return np.ascontiguousarray(grid.transpose(0, 2, 3, 1)[:, :, in_use(frames, grid.shape[3])[:, 0].T])


def rough_bits(values: Floats) -> float:
    """About what they cost once rounded, but for a constant."""
    return float(np.log2(1 + 2 * np.square(values)).sum() / 2)


def code_spectra(coder: Coder, rank: int, frames: int, blocks: int, magnitudes: Ints | None = None) -> Ints:
    """Write or read the magnitudes of a grid."""
    used = in_use(frames, blocks)
    length = len(used)
    grid = np.zeros((rank + 1, *used.shape), np.int64) if magnitudes is None else magnitudes
    # Running means of the magnitudes: along each row, and down each frequency, with a margin on either side.
    along, down = np.zeros((len(_RATES), rank + 1, 3, blocks)), np.zeros((len(_RATES), length + 2, 3, blocks))
    for t in range(rank + length):
        first, last = max(0, t - length + 1), min(t, rank)
        j = np.arange(first, last + 1)
        k = t - j
        row, column = along[:, first : last + 1], down[:, t - last : t - first + 3][:, ::-1]
        features, wanted = _features(row, column, j, k), used[k].ravel().nonzero()[0]
        values = grid[j, k]
        values.ravel()[wanted] = _NETWORK.code(
            coder, np.minimum(features.take(wanted, 1), LARGEST), values.take(wanted)
        )
        grid[j, k] = values
        newest = ONE * np.minimum(values, LARGEST // ONE)
        fade(row, newest, _RATES)
        fade(column[:, 1:-1], newest, _RATES)
        if last == t:  # a mean starts as its first magnitude
            row[:, -1] = newest[-1]
        if first <= 1 <= last:  # the mean path says little about the others
            column[:, 2 - first] = newest[1 - first]
    return grid


def _features(row: Floats, column: Floats, j: Ints, k: Ints) -> Floats:
    """(features, n × 3 × blocks) from the means in the symbols' rows, and in their frequencies and those around."""
    features = np.empty((_FEATURES, *row.shape[1:]))
    features[:3], features[3:6] = row, column[:, 1:-1]
    features[6], features[7] = column[2, :-2], column[2, 2:]
    in_all_axes = features[1:5:3].sum(2, keepdims=True)
    beside = np.zeros_like(in_all_axes)
    beside[..., 1:] = in_all_axes[..., :-1]
    beside[..., :-1] += in_all_axes[..., 1:]
    features[8:10], features[10:12] = in_all_axes, beside
    features[12:14] = in_all_axes.sum(3, keepdims=True) // row.shape[3]
    features[14], features[15] = ONE * j[:, None, None], ONE * k[:, None, None]
    return features.reshape(_FEATURES, -1)
