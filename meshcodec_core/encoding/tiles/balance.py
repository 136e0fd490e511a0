"""Move precision to the vertices where it buys the most, by what one trial has shown.

Were a vertex's errors scaled, its share of the payload would shrink, but more of its samples would need a correction,
and more would turn their normal too far. An object may have only so many of those, so they get a price in bits, and
each vertex takes the scale that costs it least. Tables are (vertices, scales).
"""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...geometry.mesh import Mesh
from ...normals import OUTLIERS
from .shading import Turns

_PER_OCTAVE, _REACH = 8, 24  # errors are counted in so many bins on either side of their limit
_OCTAVES = np.arange(-16, 9) / _PER_OCTAVE  # the scales that are weighed; a trial says little about others
_NOW = int(np.abs(_OCTAVES).argmin())
_BLUR = 0.2  # octaves, by which the next trial's errors will differ anyway
_PAYLOAD_POWER = 0.85  # the payload goes as about the errors to minus this power
_LEAST_SHARE = 0.2  # of the mean one: what a vertex costs even where it hardly errs
_CORRECTION_BITS = 14
# The tolerance's factor for each scale: errors follow a finer one closely, and a coarser one less.
_FACTORS = 2 ** (_OCTAVES / np.where(_OCTAVES < 0, 0.9, 0.6))
_PRICES = 0.01, 10_000.0  # in bits, for a normal beyond its limit
_BISECTIONS = 12
_FRAMES_AT_ONCE = 32


class Balance:
    def __init__(self, mesh: Mesh, excess: Floats, looseness: Floats, payload: int) -> None:
        """`excess` (frames, vertices) is a trial's squared errors over its squared bounds, before any corrections.

        `looseness` (vertices,) is its tolerances over its bounds, and `payload` its bytes.
        """
        self._mean = mesh.derived(_neighbourly_mean)
        # At a codec's optimum, the bits that a vertex could spare go as its squared error over its squared tolerance.
        shares = self._mean @ (self._mean @ (excess.sum(0) / looseness**2))
        shares += _LEAST_SHARE * shares.mean() + 1e-300
        self._bits = np.outer(8 * payload * shares / shares.sum(), 2 ** (-_PAYLOAD_POWER * _OCTAVES))
        self._corrections = _CORRECTION_BITS * self._beyond(excess.T, np.arange(mesh.count), passes=1)

    def for_bounds(self) -> Floats:
        """(vertices,) factors for the tolerances, if only payload and corrections counted."""
        return _FACTORS[(self._bits + self._corrections).argmin(1)]

    def for_normals(self, turns: Turns, owners: Ints, most: Floats) -> Floats:
        """(vertices,) factors that meet the limits of their `owners`, even if cut down to `most`."""
        misses = self._beyond(turns.squares, turns.shading.positions, passes=2)
        allowed, rows, tops = OUTLIERS * turns.counted, np.arange(len(owners)), _FACTORS.searchsorted(most, "right") - 1
        low, high = (np.full(len(allowed), price) for price in _PRICES)

        def cheapest(prices: Floats) -> Ints:
            return (self._bits + prices[owners, None] * misses).argmin(1)

        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            holds = np.bincount(owners, misses[rows, cheapest(middle).clip(0, tops)], len(allowed)) <= allowed
            low, high = np.where(holds, low, middle), np.where(holds, middle, high)
        return _FACTORS[cheapest(high)]

    def _beyond(self, squares: Floats, vertices: Ints, passes: int) -> Floats:
        """How many of `squares` (rows, frames) would exceed 1, for rows at `vertices`. Neighbours pool their counts."""
        counts = _histograms(squares, vertices, len(self._bits))
        now = counts[:, _REACH:].sum()
        for _ in range(passes):
            counts = self._mean @ counts
        octaves = (np.arange(2 * _REACH) - _REACH + 0.5) / _PER_OCTAVE
        chances = 0.5 + 0.5 * np.tanh(0.85 * (octaves[:, None] + _OCTAVES) / _BLUR)  # nearly a normal distribution's
        beyond = np.einsum("vb,bs->vs", counts, chances * (octaves > octaves[0])[:, None])
        return beyond * ((now + 1) / (beyond[:, _NOW].sum() + 1))


def _histograms(squares: Floats, vertices: Ints, count: int) -> Floats:
    """(count, 2 × `_REACH`) of the logarithms of the roots."""
    counts = np.zeros(count * 2 * _REACH)
    for start in range(0, squares.shape[1], _FRAMES_AT_ONCE):
        some = np.clip(squares[:, start : start + _FRAMES_AT_ONCE], 1e-9, 1e9)
        places = np.log2(some, dtype=np.float32) * (_PER_OCTAVE / 2)
        bins = np.clip(places + _REACH, 0, 2 * _REACH - 1).astype(np.int64) + 2 * _REACH * vertices[:, None]
        counts += np.bincount(bins.ravel("K"), minlength=len(counts))
    return counts.reshape(count, -1)


def _neighbourly_mean(mesh: Mesh) -> Any:
    """The sparse matrix that gives each vertex the mean of itself and its neighbours."""
    from scipy.sparse import csr_matrix

    own, (a, b) = np.arange(mesh.count), mesh.edges.T
    rows, columns = np.concatenate([a, b, own]), np.concatenate([b, a, own])
    return csr_matrix((1 / np.bincount(rows)[rows], (rows, columns)), (mesh.count, mesh.count))
