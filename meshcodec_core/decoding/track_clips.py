"""A channel of tracks, as (frames, tracks, 3, 4) matrices."""

import numpy as np

from ..container import chunks
from ..container.contents import Contents
from .clips import Clips, Poses

_MATRIX_BYTES = 96


class TrackClips(Clips):
    def __init__(
        self,
        contents: Contents,
        channel: int,
        label: str,
        frames: int,
        tracks: int,
        vertices: int = 0,
        objects: int = 0,
    ) -> None:
        """The counts are those of `TrackPlan.from_bytes`."""
        from ..tracks.plan import TrackPlan

        super().__init__(contents, channel, label, frames, shared=objects > 1)
        with self._file.reading(f"the geometry of {label}"):
            self.plan = TrackPlan.from_bytes(self._file.only(chunks.TRACK_PLAN, channel), tracks, vertices, objects)

    @property
    def clip_poses(self) -> int:
        return self.plan.clip_frames

    def _check(self, clip: int) -> None:
        self._payloads(clip)

    def _decoded(self, clip: int) -> Poses:
        from ..tracks.codec import decode_tracks

        frames, payloads = len(self._poses(clip)), self._payloads(clip)
        self._contents.limits.check(decoded_bytes=_MATRIX_BYTES * frames * self.plan.count)
        matrices = np.empty((frames, self.plan.count, 3, 4))
        with self._file.reading(f"the geometry of {self._clip_name(clip)}"):
            for payload, tracks in payloads:
                matrices[:, tracks] = decode_tracks(payload, frames, tracks.stop - tracks.start)
        return Poses(matrices)

    def _payloads(self, clip: int) -> list[tuple[bytes, slice]]:
        with self._file.reading(f"the geometry of {self._clip_name(clip)}"):
            return [(self._file.only(chunks.TRACKS, self._channel, tile), own) for tile, own in self.plan.tiles(clip)]
