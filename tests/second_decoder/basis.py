"""The basis of a kriging tile, from docs/codecs/kriging.md."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
from scipy.fft import idct

from tests.second_decoder.streams import Model, context_of


def read_basis(stream, rank, blocks, frames):
    """(rank + 1, 3, frames) paths. Row 0 is not scaled yet."""
    cuts = [b * frames // blocks for b in range(blocks + 1)]
    rows = read_symbols(stream, rank, cuts)
    stream.finish()
    for j in range(1, rank + 1):
        for earlier in rows[1:j]:
            rows[j] -= np.vdot(earlier, rows[j]) * earlier
        rows[j] /= np.linalg.norm(rows[j])
    for start, stop in pairwise(cuts):
        rows[..., start:stop] = idct(rows[..., start:stop], 2 if stop == frames else 4, norm="ortho")
    n = frames // blocks // 2
    for c in cuts[1:-1]:
        for i in range(n):
            angle = math.pi / 4 * (1 - math.sin(math.pi / 2 * (i + 0.5) / n))
            cos, sin, after, before = math.cos(angle), math.sin(angle), rows[..., c + i], rows[..., c - 1 - i]
            rows[..., c + i], rows[..., c - 1 - i] = cos * after - sin * before, cos * before + sin * after
    return rows


def read_symbols(stream, rank, cuts):
    model = Model(stream, 56, scaled=True)
    rows = np.zeros((rank + 1, 3, cuts[-1]))
    m, h = Counter(), Counter()

    def context(j, axis, b, k):
        above = m[j - 1, axis, b, k]
        h[j, axis, b, k] = above if j < 3 else (5 * h[j - 1, axis, b, k] + 3 * above) >> 3
        beside = sum(m[j, a, b, k - 1] + 2 * m[j - 1, a, b, k] for a in range(3))
        e = (11 * m[j, axis, b, k - 1] + 7 * m[j, axis, b, k - 2] + 24 * h[j, axis, b, k] + 3 * beside // 2) >> 6
        return context_of(e + (e >> 1) if k == 0 else e)

    for t in range(rank + cuts[-1]):
        due = [
            (j, axis, b, t - j)
            for j in range(rank + 1)
            for axis in range(3)
            for b, (start, stop) in enumerate(pairwise(cuts))
            if 0 <= t - j < stop - start
        ]
        for (j, axis, b, k), symbol in zip(due, stream.call(model, [context(*one) for one in due]), strict=True):
            rows[j, axis, cuts[b] + k], m[j, axis, b, k] = symbol, 256 * min(abs(symbol), 2**30)
    return rows
