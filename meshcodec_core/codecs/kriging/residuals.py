"""Entropy coding of the residuals, with contexts from integers alone.

A residual's size is best foretold by the same vertex's earlier ones, and next by its neighbours' in the same
component. Both are at hand on a wavefront: step t codes component t − l of each level l, in one call.
"""

from math import isqrt

import numpy as np

from ...arrays import Ints
from ...coding.entropy import Coder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...geometry.hierarchy import Hierarchy
from .coefficients import SHAPE

_SYMBOLS = Model(2 * SCALES, scaled=True)  # the second half is for vertices that have no history yet
_TAPS = 5  # the neighbours that are consulted
_LARGEST = 1 << 18  # magnitudes are clipped, for contexts only, so that products fit in int64
_SAMPLE = 16  # the weight of the newest magnitude in a history, of which 13/16 is kept at each step


def code_symbols(coder: Coder, tree: Hierarchy, rank: int, symbols: Ints | None = None) -> Ints:
    """Write or read `symbols` (rank, vertices)."""
    count, depth = len(tree.order), len(tree.levels)
    level_of = tree.per_vertex(np.arange(depth, dtype=np.int64))
    starts = [level.start for level in tree.levels] + [count]
    waves = np.zeros((rank + depth, count), np.int64)  # row t holds what step t codes
    for delay, level in enumerate(tree.levels if symbols is not None else ()):
        waves[delay : delay + rank, level] = symbols[:, level]  # type: ignore[index]
    # Coarse levels have finer steps, so magnitudes are compared after scaling by the usual ratio, known ** 1/4.
    usual = tree.per_vertex(
        np.array([isqrt(isqrt((level.stop << 24) // count)) + 4 for level in tree.levels], np.int64)
    )
    sizes = np.zeros((2 * depth + rank, count + 1), np.int32)  # skewed like `waves`, after `depth` empty rows
    near, shares = tree.near[:_TAPS], tree.shares[:_TAPS]
    taps = (depth - level_of + np.append(level_of, 0)[near]) * (count + 1) + near
    shares = (shares * UNIT * 16 // (shares.sum(0) * usual)).astype(np.int32)
    own, theirs, weight = np.zeros((3, count), np.int64)
    for t in range(rank + depth - 1 if rank else 0):
        first, last = starts[max(t - rank + 1, 0)], starts[min(t + 1, depth)]
        now, seasoned = slice(first, last), slice(first, max(first, starts[min(max(t - SHAPE + 1, 0), depth)]))
        heard = sizes[t:].reshape(-1).take(taps[:, now], mode="clip")
        around = np.einsum("nv,nv->v", shares[:, now], heard, dtype=np.int64) >> 4
        contexts = scale_context(_expected(around, own[now], theirs[now], weight[now]))
        contexts[max(starts[min(max(t - SHAPE, 0), depth)] - first, 0) :] += SCALES
        waves[t, now] = coder.code(_SYMBOLS, contexts, waves[t, now])
        magnitudes = np.minimum(np.abs(waves[t, now]), _LARGEST)
        sizes[depth + t, now] = magnitudes * usual[now]
        past = seasoned.stop - first  # the shape's residuals say little about the motion's, so histories start after it
        for history, newest in ((own, UNIT * magnitudes[:past]), (theirs, around[:past]), (weight, _SAMPLE)):
            history[seasoned] = (history[seasoned] * 13 >> 4) + newest
    return np.hstack([waves[delay : delay + rank, level] for delay, level in enumerate(tree.levels)])


def _expected(around: Ints, own: Ints, theirs: Ints, weight: Ints) -> Ints:
    """The neighbours' magnitude, scaled by how this vertex has compared with them, mixed with its own mean."""
    scaled = around * (own + 100) // (theirs + 100)
    return (10 * own + scaled * (6 + (3 * weight >> 4))) // (weight + 8)
