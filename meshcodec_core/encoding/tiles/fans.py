"""Some of a mesh's normals, measured where only some of its positions are at hand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import threads
from ...animation.source import block_spans
from ...arrays import Bools, Floats, Ints
from ...normals import Percentile, Surface

Findings: TypeAlias = dict[int, Percentile]
"""By each object's place in its group."""


class Objects(NamedTuple):
    """Those of a group."""

    starts: Ints
    """(objects + 1,) where each one's vertices begin."""
    frames: int
    """How many count: one, if nothing moves."""

    def percentile(self, place: int) -> Percentile:
        return Percentile(self.frames * int(self.starts[place + 1] - self.starts[place]))


@dataclass(frozen=True, eq=False)
class Fans:
    """Vertices, each with all the triangles around it."""

    objects: Objects
    vertices: Ints
    """Ascending."""
    triangles: Ints
    """(n, 3) among the positions that are at hand."""
    shaded: Ints
    """(n, 3) among `vertices`. One past the last stands for every other."""

    @classmethod
    def around(cls, objects: Objects, chosen: Bools, triangles: Ints, columns: Ints) -> Fans:
        """`columns` (vertices,) says where each vertex will be among the positions."""
        vertices, own = np.flatnonzero(chosen), triangles[chosen[triangles].any(1)]
        places = np.where(chosen, chosen.cumsum() - 1, len(vertices))
        return cls(objects, vertices, columns[own], places[own])

    def measure(self, original: Floats, decoded: Floats, repeats: Ints) -> Findings:
        """A pose counts once for each frame that shows it, as `repeats` (poses,) says."""
        if not len(self.triangles):
            return {}
        chords, rows = self._chords(original, decoded), self.vertices.searchsorted(self.objects.starts)
        findings = {place: self.objects.percentile(place) for place in np.flatnonzero(np.diff(rows)).tolist()}
        poses = np.arange(len(repeats)).repeat(np.minimum(repeats, self.objects.frames))
        for start, stop in block_spans(len(poses), len(chords)):
            block = chords[:, start:stop] if len(poses) == len(repeats) else chords[:, poses[start:stop]]
            for place, percentile in findings.items():
                percentile.add(block[rows[place] : rows[place + 1]])
        return findings

    def _chords(self, original: Floats, decoded: Floats) -> Floats:
        """(vertices, poses) as `Surface.chords` gives them."""
        chords = np.empty((len(self.vertices), len(original)), np.float32)
        surface = Surface(self.triangles, len(self.vertices) + 1, self.shaded)

        def measure(run: slice) -> None:
            chords[:, run] = surface.chords(surface.normals(original[run]), decoded[run])[:-1]

        threads.each(measure, list(surface.runs(len(original))))
        return chords


class Reading(NamedTuple):
    findings: Findings
    """Of the probe's fans."""
    rim: Floats
    """(2, poses, rim vertices, 3) original and decoded."""


class Probe(NamedTuple):
    """What a tile is asked about its normals."""

    fans: Fans
    """Those that lie wholly in it."""
    rim: Ints
    """Its vertices that other fans need."""

    def read(self, original: Floats, decoded: Floats, repeats: Ints) -> Reading:
        rim = np.stack([original[:, self.rim], decoded[:, self.rim]])
        return Reading(self.fans.measure(original, decoded, repeats), rim)
