"""Revision 1's contexts: the wavefronts of `residuals.py` and `spectra.py`, with a formula for each expectation."""

import numpy as np

from ....arrays import Ints
from ....coding.entropy import Decoder
from ....coding.models import SCALES, UNIT, Model, scale_context
from ....geometry.hierarchy import Hierarchy
from ..coefficients import SHAPE
from ..residuals import Gathered, code_lengths, usual_steps
from ..spectra import in_use

_RESIDUALS = Model(2 * SCALES + 1, scaled=True)  # with a history, without one, and a vertex's last, which is never 0
_BASIS = Model(SCALES, scaled=True)
_TAPS = 4  # the neighbours that are consulted
_LARGEST_RESIDUAL, _LARGEST_IN_BASIS = 1 << 18, 1 << 30  # for contexts only, so that products fit in int64
_SAMPLE = 16  # the weight of the newest magnitude in a history, of which 13/16 is kept at each step


def read_symbols(coder: Decoder, tree: Hierarchy, rank: int) -> Ints:
    """(vertices, rank)"""
    count, depth = len(tree.order), len(tree.levels)
    level_of = tree.per_vertex(np.arange(depth, dtype=np.int64))
    ends = level_of + code_lengths(coder, tree, rank)
    usual = usual_steps(tree)
    sizes, gathered = np.zeros((rank, count + 1), np.int32), Gathered(count, rank)
    near, shares = tree.near[:_TAPS], tree.shares[:_TAPS]
    shares = shares * UNIT * 16 // (shares.sum(0) * usual)
    histories = np.zeros((3, count), np.int64)  # fading sums of own magnitudes, of the neighbours', and of `_SAMPLE`
    for t in range(ends.max() if rank else 0):
        now = (ends[: tree.levels[min(t, depth - 1)].stop] > t).nonzero()[0]
        component = t - level_of[now]
        row, past = component * (count + 1), histories.take(now, 1)
        around = np.einsum("nv,nv->v", shares.take(now, 1), sizes.take(near.take(now, 1) + row)) >> 4
        contexts = scale_context(_expected(around, *past))
        contexts[np.count_nonzero(component > SHAPE) :] += SCALES
        contexts[(ends[now] == t + 1) & (component >= SHAPE)] = 2 * SCALES
        gathered.add(now, component, values := coder.code(_RESIDUALS, contexts))
        magnitudes = np.minimum(np.abs(values), _LARGEST_RESIDUAL)
        sizes.ravel()[row + now] = magnitudes * usual[now]
        newest = np.stack([UNIT * magnitudes, around, np.full_like(around, _SAMPLE)])
        histories[:, now] = (past * 13 >> 4) + newest * (component >= SHAPE)
    return gathered.symbols()


def _expected(around: Ints, own: Ints, theirs: Ints, weight: Ints) -> Ints:
    """The neighbours' magnitude, scaled by how this vertex has compared with them, mixed with its own mean."""
    scaled = around * (own + 100) // (theirs + 100)
    return (10 * own + scaled * (6 + (3 * weight >> 4))) // (weight + 8)


def read_basis(coder: Decoder, rank: int, frames: int, blocks: int) -> Ints:
    """(1 + rank, frequencies, 3, blocks)"""
    valid = in_use(frames, blocks)
    grid = np.zeros((rank + 1, *valid.shape), np.int64)
    # Indexed by row: the magnitudes one and two frequencies lower. By frequency: those of earlier rows.
    lower, lowest = np.zeros((2, rank + 1, 3, blocks), np.int64)
    above, history = np.zeros((2, *valid.shape), np.int64)
    for t in range(rank + len(valid)):
        j = np.arange(max(0, t - len(valid) + 1), min(t, rank) + 1)
        k = t - j
        beside = (lower[j] + 2 * above[k]).sum(1, keepdims=True)
        expected = (11 * lower[j] + 7 * lowest[j] + 24 * history[k] + beside * 3 // 2) >> 6
        expected[k == 0] += expected[k == 0] >> 1
        values = grid[j, k]
        values[valid[k]] = coder.code(_BASIS, scale_context(expected[valid[k]]))
        grid[j, k] = values
        magnitudes = UNIT * np.minimum(np.abs(values), _LARGEST_IN_BASIS)
        lowest[j], lower[j], above[k] = lower[j], magnitudes, magnitudes
        history[k] = np.where(j[:, None, None] < 2, magnitudes, (5 * history[k] + 3 * magnitudes) >> 3)
    return grid
