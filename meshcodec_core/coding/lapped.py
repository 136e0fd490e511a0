"""An orthonormal lapped cosine transform along the last axis (Coifman and Meyer 1991; Malvar 1990).

Samples are folded smoothly across each cut, and each block gets a DCT-IV, which is even at its start and odd
at its end. The last block gets a DCT-II, even at both, because nothing is folded into it from beyond.
"""

from itertools import pairwise

import numpy as np

from ..arrays import Floats


def block_cuts(length: int, blocks: int) -> list[int]:
    """The bounds of `blocks` blocks that differ in length by at most 1."""
    return [block * length // blocks for block in range(blocks + 1)]


def lapped(samples: Floats, blocks: int) -> Floats:
    """Block after block, each from low to high frequencies."""
    from scipy.fft import dct

    cuts, result = block_cuts(samples.shape[-1], blocks), samples.copy()
    _fold(result, cuts, 1)
    for start, stop in pairwise(cuts):
        result[..., start:stop] = dct(result[..., start:stop], 2 if stop == cuts[-1] else 4, norm="ortho")
    return result


def inverse_lapped(spectrum: Floats, blocks: int) -> Floats:
    from scipy.fft import idct

    cuts, result = block_cuts(spectrum.shape[-1], blocks), np.empty_like(spectrum)
    for start, stop in pairwise(cuts):
        result[..., start:stop] = idct(spectrum[..., start:stop], 2 if stop == cuts[-1] else 4, norm="ortho")
    _fold(result, cuts, -1)
    return result


def _fold(samples: Floats, cuts: list[int], direction: int) -> None:
    """Rotate each pair of samples that mirror each other across a cut, by less the farther apart they are."""
    reach = cuts[1] // 2
    angle = direction * np.pi / 4 * (1 - np.sin(np.pi / 2 * (np.arange(reach) + 0.5) / max(reach, 1)))
    cosine, sine = np.cos(angle), np.sin(angle)
    for cut in cuts[1:-1]:
        after, before = samples[..., cut : cut + reach], samples[..., cut - reach : cut][..., ::-1]
        after[:], before[:] = cosine * after + sine * before, cosine * before - sine * after
