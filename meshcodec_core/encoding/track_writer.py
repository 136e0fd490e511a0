"""A channel of tracks on its way into a file."""

from collections.abc import Callable

import numpy as np

from ..animation.instances import largest_stretch
from ..arrays import Floats
from ..container import chunks
from ..tracks.codec import decode_tracks, encode_tracks
from ..tracks.loads import Loads
from ..tracks.plan import LONGEST_CLIP, TrackPlan
from .ranks import clip_rank
from .tiles.cutting import clip_length

TURN_SHARE = 0.2
"""Of a limit on normals: the most that a track may turn its shape wrongly."""
_WRITING_PER_TRACK = 24  # the memory that a track's matrices take, exact and decoded, in vertex positions
_FINEST_BOUND = 2.0**-36  # of a track's reach: far below float32's rounding, and within the entropy coder's range


def track_clip_frames(frames: int, longest: int, tracks: int, vertices: int = 0) -> int:
    return clip_length(frames, min(longest, LONGEST_CLIP), vertices + _WRITING_PER_TRACK * tracks)


class TrackWriter:
    def __init__(
        self,
        file: chunks.ChunkWriter,
        channel: int,
        plan: TrackPlan,
        frames: int,
        loads: Loads,
        bounds: Floats,
        tick: Callable[[], None],
    ) -> None:
        """`loads` and `bounds` are as for `encode_tracks`. `tick` is called before each tile."""
        self._file, self._channel, self._plan, self._frames = file, channel, plan, frames
        self._loads, self._bounds, self._tick = loads, bounds, tick
        self.clips = [(start, min(start + plan.clip_frames, frames)) for start in range(0, frames, plan.clip_frames)]
        file.add(chunks.TRACK_PLAN, plan.to_bytes(), channel)

    def add(self, start: int, matrices: Floats) -> Floats:
        """Write the clip that begins at frame `start`, and return its matrices as they will be decoded."""
        decoded = np.empty(matrices.shape)
        for tile, own in self._plan.tiles(start // self._plan.clip_frames):
            self._tick()
            exact, loads = matrices[:, own].astype(np.float64), self._loads.only(own)
            stretch = largest_stretch(exact[..., :3]).max(0)
            finest = _FINEST_BOUND * (np.abs(exact[..., 3]).max((0, 2)) + loads.radii * stretch) + 1e-37
            bounds = np.maximum(self._bounds[own], loads.slips * stretch + finest)
            payload = encode_tracks(exact, loads, bounds, goes_on=start + len(exact) < self._frames)
            self._file.add(chunks.TRACKS, payload, self._channel, tile, clip_rank(start, self._frames))
            decoded[:, own] = decode_tracks(payload, *exact.shape[:2])
        return decoded
