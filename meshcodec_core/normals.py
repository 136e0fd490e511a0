"""Vertex normals, and how far a decoded animation turns them: what decides whether it shades like its original.

A normal is the sum of the cross products of its vertex's triangles. A sample counts unless, in the original, that
sum is no longer than half the sum of the products' lengths: a fold, or no area. Arrays have the frames last, so
that gathering a vertex copies a whole run of them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints

OUTLIERS = 0.01
"""The share of the samples that may exceed the normal error."""
_CACHED_SAMPLES = 1 << 17  # triangles × frames whose temporaries stay in the CPU's cache
_FEWEST_FRAMES = 8  # fewer make every gather a cache miss


class Normals(NamedTuple):
    units: Floats
    """(3, vertices, frames); zero where there is no normal."""
    counted: Bools
    """(vertices, frames)"""


class Surface:
    def __init__(self, triangles: Ints, count: int, shaded: Ints | None = None) -> None:
        """`shaded` (triangles, 3) numbers the `count` vertices that get normals, if those are not the positions'."""
        from scipy.sparse import csc_matrix

        self._corners, size = np.ascontiguousarray(triangles.T), triangles.size
        rows = (triangles if shaded is None else shaded).ravel()
        self._around = csc_matrix(
            (np.ones(size, np.float32), rows, np.arange(0, size + 1, 3)), (count, size // 3)
        ).tocsr()

    def runs(self, frames: int) -> Iterator[slice]:
        length = max(_CACHED_SAMPLES // max(self._corners.shape[1], 1), _FEWEST_FRAMES)
        return (slice(start, start + length) for start in range(0, frames, length))

    def normals(self, positions: Floats) -> Normals:
        """Of the original's (frames, vertices, 3)."""
        products = _cross(*self._sides(positions)[0])
        sums = self._summed(products)
        lengths = _lengths(sums)
        counted = lengths > (self._around @ _lengths(products)) / 2
        return Normals(sums / np.where(counted, lengths, np.inf), counted)

    def chords(self, original: Normals, decoded: Floats) -> Floats:
        """(vertices, frames) the squared distance between the two unit normals; -1 where the sample does not count."""
        sums = self._summed(_cross(*self._sides(decoded)[0]))
        lengths = _lengths(sums)
        sums /= np.where(lengths > 0, lengths, 1)
        sums -= original.units
        return np.where(original.counted, np.einsum("avf,avf->vf", sums, sums) + (lengths == 0), np.float32(-1))

    def heights(self, positions: Floats) -> Floats:
        """(vertices, frames) an error of e around a vertex turns its normal by about e / height; inf if it has none."""
        (first, second), scale = self._sides(positions)
        products = _cross(first, second)
        lengths = _lengths(self._summed(products))
        levers = np.sqrt(self._around @ (_lengths(first) ** 2 + _lengths(second) ** 2 + _lengths(first - second) ** 2))
        counted = lengths > (self._around @ _lengths(products)) / 2
        return np.where(counted, lengths / np.where(counted, levers, 1).astype(np.float64) / scale, np.inf)

    def _sides(self, positions: Floats) -> tuple[tuple[Floats, Floats], float]:
        """Two sides (3, triangles, frames) of each triangle, scaled by a power of two to suit float32."""
        planes = np.ascontiguousarray(positions.transpose(2, 1, 0), np.float32)
        origin, first, second = (planes.take(corner, 1) for corner in self._corners)
        scale = 2.0 ** -min(max(math.frexp(float(np.abs(planes).max()))[1] - 12, -100), 120)
        for side in (first, second):
            side -= origin
            side *= np.float32(scale)
        return (first, second), scale

    def _summed(self, products: Floats) -> Floats:
        return np.stack([self._around @ plane for plane in products])


class Percentile:
    """The chord that all but `OUTLIERS` of the counted samples stay within. It keeps only the largest."""

    def __init__(self, samples: int) -> None:
        """Of at most so many `samples`."""
        self._room, self._counted, self._floor = int(OUTLIERS * samples) + 1, 0, -1.0
        self._largest: list[Floats] = []

    def add(self, chords: Floats) -> None:
        self._counted += int(np.count_nonzero(chords >= 0))
        self._keep(chords)

    def merge(self, other: "Percentile") -> None:
        """Add what was added to `other`, which was made for as many samples."""
        self._counted += other._counted
        for chords in other._largest:
            self._keep(chords)

    @property
    def degrees(self) -> float:
        if not self._counted:
            return 0.0
        rank = outlier_rank(self._counted)
        return float(to_degrees(np.partition(np.concatenate(self._largest), -rank)[-rank]))

    def _keep(self, chords: Floats) -> None:
        self._largest.append(chords[chords > self._floor])
        if sum(map(len, self._largest)) > 4 * self._room:
            self._largest = [np.partition(np.concatenate(self._largest), -self._room)[-self._room :].copy()]
            self._floor = float(self._largest[0].min())


def outlier_rank(count: int) -> int:
    """Of so many samples, the normal error is the one that is this far from the top, counted from 1."""
    return 1 + int(OUTLIERS * max(count - 1, 0))


def to_degrees(chords: Floats) -> Floats:
    """From squared chords; 0 for a sample that does not count."""
    return np.degrees(2 * np.arcsin(np.minimum(np.sqrt(np.maximum(chords, 0), dtype=np.float64) / 2, 1)))


def _cross(a: Floats, b: Floats) -> Floats:
    result = np.empty_like(a)
    for axis in range(3):
        following, last = (axis + 1) % 3, (axis + 2) % 3
        np.multiply(a[following], b[last], out=result[axis])
        result[axis] -= a[last] * b[following]
    return result


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("anf,anf->nf", vectors, vectors))
