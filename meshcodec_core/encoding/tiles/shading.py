"""What a tile needs to know to keep its objects' normals within their limits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ... import threads
from ...arrays import Bools, Floats, Ints
from ...geometry.rotations import lengths
from ...normals import OUTLIERS, Surface, outlier_rank
from ...tiling.layout import Layout

_HEIGHT_FRAMES = 16
_HEIGHT_QUANTILE = 0.2  # over the frames: a vertex's precision follows its more delicate poses, but not its worst
_HOPELESS = 0.8  # of the outliers that an object may have: if as many are beyond its finest tolerances, it lets them go


@dataclass(frozen=True, eq=False)
class Shading:
    """The triangles that lie wholly in a part. Welded vertices share a position, but each has a normal of its own."""

    triangles: Ints
    """(n, 3) among the part's vertices."""
    shaded: Ints
    """(n, 3) among the vertices that have normals, which ascend with their objects."""
    starts: Ints
    """(objects + 1,) where each object's begin among those."""
    objects: Ints
    """(objects,) each one's place in its group."""
    limits: Floats
    """(objects,) in degrees."""
    finest: Floats
    """(part's vertices,) the bound below which the normals are given up."""

    @cached_property
    def owners(self) -> Ints:
        """(shaded vertices,) each one's object."""
        return np.repeat(np.arange(len(self.objects)), np.diff(self.starts))

    @cached_property
    def positions(self) -> Ints:
        """(shaded vertices,) the part's vertex that each is at."""
        positions = np.empty(self.starts[-1], np.int64)
        positions[self.shaded] = self.triangles
        return positions

    @classmethod
    def of_parts(
        cls, layout: Layout, triangles: Ints, owners: Ints, limits: Floats, finest: Floats
    ) -> list[Shading | None]:
        """For each part, from the triangles, each vertex's object, each object's limit and each vertex's `finest`."""
        part, local = layout.places()
        own_parts, result = (
            np.where((part[triangles] == part[triangles[:, :1]]).all(1), part[triangles[:, 0]], -1),
            list[Shading | None](),
        )
        for index in range(len(layout.parts)):
            own = triangles[own_parts == index]
            vertices, shaded = np.unique(own, return_inverse=True)
            objects, starts = np.unique(owners[vertices], return_index=True)
            whole = cls(
                local[own],
                shaded.reshape(-1, 3),
                np.append(starts, len(vertices)),
                objects,
                limits[objects],
                finest[layout.parts[index]],
            )
            result.append(whole if len(own) else None)
        return result


def border_bounds(layout: Layout, triangles: Ints, pose: Floats, limits: Floats) -> Floats:
    """(vertices,) bounds that keep `limits` (vertices,) in the triangles that join parts, which no tile can measure."""
    part, bounds = layout.places()[0], np.full(len(pose), np.inf)
    joining = triangles[(part[triangles] != part[triangles[:, :1]]).any(1)]
    sides = np.diff(pose[joining[:, [0, 1, 2, 0]]].astype(np.float64), axis=1)
    heights = lengths(np.cross(sides[:, 0], sides[:, 1])) / np.maximum(lengths(sides).max(1, initial=0), 1e-300)
    np.minimum.at(bounds, joining[heights > 0].ravel(), heights[heights > 0].repeat(3))
    return bounds * np.radians(limits)


@dataclass(frozen=True, eq=False)
class Turns:
    """How far a trial turns each normal."""

    shading: Shading
    squares: Floats
    """(shaded vertices, frames) squared chords over that of the limit; negative where the sample does not count."""

    def ratios(self) -> Floats:
        """(objects,) about each one's normal error over its limit."""
        ratios = []
        for start, stop in pairwise(self.shading.starts.tolist()):
            own = self.squares[start:stop].ravel()
            rank = outlier_rank(int(np.count_nonzero(own >= 0)))
            ratios.append(max(float(np.partition(own, -rank)[-rank]), 0))
        return np.sqrt(ratios)

    def hold(self, factors: Floats) -> Bools:
        """(objects,) whether each would keep its limit, with the errors of the part's vertices times `factors`."""
        return self._per_object(self._misses(factors)) <= OUTLIERS * self.counted

    def excusing(self, factors: Floats) -> tuple[Turns, Bools]:
        """Less the normals that spoil their object's limit even with those factors; and which objects have any."""
        misses = self._misses(factors)
        hopeless = self._per_object(misses) > _HOPELESS * OUTLIERS * self.counted
        self.squares[(misses > 0) & hopeless[self.shading.owners]] = -1
        return Turns(self.shading, self.squares), hopeless

    @cached_property
    def counted(self) -> Ints:
        """(objects,) their samples."""
        return self._per_object(np.count_nonzero(self.squares >= 0, 1))

    def _misses(self, factors: Floats) -> Ints:
        return np.count_nonzero(self.squares > (factors[self.shading.positions, None] ** -2).astype(np.float32), 1)

    def _per_object(self, values: Ints) -> Ints:
        return np.add.reduceat(values, self.shading.starts[:-1])


class Judge:
    """Measures trials against a tile's original."""

    def __init__(self, shading: Shading, original: Floats, repeats: Ints) -> None:
        self._shading, self._original, self._repeats = shading, original, repeats
        self._surface = Surface(shading.triangles, int(shading.starts[-1]), shading.shaded)
        runs = list(self._surface.runs(len(original)))
        self._normals = threads.each(lambda run: (run, self._surface.normals(original[run])), runs)

    def leeway(self) -> tuple[Floats, Ints]:
        """(part's vertices,) twice: about the error that turns a normal near each by its limit; and its object."""
        shading, count = self._shading, self._original.shape[1]
        heights = self._surface.heights(self._original[:: -(-len(self._original) // _HEIGHT_FRAMES)])
        usual = np.sort(heights, 1)[:, int(_HEIGHT_QUANTILE * heights.shape[1])]
        own = usual * np.radians(shading.limits)[shading.owners]
        least, owners = np.full(count, np.inf), np.zeros(count, np.int64)
        np.minimum.at(least, shading.triangles.ravel(), own[shading.shaded].min(1).repeat(3))
        owners[shading.positions] = shading.owners
        return least, owners

    def turns(self, decoded: Floats) -> Turns:
        chords = np.hstack(threads.each(lambda own: self._surface.chords(own[1], decoded[own[0]]), self._normals))
        if self._repeats.max() > self._repeats.min():  # a held pose counts for each of its frames
            ends = self._repeats.cumsum()
            chords = chords[
                :, ends.searchsorted(np.linspace(0, ends[-1] - 1, min(int(ends[-1]), 4 * len(ends))), "right")
            ]
        limits = np.maximum(2 * np.sin(np.radians(self._shading.limits) / 2), 1e-15)
        chords /= np.square(limits)[self._shading.owners, None].astype(np.float32)
        return Turns(self._shading, chords)
