"""An orthonormal lapped cosine transform along the last axis (Coifman and Meyer 1991; Malvar 1990).

Samples are folded smoothly across each cut, and each block gets a DCT-IV, which is even at its start and odd
at its end. The last block gets a DCT-II, even at both, because nothing is folded into it from beyond.
"""

from itertools import pairwise

import numpy as np

from .. import linalg
from ..arrays import Floats

_LONGEST_MATRIX = 128  # up to here a product is quicker than an FFT, and spares importing one


def block_cuts(length: int, blocks: int) -> list[int]:
    """The bounds of `blocks` blocks that differ in length by at most 1."""
    return [block * length // blocks for block in range(blocks + 1)]


def lapped(samples: Floats, blocks: int) -> Floats:
    """Block after block, each from low to high frequencies."""
    cuts, result = block_cuts(samples.shape[-1], blocks), samples.copy()
    _fold(result, cuts, 1)
    for start, stop in pairwise(cuts):
        result[..., start:stop] = _dct(result[..., start:stop], 2 if stop == cuts[-1] else 4)
    return result


def inverse_lapped(spectrum: Floats, blocks: int) -> Floats:
    cuts, result = block_cuts(spectrum.shape[-1], blocks), np.empty_like(spectrum)
    for start, stop in pairwise(cuts):
        result[..., start:stop] = _dct(spectrum[..., start:stop], 3 if stop == cuts[-1] else 4)
    _fold(result, cuts, -1)
    return result


def _dct(values: Floats, kind: int) -> Floats:
    """The orthonormal DCT-II, DCT-III or DCT-IV. The third undoes the second, and the fourth undoes itself."""
    length = values.shape[-1]
    if length > _LONGEST_MATRIX:
        from scipy.fft import dct

        return dct(values, kind, norm="ortho")
    times, frequencies = np.arange(length) + 0.5, np.arange(length) + 0.5 * (kind == 4)
    cosines = np.cos(np.pi / length * np.outer(times, frequencies)) * np.sqrt((1 + (frequencies > 0)) / length)
    return linalg.matmul(values.reshape(-1, length), cosines.T if kind == 3 else cosines).reshape(values.shape)


def _fold(samples: Floats, cuts: list[int], direction: int) -> None:
    """Rotate each pair of samples that mirror each other across a cut, by less the farther apart they are."""
    reach = cuts[1] // 2
    angle = direction * np.pi / 4 * (1 - np.sin(np.pi / 2 * (np.arange(reach) + 0.5) / max(reach, 1)))
    cosine, sine = np.cos(angle), np.sin(angle)
    for cut in cuts[1:-1]:
        after, before = samples[..., cut : cut + reach], samples[..., cut - reach : cut][..., ::-1]
        after[:], before[:] = cosine * after + sine * before, cosine * before - sine * after
