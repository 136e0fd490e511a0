"""Some of a mesh's normals, measured where only some of its positions are at hand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ... import threads
from ...arrays import Bools, Floats, Ints
from ...normals import Surface


@dataclass(frozen=True, eq=False)
class Fans:
    """Vertices, each with all the triangles around it."""

    vertices: Ints
    """Ascending."""
    triangles: Ints
    """(n, 3) among the positions that are at hand."""
    shaded: Ints
    """(n, 3) among `vertices`. One past the last stands for every other."""

    @classmethod
    def around(cls, chosen: Bools, triangles: Ints, columns: Ints) -> Fans:
        """`columns` (vertices,) says where each vertex will be among the positions."""
        vertices, own = np.flatnonzero(chosen), triangles[chosen[triangles].any(1)]
        places = np.where(chosen, chosen.cumsum() - 1, len(vertices))
        return cls(vertices, columns[own], places[own])

    def chords(self, original: Floats, decoded: Floats) -> Floats:
        """(vertices, frames) as `Surface.chords` gives them."""
        chords = np.full((len(self.vertices), len(original)), -1, np.float32)
        if len(self.triangles):
            surface = Surface(self.triangles, len(self.vertices) + 1, self.shaded)

            def measure(run: slice) -> None:
                chords[:, run] = surface.chords(surface.normals(original[run]), decoded[run])[:-1]

            threads.each(measure, list(surface.runs(len(original))))
        return chords


class Reading(NamedTuple):
    chords: Floats
    """Of the probe's fans."""
    rim: Floats
    """(2, frames, rim vertices, 3) original and decoded."""


class Probe(NamedTuple):
    """What a tile is asked about its normals."""

    fans: Fans
    """Those that lie wholly in it."""
    rim: Ints
    """Its vertices that other fans need."""

    def read(self, original: Floats, decoded: Floats) -> Reading:
        return Reading(self.fans.chords(original, decoded), np.stack([original[:, self.rim], decoded[:, self.rim]]))
