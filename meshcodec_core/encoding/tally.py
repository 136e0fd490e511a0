"""Each vertex's error, gathered from the tiles and tracks as they are decoded."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..container.catalogue import Measured
from ..metrics import Extent


class VertexErrors(NamedTuple):
    """(vertices,) each."""

    largest: Floats
    """Squared."""
    frames: Ints
    """Where that is."""
    sums: Floats
    """Of the squares, over all frames."""

    @classmethod
    def of(cls, squared: Floats, repeats: Ints | None = None) -> VertexErrors:
        """From (frames, vertices), where each frame stands for so many `repeats`."""
        largest = squared.max(0)
        sums = squared.sum(0) if repeats is None else np.einsum("fv,f->v", squared, repeats.astype(np.float64))
        return cls(largest, (squared == largest).argmax(0), sums)


class Tally:
    def __init__(self, vertices: int) -> None:
        self.errors = VertexErrors(np.zeros(vertices), np.zeros(vertices, np.int64), np.zeros(vertices))

    def add(self, vertices: Ints, errors: VertexErrors) -> None:
        worse = errors.largest > self.errors.largest[vertices]
        self.errors.largest[vertices[worse]] = errors.largest[worse]
        self.errors.frames[vertices[worse]] = errors.frames[worse]
        self.errors.sums[vertices] += errors.sums

    def add_frames(self, vertices: Ints, start: int, squared: Floats) -> None:
        errors = VertexErrors.of(squared)
        self.add(vertices, errors._replace(frames=start + errors.frames))

    def spread(self, twins: Ints) -> None:
        self.errors = VertexErrors(*(values[twins] for values in self.errors))  # type: ignore[arg-type]

    def forget(self, vertices: Ints) -> None:
        for values in self.errors:
            values[vertices] = 0

    def measured(self, vertices: slice, frames: int, extent: Extent) -> Measured:
        largest, at, sums = (values[vertices] for values in self.errors)
        worst, total = int(largest.argmax()), float(sums.sum())
        rms = math.sqrt(total / (frames * len(sums)))
        return Measured(math.sqrt(largest[worst]), rms, extent.kg_error(total), int(at[worst]), worst)
