"""Ordinary kriging: the weights with which each vertex's neighbours predict its next components.

The components decoded so far place a vertex and its neighbours in a space of their own. The variogram is
γ(d) = d² (1 − ε ln d²), which is close to d^(2 − 2ε): with ε = 0 the weights reproduce any motion that is
affine in those components, and a larger ε trusts the nearer neighbours more. With the vertex at the origin,

    S[i, j] = γ(x_i) + γ(x_j) − γ(x_i − x_j) + nugget · δ_ij,        weights ∝ S⁻¹ 1.

Arrays have the vertices last, so every step of the Cholesky factorisation is one numpy call for hundreds of
systems, which is several times faster than LAPACK on each.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ... import threads
from ...arrays import Floats, Ints
from ...geometry.hierarchy import Hierarchy
from .efforts import Variogram

_BATCH = 4096  # systems that are solved together: fewer spend their time in calls, and more miss the cache
_CACHED_OFFSETS = 1 << 18  # that are gathered at once
_NOISE_NUGGET = 0.004
_WORTH_A_MATRIX = 60  # vertices in a level; for fewer, building a sparse matrix costs more than it saves
_LEAST_DISTANCE = 1e-5  # squared and whitened; neighbours that differ only by rounding must not be told apart


class Kriging:
    def __init__(self, tree: Hierarchy, neighbours: int, variogram: Variogram) -> None:
        self._variogram, self._orphans = variogram, tree.levels[0]
        self.near: Ints = tree.near[:neighbours]
        self.weights: Floats = np.zeros(self.near.shape[::-1])
        """(vertices, neighbours)"""
        self._columns = (self.near.T % len(tree.order)).astype(np.int32, order="C")
        large = [level for level in tree.levels if level.stop - level.start >= _WORTH_A_MATRIX]
        self._matrices = {level.start: self._sparse(level, self.weights[level]) for level in large}
        self._shares = tree.shares[:neighbours] / tree.shares[:neighbours].sum(0)
        self._gram = np.zeros((neighbours * (neighbours + 1) // 2, len(tree.order)))  # x_i · x_j for each j, i ≥ j

    def learn(self, known: Floats, noise: Floats, missed: Floats, gain: float = 1, only: Ints | None = None) -> None:
        """Add the components `known` (vertices + 1, n) to the space, `gain` times, and refit the weights.

        `noise` (vertices,) is the square of the step that they were quantised with, and `missed` the mean square
        of their prediction errors. With `only`, the other vertices stay as they are.
        """
        variogram = self._variogram
        known = np.ascontiguousarray(known.T)

        def refit(span: slice) -> None:
            batch = span if only is None else only[span]
            near, floor = self.near[:, batch], noise[batch]
            sums = _inner_products(known, near, known[:, batch])
            squares = np.array([column[0] for column in _columns(sums, len(near))])
            spread = np.einsum("nv,nv->v", self._shares[:, batch], squares) / len(known)
            whitening = 1 / (spread + 0.5 * floor)
            bend = np.minimum(
                variogram.least_bend + variogram.bend_per_miss * missed[batch] * whitening, variogram.most_bend
            )
            nugget = variogram.nugget + _NOISE_NUGGET * floor / (spread + 0.2 * floor)
            self.weights[batch] = self._solved(self._grown(batch, sums, gain * whitening), bend, nugget).T

        threads.each(refit, threads.spans(len(noise if only is None else only), _BATCH))
        self.weights[self._orphans] = 0

    def stop_learning(self) -> None:
        """Free the memory that `learn` needs."""
        self._gram = np.zeros((0, 0))

    def matrix(self, trust: Floats, dtype: DTypeLike = np.float64) -> Any:
        """The sparse W (vertices, vertices) that predicts each from coarser ones, times its `trust` (vertices,)."""
        return self._sparse(slice(None), np.multiply(self.weights, trust[:, None], dtype=dtype))

    def predicted(self, values: Floats, level: slice) -> Floats:
        """The weighted sums of `values` (vertices, n) for one level."""
        if level.start in self._matrices:
            return self._matrices[level.start] @ values
        return np.einsum("vn,vnc->vc", self.weights[level], values.take(self._columns[level], 0))

    def _sparse(self, rows: slice, weights: Floats) -> Any:
        from scipy.sparse import csr_matrix

        columns, shape = self._columns[rows], (len(weights), len(self._columns))
        starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
        matrix = csr_matrix((weights.ravel(), columns.ravel(), starts), shape)
        matrix.data = weights.ravel()  # not the copy that scipy may have made, so that it follows `weights`
        return matrix

    def _grown(self, batch: slice | Ints, sums: Floats, factor: Floats) -> list[Floats]:
        """Add `sums` (pairs, batch), times `factor`, to those so far. They become a copy of the totals."""
        for row, stored in zip(sums, self._gram, strict=True):  # a row stays in the cache
            row *= factor
            row += stored[batch]
            stored[batch] = row
        return _columns(sums, len(self.near))

    def _solved(self, gram: list[Floats], bend: Floats, nugget: Floats) -> Floats:
        """(neighbours, batch) S⁻¹ 1, scaled to add up to 1. Each column of S is factorised as soon as it is made."""
        size, half = len(gram), np.array([column[0] for column in gram]) * (0.5 + 1e-12) + _LEAST_DISTANCE
        # Distances are in units of the neighbours' RMS distance. To save passes over the data, these are all
        # halves of squared distances, and S is divided by ε, neither of which changes the weights.
        mean = half.mean(0)
        level = 1 / bend + np.log(mean)
        ends = half * (level - np.log(half))
        nuggets = (0.5 * mean + 0.7 * half) * (nugget / bend)
        lower = np.empty((size, size + 1, len(bend)))  # [column, row]; the extra row becomes L⁻¹ 1
        lower[:, size] = 1
        for j, between in enumerate(gram):
            column = lower[j, j:size]
            np.subtract(half[j:], between, out=between)
            between += half[j]
            np.log(between[1:], out=column[1:])
            column[1:] -= level
            column[1:] *= between[1:]
            column[0] = nuggets[j]
            column += ends[j:]
            column += ends[j]
            if j:
                lower[j, j:] -= np.einsum("knv,kv->nv", lower[:j, j:], lower[:j, j])
            # γ is valid only up to some distance. Should a neighbour be beyond it, the pivot is kept positive.
            column[0] = 1 / np.sqrt(np.maximum(column[0], nuggets[j] / 2))
            lower[j, j + 1 :] *= column[0]
        weights = lower[:, size].copy()
        for j in reversed(range(size)):
            weights[j] -= np.einsum("nv,nv->v", lower[j, j + 1 : size], weights[j + 1 :])
            weights[j] *= lower[j, j]
        return weights / weights.sum(0)


def _inner_products(known: Floats, near: Ints, own: Floats) -> Floats:
    """(pairs, batch) of the offsets from `own` (n, batch) to the neighbours `near` (neighbours, batch) in `known`."""
    sums = np.empty((len(near) * (len(near) + 1) // 2, near.shape[1]))
    for span in threads.spans(near.shape[1], _CACHED_OFFSETS // (len(known) * len(near))):
        offsets = known.take(near[:, span], 1, mode="clip")
        offsets -= own[:, None, span]
        for j, column in enumerate(_columns(sums[:, span], len(near))):
            np.einsum("cnv,cv->nv", offsets[:, j:], offsets[:, j], out=column)
    return sums


def _columns(pairs: Floats, size: int) -> list[Floats]:
    """The columns of a lower triangle, from the diagonal down."""
    starts = [j * (2 * size + 1 - j) // 2 for j in range(size + 1)]
    return [pairs[start:stop] for start, stop in pairwise(starts)]
