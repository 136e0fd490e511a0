"""The surfaces of some objects, joined end to end: what a field lies on."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..animation import Animation, Faces
from ..arrays import Floats, Ints
from ..geometry.grouping import first_equal


class Patch:
    def __init__(self, objects: Sequence[Animation], rests: Sequence[Floats] = ()) -> None:
        """`rests` are the rest shapes of all of `objects`, or of none."""
        self._objects, self._rests = objects, rests
        self.has_rest = bool(rests)
        self._vertex_counts = np.array([one.vertex_count for one in objects])

    @cached_property
    def faces(self) -> Faces:
        firsts = (self._vertex_counts.cumsum() - self._vertex_counts).tolist()
        corners = [one.faces.corners + np.int64(first) for one, first in zip(self._objects, firsts, strict=True)]
        return Faces(np.concatenate([one.faces.sizes for one in self._objects]), np.concatenate(corners))

    @cached_property
    def following(self) -> Ints:
        """(corners,) the next corner around each face."""
        return self.faces.next_corners()

    @cached_property
    def preceding(self) -> Ints:
        preceding = np.empty_like(self.following)
        preceding[self.following] = np.arange(len(preceding))
        return preceding

    @cached_property
    def face_sizes(self) -> Ints:
        """(corners,) the size of each corner's face."""
        return np.repeat(self.faces.sizes, self.faces.sizes)

    @cached_property
    def rest(self) -> Floats:
        """(vertices, 3)"""
        return np.concatenate(self._rests).astype(np.float64)

    @cached_property
    def owners(self) -> Ints:
        """(vertices,) each one's object."""
        return np.repeat(np.arange(len(self._objects)), self._vertex_counts)

    @cached_property
    def sites(self) -> Ints:
        """(vertices,) the first vertex of the same object that rests at the same place, as across a seam."""
        return first_equal(np.column_stack([self.owners, np.concatenate(self._rests).view(np.int32)]))
