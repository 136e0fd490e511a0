"""Sets of vertices that are each taken for a still shape on a track, and the track that fits each best."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...animation.source import carried
from ...arrays import Bools, Floats, Ints
from ...geometry import affine
from ...metrics import squared_distances

_FAR_ORIGIN = 1.0  # in RMS radii from the middle: a piece whose object's origin is farther turns about its middle
_GOOD_SIZE = 0.5  # of a piece's largest size: the first frame in which it is this large gives its shape


class Frames(NamedTuple):
    """Some frames of a group."""

    positions: Floats
    transforms: Floats
    """(frames, members, 3, 4)"""


@dataclass(frozen=True, eq=False)
class Pieces:
    vertices: Ints
    """Piece after piece, and ascending in each."""
    sizes: Ints
    shape: Floats
    """(len(vertices), 3) in each track's space."""
    drivers: Ints
    """(pieces,) the member whose own transform moves the piece, or -1 if its track is fitted to its vertices."""
    pivots: Floats
    """(pieces, 3) the track's origin in its driver's space."""
    kin: Ints
    """(pieces,) equal for pieces that share their shape."""

    @classmethod
    def of(cls, labels: Ints, drivers: Ints, probes: Frames) -> Pieces:
        """A piece for each of `labels` (vertices,) but -1. `drivers` (vertices,) is read at each one's first vertex."""
        vertices = np.flatnonzero(labels >= 0)
        vertices = vertices[np.argsort(labels[vertices], kind="stable")]
        sizes = np.unique(labels[vertices], return_counts=True)[1]
        count = len(sizes)
        blank = cls(
            vertices, sizes, np.zeros((0, 3)), np.zeros(count, np.int64), np.zeros((count, 3)), np.arange(count)
        )
        drivers, frames = drivers[vertices[blank.starts]], blank.reference_frames(probes)
        spaces = np.where((drivers >= 0)[:, None, None], probes.transforms[frames, drivers], np.eye(3, 4))
        shape = affine.applied(affine.inverse(spaces)[blank.labels], probes.positions[frames[blank.labels], vertices])
        middles = blank.means(shape)
        spread = blank.means(np.square(shape - middles[blank.labels])).sum(1)
        keeps_origin = (drivers >= 0) & (np.square(middles).sum(1) <= _FAR_ORIGIN**2 * spread)
        pivots = np.where(keeps_origin[:, None], 0, middles).astype(np.float32).astype(np.float64)
        return replace(blank, shape=shape - pivots[blank.labels], drivers=drivers, pivots=pivots)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def labels(self) -> Ints:
        """The piece of each of `vertices`."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def models(self) -> Ints:
        """For each of `vertices`, the place among them of the same vertex in the first piece of its kin."""
        _, firsts, which = np.unique(self.kin, return_index=True, return_inverse=True)
        return np.arange(len(self.vertices)) + (self.starts[firsts[which]] - self.starts)[self.labels]

    def only(self, kept: Bools) -> Pieces:
        own = kept[self.labels]
        per_piece = self.drivers[kept], self.pivots[kept], self.kin[kept]
        return Pieces(self.vertices[own], self.sizes[kept], self.shape[own], *per_piece)

    def labels_among(self, count: int) -> Ints:
        """(count,) each vertex's piece, or -1."""
        labels = np.full(count, -1)
        labels[self.vertices] = self.labels
        return labels

    def reduce(self, operation: np.ufunc, values: NDArray[Any], axis: int = 0) -> NDArray[Any]:
        """One value for each piece, from one for each of `vertices` along `axis`."""
        return operation.reduceat(values, self.starts, axis)

    def means(self, values: Floats) -> Floats:
        """(..., pieces, k) from (..., len(vertices), k)."""
        return self.reduce(np.add, values.astype(np.float64, copy=False), -2) / self.sizes[:, None]

    def reference_frames(self, probes: Frames) -> Ints:
        """(pieces,) an early frame in which the piece has not collapsed, as one that scales in has at first."""
        own = probes.positions[:, self.vertices]
        spread = self.means(np.square(own - self.means(own)[:, self.labels])).sum(2)
        return (spread >= _GOOD_SIZE**2 * spread.max(0, initial=0)).argmax(0)

    def matrices(self, frames: Frames) -> Floats:
        """(frames, pieces, 3, 4)"""
        result, driven = np.empty((len(frames.positions), len(self), 3, 4)), self.drivers >= 0
        result[:, driven] = affine.chained(
            frames.transforms[:, self.drivers[driven]], affine.translation(self.pivots[driven])
        )
        if not driven.all():
            result[:, ~driven] = (self.only(~driven) if driven.any() else self)._similarities(frames.positions)
        return result

    def misfits(self, frames: Frames, matrices: Floats | None = None) -> Floats:
        """(frames, pieces) how far the farthest vertex is from where its track puts it."""
        placed = carried(self.shape, self.matrices(frames) if matrices is None else matrices, self.labels)
        return np.sqrt(self.reduce(np.maximum, squared_distances(placed, frames.positions[:, self.vertices]), 1))

    def _similarities(self, positions: Floats) -> Floats:
        """The rotation, uniform scale and place with the least squared error (Umeyama 1991)."""
        own, middle = positions[:, self.vertices].astype(np.float64), self.means(self.shape)
        centres, shape = self.means(own), self.shape - middle[self.labels]
        covariance = np.stack([self.means(own[..., [axis]] * shape) for axis in range(3)], 2)
        left, singular, right = np.linalg.svd(covariance)
        mirrored = np.linalg.det(left) * np.linalg.det(right) < 0
        left[mirrored, :, 2] *= -1
        singular[mirrored, 2] *= -1
        scales = singular.sum(2) / np.maximum(self.means(np.square(shape)).sum(1), 1e-300)
        linear = left @ right * scales[..., None, None]
        return np.concatenate([linear, (centres - np.einsum("fpij,pj->fpi", linear, middle))[..., None]], 3)
