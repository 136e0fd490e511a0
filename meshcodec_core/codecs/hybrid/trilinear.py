"""The motion within a cell (Section II): the trilinear blend of eight corner vectors, and their least-squares fit.

The corner vectors are held as their sums and differences, that is as the terms of
a + bs + ct + dst + eu + fsu + gtu + hstu for s, t, u in [-1, 1]. It is the same field, but most terms are zero.
The first term is the constant, and the other seven are the slopes.
"""

import numpy as np

from ...arrays import Floats, Ints
from .cells import FRACTION, Cells

DEGREES = np.array([0, 1, 1, 2, 1, 2, 2, 3])
"""How many of s, t and u each term has."""

# The quantiser's step for a leaf of n vertices, in grid units. Where many share the terms, precision is cheap.
_STEPS = np.repeat([128, 96, 80, 64, 48, 32], [4, 4, 8, 16, 32, 1])
_RIDGE = 0.15  # draws the terms that a cell's vertices leave undecided towards zero
_RIDGE_PER_VERTEX = 1e-5  # stays above the rounding of float32 sums, however large the cell
# Where each term is among the monomials s^i t^j u^k, which are numbered i + 3j + 9k. Multiplying adds the numbers.
_TERMS = np.array([0, 1, 3, 4, 9, 10, 12, 13])
_SLOPES = _TERMS[1:]


def fit(cells: Cells, motion: Ints) -> Ints:
    """(8, 3, cells) the quantised least-squares terms for `motion` (3, n). A lone vertex has only the constant."""
    terms, steps = np.zeros((len(_TERMS), 3, len(cells.sizes))), _steps(cells)
    terms[0] = np.add.reduceat(motion, cells.starts, 1) / (steps * cells.sizes)
    if len(shared := np.flatnonzero(cells.sizes > 1)):
        monomials = _monomials(cells.places)
        moments = _sums(monomials, cells, shared)
        pulls = _sums(monomials[_TERMS, None] * motion.astype(np.float32), cells, shared)
        means = moments[_SLOPES] / moments[0]
        terms[1:, :, shared] = slopes = np.rint(_slopes(moments, means, pulls, steps[shared]))
        terms[0][:, shared] -= (means[:, None] * slopes).sum(0)  # so the constant makes up for their rounding
    return np.rint(terms).astype(np.int64)


def blend(terms: Ints, cells: Cells) -> Ints:
    """(3, n) the trilinear motion of the cells' vertices, in integers so that every machine agrees."""
    scaled = terms * _steps(cells)
    narrow = 4 * int(np.abs(scaled).max()) < 1 << 31 - FRACTION
    field: np.ndarray = scaled.astype(np.int32 if narrow else np.int64).repeat(cells.sizes, 2)
    for place in cells.places[::-1]:
        field, upper = field[: len(field) // 2], field[len(field) // 2 :]
        upper *= place
        upper >>= FRACTION
        field += upper
    return field[0]


def _steps(cells: Cells) -> Ints:
    return _STEPS.take(cells.sizes, mode="clip")


def _monomials(places: Ints) -> Floats:
    """(27, n) each vertex's s^i t^j u^k for i, j and k up to 2: all products of two terms."""
    monomials = np.empty((27, places.shape[1]), np.float32)
    monomials[0] = 1
    for known, place in zip((1, 3, 9), places.astype(np.float32) / (1 << FRACTION), strict=True):
        without, linear, squared = monomials[: 3 * known].reshape(3, known, -1)
        np.multiply(without, place, out=linear)
        np.multiply(linear, place, out=squared)
    return monomials


def _sums(values: Floats, cells: Cells, chosen: Ints) -> Floats:
    """(..., chosen) from `values` (..., n), over the vertices of each of the `chosen` cells."""
    return np.add.reduceat(values, cells.starts, -1).take(chosen, -1).astype(np.float64)


def _slopes(moments: Floats, means: Floats, pulls: Floats, steps: Ints) -> Floats:
    """(7, 3, cells) in `steps`, from the normal equations with the constant eliminated.

    For each cell, `moments` (27, cells) sums the monomials, `means` (7, cells) averages those of the slopes,
    and `pulls` (8, 3, cells) sums each term's monomial times the motion.
    """
    normal = moments[_SLOPES[:, None] + _SLOPES] - moments[_SLOPES, None] * means
    normal[np.diag_indices(len(_SLOPES))] += DEGREES[1:, None] * (_RIDGE + _RIDGE_PER_VERTEX * moments[0])
    right = (pulls[1:] - means[:, None] * pulls[0]) / steps
    return np.linalg.solve(normal.transpose(2, 0, 1), right.transpose(2, 0, 1)).transpose(1, 2, 0)
