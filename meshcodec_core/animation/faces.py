"""Polygons of any size, as two flat arrays, and the edges of faces and curves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..arrays import Ints
from ..errors import InputError
from .checks import as_indices


class Faces:
    """Polygons of any size, in order. Iterating gives each face's vertex indices."""

    def __init__(self, sizes: ArrayLike, corners: ArrayLike) -> None:
        """`sizes` (faces,) counts each face's corners; `corners` holds their vertex indices, face after face."""
        self.sizes = as_indices(sizes, "face sizes").ravel()
        self.corners = as_indices(corners, "faces").ravel()
        if (self.sizes < 3).any():
            face = int(np.argmax(self.sizes < 3))
            raise InputError(f"face {face} has {self.sizes[face]} corners; a face needs at least 3")
        if self.sizes.sum(dtype=np.int64) != len(self.corners):
            raise InputError("the face sizes do not add up to the number of corners")

    @classmethod
    def of(cls, faces: Faces | ArrayLike | Iterable[Sequence[int]] | None) -> Faces:
        """From an (n, k) array or a list of index lists."""
        if isinstance(faces, Faces):
            return faces
        if faces is None:
            return cls([], [])
        if isinstance(faces, np.ndarray) and faces.ndim == 2:
            return cls(np.full(len(faces), faces.shape[1]), faces)
        try:
            rows: list[Any] = list(faces)  # type: ignore[arg-type]
            return cls([len(row) for row in rows], list(chain.from_iterable(rows)))
        except TypeError:
            raise InputError("faces must be an (n, k) array or a list of index lists") from None

    @cached_property
    def starts(self) -> Ints:
        """(faces,) where each face begins in `corners`."""
        return np.cumsum(self.sizes, dtype=np.int64) - self.sizes

    def next_corners(self) -> Ints:
        """(corners,) the corner that follows each corner around its face."""
        following = np.arange(1, len(self.corners) + 1)
        following[self.starts + self.sizes - 1] = self.starts
        return following

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, face: int) -> Ints:
        return self.corners[self.starts[face] : self.starts[face] + self.sizes[face]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[face] for face in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Faces):
            return NotImplemented
        return np.array_equal(self.sizes, other.sizes) and np.array_equal(self.corners, other.corners)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """(faces, k), if every face has k corners."""
        size = int(self.sizes[0]) if len(self) else 3
        if (self.sizes != size).any():
            raise InputError("faces of different sizes do not form an array; iterate over them instead")
        return np.array(self.corners.reshape(-1, size), dtype=dtype)

    def __repr__(self) -> str:
        return f"<Faces: {len(self)} faces, {len(self.corners)} corners>"


def turned_over(starts: Ints, sizes: Ints) -> Ints:
    """(corners,) the order that winds each face the other way, from the same first corner."""
    start, size = np.repeat(starts, sizes), np.repeat(sizes, sizes)
    return start + (start - np.arange(len(start))) % size


def face_sides(faces: Faces) -> Ints:
    """(corners, 2) from each corner's vertex to the next around its face."""
    return np.stack([faces.corners, faces.corners[faces.next_corners()]], 1)


def edge_keys(pairs: Ints) -> Ints:
    """(n,) one number for each of `pairs` (n, 2), whichever way it runs."""
    a, b = pairs.astype(np.int64, copy=False).T
    return np.minimum(a, b) << 32 | np.maximum(a, b)


def unique_edges(pairs: Ints) -> Ints:
    """(n, 2) the distinct unordered pairs of `pairs`, lower vertex first, sorted."""
    keys = np.sort(edge_keys(pairs))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], 1)


def all_edges(faces: Faces, loose_edges: Ints) -> Ints:
    """(n, 2) the sides of `faces` and the `loose_edges`, in the order of `unique_edges`."""
    return unique_edges(np.vstack([face_sides(faces), loose_edges]))


def chain_edges(curve_sizes: Ints) -> Ints:
    """(n, 2) from each point of a curve to the next."""
    has_next = np.ones(int(curve_sizes.sum()), bool)
    has_next[curve_sizes.cumsum() - 1] = False
    return np.flatnonzero(has_next)[:, None] + np.arange(2)


def lines_of(loose_edges: Ints, curve_sizes: Ints) -> Ints:
    """(n, 2) the loose edges, and those along the curves: for what holds only meshes."""
    return np.vstack([loose_edges, chain_edges(curve_sizes)])


def fan_triangles(faces: Faces) -> Ints:
    """(n, 3) each polygon as a fan of triangles around its first corner."""
    face = np.repeat(np.arange(len(faces)), faces.sizes - 2)
    second = np.arange(len(face)) + 2 * face + 1
    return faces.corners[np.stack([faces.starts[face], second, second + 1], 1)]
