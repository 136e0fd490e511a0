"""How a channel's positions are cut into tiles, which are coded one by one.

What repeats exactly is coded once, so it repeats exactly after decoding: a held frame is dropped, coincident
vertices are welded, and vertices that never move get tiles of one frame. The remaining frames, called poses,
are cut into clips and the remaining vertices into parts. A tile is one part in one clip.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..errors import DamagedFileError
from ..geometry.grouping import grouped
from ..geometry.hierarchy import MOST_VERTICES
from ..geometry.mesh import Mesh


@dataclass(frozen=True)
class Tile:
    index: int
    part: int
    poses: range
    still: bool


@dataclass(frozen=True, eq=False)
class Layout:
    twins: Ints
    """(vertices,) the vertex that stands for each; those that stand for themselves are coded."""
    labels: Ints
    """(coded vertices,) each one's part."""
    still_parts: int
    """The first so many parts never move."""
    repeats: Ints
    """(poses,) how many frames show each pose."""
    clip_poses: int
    """The length of every clip but the last."""

    @cached_property
    def coded(self) -> Ints:
        return np.flatnonzero(self.twins == np.arange(len(self.twins)))

    @cached_property
    def parts(self) -> list[Ints]:
        """Each part's vertices, ascending."""
        return grouped(self.coded, self.labels, int(self.labels.max()) + 1)

    @cached_property
    def frame_starts(self) -> Ints:
        """(poses + 1,) the first frame of each pose, and the frame count."""
        return np.concatenate([[0], np.cumsum(self.repeats)])

    @property
    def clip_count(self) -> int:
        return -(-len(self.repeats) // self.clip_poses)

    def poses(self, clip: int) -> range:
        return range(clip * self.clip_poses, min((clip + 1) * self.clip_poses, len(self.repeats)))

    def still_tiles(self) -> list[Tile]:
        return [Tile(part, part, range(1), True) for part in range(self.still_parts)]

    def moving_tiles(self, clip: int) -> list[Tile]:
        moving = range(self.still_parts, len(self.parts))
        return [Tile(part + clip * len(moving), part, self.poses(clip), False) for part in moving]

    @cached_property
    def moves(self) -> Bools:
        """(vertices,) the vertex is in a moving part."""
        return (self.labels >= self.still_parts)[self.coded.searchsorted(self.twins)]

    def still_pose(self, tiles: Sequence[Floats]) -> Floats:
        """(vertices, 3) from the positions of the still tiles, with zeros for the vertices that move."""
        pose = np.zeros((1, len(self.twins), 3), np.float32)
        for members, positions in zip(self.parts, tiles, strict=False):
            pose[:, members] = positions
        self.spread(pose)
        return pose[0]

    def spread(self, positions: Floats) -> None:
        """Give the welded vertices of `positions` (poses, vertices, 3) the positions of those that stand for them."""
        vectors = as_vectors(positions)
        vectors[:, self._welded] = vectors[:, self.twins[self._welded]]

    @cached_property
    def _welded(self) -> Ints:
        return np.flatnonzero(self.twins != np.arange(len(self.twins)))

    def places(self) -> tuple[Ints, Ints]:
        """(vertices,) twice: the part of each, or of the vertex that stands for it, and its number in that part."""
        label, local = np.zeros((2, len(self.twins)), np.int64)
        for part, members in enumerate(self.parts):
            label[members], local[members] = part, np.arange(len(members))
        return label[self.twins], local[self.twins]

    def meshes(self, whole: Mesh) -> list[Mesh]:
        """Each part's connectivity after welding. A triangle that leaves a part gives it at most an edge."""
        count = len(self.parts)
        if count == 1 and len(self.coded) == whole.count:
            return [whole]
        label, local = self.places()
        inside = (label[whole.triangles] == label[whole.triangles[:, :1]]).all(1)
        triangles = whole.triangles[inside]
        edges = np.vstack([whole.loose_edges, whole.triangles[~inside][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)])
        edges = edges[label[edges[:, 0]] == label[edges[:, 1]]]
        pieces = (grouped(local[cells], label[cells[:, 0]], count) for cells in (triangles, edges))
        return [Mesh(len(members), *cells) for members, *cells in zip(self.parts, *pieces, strict=True)]

    def to_bytes(self) -> bytes:
        welded = np.flatnonzero(self.twins != np.arange(len(self.twins)))
        runs = np.flatnonzero(np.diff(self.labels, prepend=-1))
        holds = self.repeats - 1 if self.repeats.max() > 1 else self.repeats[:0]
        out, coder = Writer(), Encoder()
        frames, vertices = int(self.repeats.sum()), len(self.twins)
        for number in (frames, vertices, len(self.repeats), self.clip_poses, len(welded), len(runs), self.still_parts):
            out.uint(number)
        coder.write(holds, signed=False)
        coder.write(np.diff(welded, prepend=0) - 1, signed=False)
        coder.write(np.diff(self.twins[welded], prepend=0))
        if len(runs) > 1:
            coder.write(np.diff(runs) - 1, signed=False)
            coder.write(np.diff(self.labels[runs], prepend=0))
        out.raw(coder.finish())
        return out.finish()

    @classmethod
    def from_bytes(cls, data: bytes, frames: int, vertices: int) -> Layout:
        source = Reader(data)
        if (source.uint(), source.uint()) != (frames, vertices):
            raise DamagedFileError("its counts differ from the header's")
        poses = source.uint(frames, least=1)
        clip_poses, welds = source.uint(poses, least=1), source.uint(vertices - 1)
        runs = source.uint(vertices - welds, least=1)
        still_parts = source.uint(runs)
        coder = Decoder(source.rest())
        repeats = 1 + coder.read(poses, signed=False) if poses < frames else np.ones(poses, np.int64)
        welded, leaders = np.cumsum(1 + coder.read(welds, signed=False)), np.cumsum(coder.read(welds))
        starts = np.cumsum(1 + coder.read(runs - 1, signed=False))
        run_labels = np.cumsum(coder.read(runs)) if runs > 1 else np.zeros(1, np.int64)
        coder.finish()
        twins = np.arange(vertices)
        twins[welded] = leaders
        lengths = np.diff(starts, prepend=0, append=vertices - welds)
        welds_hold = ((leaders >= 0) & (leaders < welded)).all() and np.array_equal(twins[leaders], leaders)
        parts = np.unique(run_labels)
        parts_hold = lengths.min() > 0 and np.array_equal(parts, np.arange(len(parts))) and still_parts <= len(parts)
        parts_hold = parts_hold and np.bincount(run_labels, lengths).max() <= MOST_VERTICES
        if not (welds_hold and parts_hold and repeats.max() <= frames and repeats.sum() == frames):
            raise DamagedFileError("its maps contradict each other")
        return cls(twins, np.repeat(run_labels, lengths), still_parts, repeats, clip_poses)


def as_vectors(positions: Floats) -> NDArray[np.void]:
    """A view (frames, vertices) of float32 positions. Indexing it moves whole positions, several times faster."""
    return positions.view("V12")[..., 0]
