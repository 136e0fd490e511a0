"""Vectors over a run of frames as a mean path, a few paths that each element weights, and sparse corrections.

The paths are the principal axes of the elements' trajectories. One step rounds all weights to whole numbers and
decides how many paths are worth having. What is then still too far off is corrected, so the few worst elements
set neither the step nor the rank. Every float is a multiple of a power of two, and no finer than it need be:
its last bytes are zero, which a general-purpose compressor can use.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..linalg import matmul, principal_axes

_EPSILON = 2.0**-23
_LEAST_WEIGHT = 0.35  # in steps, as a root mean square: weights below this would nearly all round to zero
_PATH_GRAIN = 0.25  # rounding the paths adds this share of the error that rounding the weights does
_MEAN_GRAIN = 1 / 64  # of the step
_CORRECTION_GRAIN = 2 / math.sqrt(3)  # of the bound: the largest cube whose corners lie within it of its middle
_CORRECTION_BITS, _PATH_BITS = 40, 12  # what one correction and one number of a path take in a compressed .blend


class Corrections(NamedTuple):
    """In the order of their frames, and then of their elements."""

    frames: Ints
    elements: Ints
    offsets: Floats


@dataclass(frozen=True, eq=False)
class Clip:
    """On frame f, element e is `Σ weights[k][e] × paths[k, f]`, plus its correction if it has one, plus `mean[f]`."""

    mean: Floats
    """(frames, 3)"""
    paths: Floats
    """(rank, frames, 3)"""
    weights: list[Ints]
    """For each path, (elements,) as int8 if that holds them."""
    corrections: Corrections
    elements: int
    error: float
    """How far an element is from its place at most, however a player rounds its sums in float32."""

    def played(self) -> Floats:
        """(frames, elements, 3)"""
        weights = np.array(self.weights, float).reshape(-1, self.elements)
        sums = matmul(weights.T, self.paths.reshape(len(weights), self.mean.size).astype(float))
        sums = sums.reshape(self.elements, -1, 3).transpose(1, 0, 2)
        sums[self.corrections.frames, self.corrections.elements] += self.corrections.offsets
        return (sums + self.mean[:, None]).astype(np.float32)

    def bits(self) -> float:
        """Roughly, once compressed."""
        spreads = [np.abs(weights).mean() for weights in self.weights]
        each = np.log2(1 + 2 * math.e * np.array(spreads)).sum()  # the entropy of a Laplacian
        return float(self.elements * each + _PATH_BITS * self.paths.size + _CORRECTION_BITS * len(self.corrections[0]))


class Analysis:
    """What the clips of `vectors` (frames, elements, 3) within `tolerance` have in common, whatever their step."""

    def __init__(self, vectors: Floats, tolerance: float) -> None:
        self.vectors, self.tolerance = vectors, tolerance
        self._mean = vectors.mean(1, dtype=np.float64)
        self._rows = (vectors - self._mean[:, None]).transpose(1, 0, 2).reshape(vectors.shape[1], -1)
        # The many terms are no larger than the offsets from the mean, and only the last sums reach the full size.
        self._rounding = _EPSILON * float(16 * np.abs(self._rows).max() + 4 * np.abs(vectors).max())
        singular, self._axes = principal_axes(self._rows.T)
        self._spreads = singular / math.sqrt(len(self._rows))
        self._weights = matmul(self._rows, self._axes.T)

    def can_round(self, step: float) -> bool:
        """Whether float32 has the room for an approximation."""
        return min(self.tolerance, step) > 2 * self._rounding

    def rank(self, step: float) -> int:
        return int(np.count_nonzero(self._spreads > _LEAST_WEIGHT * step))

    def clip(self, step: float) -> Clip:
        rank, (count, length) = self.rank(step), self._rows.shape
        weights = np.rint(self._weights[:, :rank] / step)
        grains = _PATH_GRAIN * step**2 / (np.maximum(self._spreads[:rank], step) * math.sqrt(length))
        paths = _rounded(step * self._axes[:rank], grains[:, None])
        mean = _rounded(self._mean, _MEAN_GRAIN * step)
        misses = self._rows - matmul(weights, paths.astype(float))
        misses += (self._mean - mean).ravel()
        corrections, error = _corrections(misses.reshape(count, -1, 3), self.tolerance - self._rounding)
        narrowed = [column.astype(np.int8 if np.abs(column).max() < 128 else np.int32) for column in weights.T]
        return Clip(mean, paths.reshape(rank, len(mean), 3), narrowed, corrections, count, error + self._rounding)

    def exact(self) -> Clip:
        """Nothing but corrections."""
        frames, count, _ = self.vectors.shape
        places = np.indices((frames, count), np.int32).reshape(2, -1)
        corrections = Corrections(places[0], places[1], self.vectors.reshape(-1, 3).astype(np.float32))
        return Clip(np.zeros((frames, 3), np.float32), np.zeros((0, frames, 3), np.float32), [], corrections, count, 0)


def _corrections(misses: Floats, bound: float) -> tuple[Corrections, float]:
    """For `misses` (elements, frames, 3). Also returns the largest that is left."""
    squares = np.einsum("efa,efa->fe", misses, misses)
    frames, elements = np.nonzero(squares > bound**2)
    wanted = misses[elements, frames]
    offsets = _rounded(wanted, _CORRECTION_GRAIN * bound)
    squares[frames, elements] = np.square(wanted - offsets).sum(1)
    return Corrections(frames.astype(np.int32), elements.astype(np.int32), offsets), math.sqrt(squares.max())


def _rounded(values: Floats, grain: Floats | float) -> Floats:
    """To multiples of the largest power of two within `grain`, and without negative zeros."""
    unit = np.exp2(np.floor(np.log2(grain)))
    return (np.rint(values / unit) * unit + 0.0).astype(np.float32)
