"""Entropy coding of the residuals, with contexts from integers alone.

Most vertices need only their first few components, so each says where its residuals end. Up to there, a
residual's size is best foretold by the same vertex's earlier ones, and next by its neighbours' in the same
component. Both are at hand on a wavefront: step t codes component t − l of each level l, in one call.
"""

from math import isqrt

import numpy as np

from ...arrays import Ints
from ...coding.entropy import Coder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...coding.quantise import narrowed
from ...errors import DamagedFileError
from ...geometry.hierarchy import SHARE_UNIT, Hierarchy
from .coarseness import Coarseness
from .coefficients import SHAPE

_LENGTHS = Model(SCALES, signed=False)
_SYMBOLS = Model(2 * SCALES + 1, scaled=True)  # with a history, without one, and a vertex's last, which is never 0
_TAPS = 4  # the neighbours that are consulted
_LARGEST = 1 << 18  # magnitudes are clipped, for contexts only, so that products fit in int64
_SAMPLE = 16  # the weight of the newest magnitude in a history, of which 13/16 is kept at each step


def code_symbols(coder: Coder, tree: Hierarchy, coarseness: Coarseness, rank: int, symbols: Ints | None = None) -> Ints:
    """Write or read `symbols` (vertices, rank)."""
    count, depth = len(tree.order), len(tree.levels)
    level_of = tree.per_vertex(np.arange(depth, dtype=np.int64))
    ends = level_of + _code_lengths(coder, tree, rank, symbols)
    usual = _usual_steps(tree)
    sizes, coded = np.zeros((rank, count + 1), np.int32), []
    near, shares = tree.near[:_TAPS], tree.shares[:_TAPS]
    shares = shares * UNIT * 16 // (shares.sum(0) * usual)
    if coarseness.grain:
        shares = shares * _step_ratios(coarseness.exponents, near) >> 5
    histories = np.zeros((3, count), np.int64)  # fading sums of own magnitudes, of the neighbours', and of `_SAMPLE`
    for t in range(ends.max() if rank else 0):
        now = (ends[: tree.levels[min(t, depth - 1)].stop] > t).nonzero()[0]
        component = t - level_of[now]
        row, past = component * (count + 1), histories.take(now, 1)
        around = np.einsum("nv,nv->v", shares.take(now, 1), sizes.take(near.take(now, 1) + row)) >> 4
        contexts = scale_context(_expected(around, *past))
        contexts[np.count_nonzero(component > SHAPE) :] += SCALES
        contexts[(ends[now] == t + 1) & (component >= SHAPE)] = 2 * SCALES
        values = coder.code(_SYMBOLS, contexts, None if symbols is None else symbols[now, component])
        magnitudes = np.minimum(np.abs(values), _LARGEST)
        sizes.ravel()[row + now] = magnitudes * usual[now]
        if symbols is None:
            coded.append((narrowed(now * rank + component), narrowed(values)))
        moving = component >= SHAPE  # the shape's residuals say little about the motion's, so histories start after it
        newest = np.stack([UNIT * magnitudes, around, np.full_like(around, _SAMPLE)])
        histories[:, now] = (past * 13 >> 4) + newest * moving
    return _scattered(coded, (count, rank)) if symbols is None else symbols


def _usual_steps(tree: Hierarchy) -> Ints:
    """(vertices,) about 64 × known ** 1/4. Coarse levels have finer steps, so magnitudes are scaled to be compared."""
    known = [(level.stop << 24) // len(tree.order) for level in tree.levels]
    return tree.per_vertex(np.array([4 + isqrt(isqrt(share)) for share in known], np.int64))


def _step_ratios(exponents: Ints, near: Ints) -> Ints:
    """Like `near`: about 32 × each neighbour's factor over the vertex's own, from 1/8 to 8."""
    apart = np.clip(exponents.take(near, mode="clip") - exponents, -12, 12) + 12
    return (4 + apart % 4) << apart // 4


def _scattered(coded: list[tuple[Ints, Ints]], shape: tuple[int, int]) -> Ints:
    """Values at their flat indices, in the narrowest type that holds them: the array is large, and mostly zeros."""
    result = np.zeros(shape, np.result_type(np.int8, *{values.dtype for _, values in coded}))
    for cells, values in coded:
        result.ravel()[cells] = values
    return result


def _code_lengths(coder: Coder, tree: Hierarchy, rank: int, symbols: Ints | None) -> Ints:
    """(vertices,) how many components each vertex has: the shape, and on to its last residual that is not 0."""
    beyond = np.zeros(len(tree.order) + 1, np.int64)
    if rank <= SHAPE:
        return beyond[:-1] + rank
    if symbols is not None:
        beyond[:-1] = ((symbols[:, SHAPE:] != 0) * np.arange(1, rank - SHAPE + 1, dtype=np.int16)).max(1)
    for level in tree.levels:
        expected = np.einsum("nv,nv->v", tree.shares[:, level], beyond[tree.near[:, level]]) // SHARE_UNIT
        beyond[level] = coder.code(_LENGTHS, scale_context(expected), beyond[level])
        if beyond[level].max() > rank - SHAPE:
            raise DamagedFileError("a vertex has more components than the basis")
    return beyond[:-1] + SHAPE


def _expected(around: Ints, own: Ints, theirs: Ints, weight: Ints) -> Ints:
    """The neighbours' magnitude, scaled by how this vertex has compared with them, mixed with its own mean."""
    scaled = around * (own + 100) // (theirs + 100)
    return (10 * own + scaled * (6 + (3 * weight >> 4))) // (weight + 8)
