"""A channel of positions on its way into a file: its jobs going out, and its chunks coming back."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ...animation.source import Read
from ...arrays import Floats
from ...codecs.contract import Codec
from ...codecs.options import CodecOptions
from ...container import chunks
from ...geometry.mesh import Mesh
from ...tiling.layout import Layout, Tile
from .. import ranks
from ..normal_errors import Gauge
from ..tally import Tally
from .job import Bound, Fitted, Goal, Job
from .shading import Shading

GoalOf: TypeAlias = Callable[[Layout, Tile], Goal]

_SHORTEST_REFINEMENT = 128
_REFINEMENT_GROWTH = 8  # each is this fraction of all before it, which bounds what a cut wastes


class TileWriter:
    def __init__(
        self,
        file: chunks.ChunkWriter,
        channel: int,
        layout: Layout,
        mesh: Mesh,
        positions: tuple[Floats, Read],
        coding: tuple[Codec, CodecOptions],
    ) -> None:
        """`positions` are the still vertices' pose (vertices, 3), and the reader of the frames."""
        self._file, self._channel, (self._pose, self._read), self._coding = file, channel, positions, coding
        planned = layout.to_bytes()
        self.layout_bytes, self._frames = len(planned), int(layout.frame_starts[-1])
        self.layout = Layout.from_bytes(planned, self._frames, mesh.count)
        self._meshes, self._copies = self.layout.meshes(mesh), np.bincount(self.layout.twins)
        self._still: list[Floats] = []
        self.tally = Tally(mesh.count)
        """Of the coded vertices alone."""
        self.given_up: set[int] = set()
        self.gauge: Gauge | None = None
        """Is given each tile's normals."""
        file.add(chunks.LAYOUT, planned, channel)

    @property
    def samples(self) -> int:
        return self._frames * len(self._pose)

    def within(self, bounds: Floats, shadings: Sequence[Shading | None] = ()) -> GoalOf:
        """Goals that hold each vertex to `bounds` (vertices,), and each part to its one of `shadings`."""
        least = bounds.copy()
        np.minimum.at(least, self.layout.twins, bounds)
        return lambda layout, tile: Bound(least[layout.parts[tile.part]], shadings[tile.part] if shadings else None)

    def jobs(self, still: bool, goal: GoalOf) -> Iterator[tuple[Tile, Job]]:
        """The still tiles or the moving ones. Reads one clip at a time."""
        layout = self.layout
        for clip in range(1 if still else layout.clip_count):
            if not (tiles := layout.still_tiles() if still else layout.moving_tiles(clip)):
                return
            poses = self._pose[None] if still else self._read_poses(layout.poses(clip))
            repeats = layout.frame_starts[-1:] if still else layout.repeats[layout.poses(clip)]
            cuts = clip > 0, not still and clip + 1 < layout.clip_count
            for tile in tiles:
                members = layout.parts[tile.part]
                is_whole = len(members) == poses.shape[1]
                job = Job(
                    np.ascontiguousarray(poses) if is_whole else poses.take(members, 1),  # as a worker will have them
                    self._meshes[tile.part],
                    repeats,
                    self._copies[members],
                    cuts,
                    *self._coding,
                    goal(layout, tile),
                    self.gauge.probes[tile.part] if self.gauge else None,
                    clip_bytes=0 if is_whole else poses.nbytes,
                )
                yield tile, job
            del poses

    def add(self, tile: Tile, fitted: Fitted) -> None:
        length, frames = len(fitted.tile), self.layout.frame_starts[tile.poses]
        cuts = _refinement_cuts(length if tile.still else fitted.base_size, length)
        rank = ranks.STILL if tile.still else ranks.clip_rank(int(frames[0]), self._frames)
        self._file.add(chunks.TILE, fitted.tile[: cuts[0]], self._channel, tile.index, rank)
        for start, stop in pairwise(cuts):
            piece = fitted.tile[start:stop]
            self._file.add(chunks.REFINEMENT, piece, self._channel, tile.index, ranks.REFINEMENTS + start / length)
        if fitted.fixes:
            rank = ranks.LATE_FIXES if len(cuts) > 1 else rank
            self._file.add(chunks.FIXES, fitted.fixes, self._channel, tile.index, rank)
        self.tally.add(self.layout.parts[tile.part], fitted.errors._replace(frames=frames[fitted.errors.frames]))
        self.given_up.update(fitted.given_up)
        if self.gauge and fitted.reading:
            self.gauge.add_tile(tile, fitted.reading)
        if tile.still:
            self._still.append(fitted.decoded)

    def still_pose(self) -> Floats:
        """(vertices, 3) the still vertices as they will be decoded."""
        return self.layout.still_pose(self._still)

    def entry_bytes(self, tile_bytes: float) -> int:
        """At most this much of the directory is still to come for the channel, if its tiles take `tile_bytes`."""
        layout = self.layout
        moving = layout.clip_count * (len(layout.parts) - layout.still_parts)
        tiles, length = layout.still_parts + moving, max(int(tile_bytes), 1)
        entries = tiles + (moving if layout.clip_count > 1 else 0)
        if self._coding[0].progressive and moving:
            entries += moving * len(_refinement_cuts(0, length // moving))
        return entries * len(chunks.Chunk(chunks.TILE, self._channel, tiles, length, 0).entry())

    def _read_poses(self, poses: range) -> Floats:
        """The first frame of each pose. Held frames are not read."""
        frames = self.layout.frame_starts[poses]
        if frames[-1] - frames[0] == len(frames) - 1:
            return self._read(int(frames[0]), int(frames[-1]) + 1)
        positions = np.empty((len(frames), len(self._pose), 3), np.float32)
        for run in np.split(np.arange(len(frames)), np.flatnonzero(np.diff(frames) > 1) + 1):
            positions[run] = self._read(int(frames[run[0]]), int(frames[run[-1]]) + 1)
        return positions


Channel: TypeAlias = tuple[TileWriter, GoalOf]


def _refinement_cuts(base: int, length: int) -> list[int]:
    cuts = [base]
    while cuts[-1] < length:
        cuts.append(min(length, cuts[-1] + max(_SHORTEST_REFINEMENT, cuts[-1] // _REFINEMENT_GROWTH)))
    return cuts
