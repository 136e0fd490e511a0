"""Which track carries each vertex, how the tracks are cut into tiles, and how each object sits on its track."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..errors import DamagedFileError

LONGEST_CLIP = 4096
TILE_TRACKS = 1024
_PLAIN, _SHIFTED, _GENERAL = range(3)
_STORED = {_PLAIN: slice(0), _SHIFTED: slice(3, 4), _GENERAL: slice(4)}  # the columns of a mount that are stored


@dataclass(frozen=True, eq=False)
class TrackPlan:
    count: int
    clip_frames: int
    labels: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """(vertices,) each one's track, or -1. Empty where the tracks carry no vertices: instances and transforms."""
    mounts: Floats = field(default_factory=lambda: np.zeros((0, 3, 4), np.float32))
    """(objects, 3, 4) for one that is all on one track, from its own space to the track's."""
    moving: Bools = field(default_factory=lambda: np.zeros(0, bool))
    """(objects,) whether any of its vertices ever moves."""

    def tiles(self, clip: int) -> list[tuple[int, slice]]:
        """The number of each tile of a clip, and its tracks."""
        starts = range(0, self.count, TILE_TRACKS)
        return [(clip * len(starts) + k, slice(at, min(at + TILE_TRACKS, self.count))) for k, at in enumerate(starts)]

    def to_bytes(self) -> bytes:
        runs = np.flatnonzero(np.diff(self.labels, prepend=-2))
        changed = (self.mounts != np.eye(3, 4)).any(1)
        kinds = np.where(changed[:, :3].any(1), _GENERAL, changed[:, 3])
        out, coder = Writer(), Encoder()
        for number in (self.count, self.clip_frames, len(runs)):
            out.uint(number)
        coder.write(np.diff(runs) - 1, signed=False)
        coder.write(np.diff(self.labels[runs], prepend=0))
        coder.write(kinds, signed=False)
        coder.write(self.moving.astype(np.int64), signed=False)
        out.block(coder.finish())
        for mount, kind in zip(self.mounts, kinds.tolist(), strict=True):
            out.raw(mount[:, _STORED[kind]].astype("<f4").tobytes())
        return out.finish()

    @classmethod
    def from_bytes(cls, data: bytes, tracks: int, vertices: int = 0, objects: int = 0) -> TrackPlan:
        """For at most so many `tracks`, which carry some of so many `vertices` of `objects`, or else are all there."""
        source = Reader(data)
        count, clip_frames = source.uint(tracks, least=1 if vertices else tracks), source.uint(LONGEST_CLIP, least=1)
        runs = source.uint(vertices, least=min(vertices, 1))
        coder = Decoder(source.block())
        starts, labels = np.cumsum(1 + coder.read(max(runs - 1, 0), signed=False)), np.cumsum(coder.read(runs))
        kinds, moving = coder.read(objects, signed=False), coder.read(objects, signed=False) > 0
        coder.finish()
        lengths = np.diff(starts, prepend=0, append=vertices)[:runs]
        if (lengths < 1).any() or (labels < -1).any() or (labels >= count).any() or (kinds > _GENERAL).any():
            raise DamagedFileError("its maps contradict each other")
        mounts = np.tile(np.eye(3, 4, dtype=np.float32), (objects, 1, 1))
        for mount, kind in zip(mounts, kinds.tolist(), strict=True):
            stored = mount[:, _STORED[kind]]
            stored.flat = [source.float32() for _ in range(stored.size)]
        if source.remaining:
            raise DamagedFileError("it is longer than it should be")
        return cls(count, clip_frames, np.repeat(labels, lengths), mounts, moving)
