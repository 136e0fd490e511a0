"""Ordinary kriging: the weights with which each vertex's neighbours predict its next components.

The components decoded so far place a vertex and its neighbours in a space of their own. The variogram is
γ(d) = d² (1 − ε ln d²), which is close to d^(2 − 2ε): with ε = 0 the weights reproduce any motion that is
affine in those components, and a larger ε trusts the nearer neighbours more. With the vertex at the origin,

    S[i, j] = γ(x_i) + γ(x_j) − γ(x_i − x_j) + nugget · δ_ij,        weights ∝ S⁻¹ 1.

Arrays have the vertices last, so every step of the Cholesky factorisation is one numpy call for hundreds of
systems, which is several times faster than LAPACK on each.
"""

import numpy as np

from ...arrays import Floats
from ...geometry.hierarchy import SHARE_UNIT, Hierarchy

_BATCH = 640  # systems that are solved together, within the CPU's cache
_LEAST_BEND, _MOST_BEND, _BEND_PER_MISS = 0.001, 0.1, 0.4  # ε grows with how badly the last components were predicted
_NUGGET, _NOISE_NUGGET = 0.0002, 0.004
_TINY = 1e-30


class Kriging:
    def __init__(self, tree: Hierarchy) -> None:
        self._near, self._shares = tree.near, tree.shares / SHARE_UNIT
        size, count = tree.near.shape
        # The lower triangle of a symmetric matrix is kept column after column.
        self._column, self._row = np.triu_indices(size)
        self._diagonal = np.flatnonzero(self._row == self._column)
        self._columns = [slice(start, start + size - j) for j, start in enumerate(self._diagonal.tolist())]
        self._batches = [slice(start, min(start + _BATCH, count)) for start in range(0, count, _BATCH)]
        self._grams = [np.zeros((len(self._row), batch.stop - batch.start)) for batch in self._batches]

    def refit(self, known: Floats, noise: Floats, missed: Floats, keep: float = 1, gain: float = 1) -> Floats:
        """Learn from `known` (components, vertices + 1), and return new weights (neighbours, vertices).

        `noise` (vertices,) is the square of the step that they were quantised with, and `missed` the mean square
        of their prediction errors. What was learnt before counts `keep` times, and this `gain` times.
        """
        weights = np.empty(self._near.shape)
        for batch, gram in zip(self._batches, self._grams, strict=True):
            products = self._products(known, batch)
            spread = np.einsum("nv,nv->v", self._shares[:, batch], products[self._diagonal]) / len(known)
            whitening = 1 / (spread + 0.5 * noise[batch] + _TINY)
            products *= gain * whitening
            if keep != 1:
                gram *= keep
            gram += products
            bend = np.minimum(_LEAST_BEND + _BEND_PER_MISS * missed[batch] * whitening, _MOST_BEND)
            nugget = _NUGGET + _NOISE_NUGGET * noise[batch] / (spread + 0.2 * noise[batch] + _TINY)
            weights[:, batch] = self._solve(self._system(gram, bend, nugget), nugget)
        return weights

    def _products(self, known: Floats, batch: slice) -> Floats:
        """(pairs, batch) the inner products of the offsets from each vertex to its neighbours."""
        offsets = known.take(self._near[:, batch], 1, mode="clip")
        offsets -= known[:, None, batch]
        products = np.empty((len(self._row), offsets.shape[2]))
        for j, column in enumerate(self._columns):
            np.einsum("cnv,cv->nv", offsets[:, j:], offsets[:, j], out=products[column])
        return products

    def _system(self, gram: Floats, bend: Floats, nugget: Floats) -> Floats:
        """(pairs, batch) S, with distances scaled so that the neighbours' mean square is 1."""
        scale = 1 / (gram[self._diagonal].mean(0) + _TINY)
        own = gram[self._diagonal] * scale
        between = gram * (-2 * scale)
        for j, column in enumerate(self._columns):
            between[column] += own[j:] + own[j]
        system, ends = _variogram(between, bend), _variogram(own, bend)
        for j, column in enumerate(self._columns):
            np.subtract(ends[j:] + ends[j], system[column], out=system[column])
        system[self._diagonal] += nugget * (0.5 + 0.7 * own)
        return system

    def _solve(self, system: Floats, nugget: Floats) -> Floats:
        """(neighbours, batch) S⁻¹ 1, scaled to add up to 1."""
        size = len(self._columns)
        lower = np.empty((size, size + 1, system.shape[1]))  # [column, row]; the extra row becomes L⁻¹ 1
        lower[:, size] = 1
        least = nugget / 4  # γ is valid only up to some distance, and one neighbour may be beyond it
        for j, column in enumerate(self._columns):
            lower[j, j:size] = system[column]
            if j:
                lower[j, j:] -= np.einsum("knv,kv->nv", lower[:j, j:], lower[:j, j])
            lower[j, j] = pivot = 1 / np.sqrt(np.maximum(lower[j, j], least))
            lower[j, j + 1 :] *= pivot
        weights = lower[:, size].copy()
        for j in reversed(range(size)):
            weights[j] -= np.einsum("nv,nv->v", lower[j, j + 1 : size], weights[j + 1 :])
            weights[j] *= lower[j, j]
        return weights / weights.sum(0)


def _variogram(squared: Floats, bend: Floats) -> Floats:
    result = np.log(np.maximum(squared, _TINY))
    result *= -bend
    result += 1
    result *= squared
    return result
