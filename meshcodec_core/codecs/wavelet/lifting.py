"""The temporal lifting schemes [n, m] of Section IV, for any number of frames.

Signals are (frames, columns). A decomposition is the low band, then the detail bands from coarse to fine.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats

Scheme = tuple[int, int]
"""How many even frames predict an odd one, and how many details update an even one."""


def band_lengths(frames: int, levels: int) -> list[int]:
    lows = [-(-frames >> level) for level in range(levels, -1, -1)]
    return [lows[0], *np.diff(lows).tolist()]


def most_levels(frames: int) -> int:
    """After these the low band is one frame."""
    return (frames - 1).bit_length()


def split(signal: Floats, scheme: Scheme) -> tuple[Floats, Floats]:
    """One level: the low band and the details (Eq. 1 to 4)."""
    predict, update = _operators(len(signal), scheme)
    even = np.ascontiguousarray(signal[::2])
    details = signal[1::2] - predict @ even
    return even + update @ details, details


def merge(low: Floats, details: Floats, scheme: Scheme) -> Floats:
    """The inverse of `split`."""
    signal = np.empty((len(low) + len(details), low.shape[1]))
    predict, update = _operators(len(signal), scheme)
    signal[::2] = even = low - update @ details
    signal[1::2] = details + predict @ even
    return signal


def synthesise(bands: list[Floats], scheme: Scheme) -> Floats:
    signal = bands[0]
    for details in bands[1:]:
        signal = merge(signal, details, scheme)
    return signal


@cache
def synthesis_gains(frames: int, levels: int, scheme: Scheme) -> tuple[float, ...]:
    """The weights w of Eq. 10: the mean energy that a unit error in each band leaves in the frames."""
    cuts = np.cumsum(band_lengths(frames, levels))[:-1]
    energies = np.square(synthesise(np.split(np.eye(frames), cuts), scheme)).sum(0)
    return tuple(float(band.mean()) for band in np.split(energies, cuts))


@cache
def _operators(frames: int, scheme: Scheme) -> tuple[Any, Any]:
    """The sparse matrices P (odd frames, even frames) and U (even frames, odd frames)."""
    evens, odds = (frames + 1) // 2, frames // 2
    predict, update = np.zeros((odds, evens)), np.zeros((evens, odds))
    for k in range(odds):
        nodes = _nodes(k, evens, scheme[0])
        predict[k, nodes] = [math.prod((k + 0.5 - j) / (i - j) for j in nodes if j != i) for i in nodes]
    for k in range(evens if scheme[1] else 0):
        for neighbour in (k - 1, k):
            update[k, min(max(neighbour, 0), odds - 1)] += 0.25
    return csr_matrix(predict), csr_matrix(update)


def _nodes(k: int, evens: int, taps: int) -> list[int]:
    """The even frames whose polynomial predicts the odd frame after even frame `k`.

    Near an end they shift inwards and become fewer, since a one-sided polynomial magnifies errors.
    """
    nearer_side = min(k + 1, evens - k - 1)
    count = min(taps, evens, 2 * nearer_side + 2)
    first = min(max(k + 1 - count // 2, 0), evens - count)
    return list(range(first, first + count))
