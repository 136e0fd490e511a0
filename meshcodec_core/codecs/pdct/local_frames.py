"""Local coordinate frames (Section 4.1) and their differential coding (Section 4.3).

A track is a seed triangle through time: (frames, clusters, 3 corners, 3 axes).
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...coding.entropy import Coder
from ...coding.models import UNIT
from ...coding.signs import HintedModel

_EDGE_BITS = 30  # edges are cut to this length, so that their cross product is exact


@dataclass(frozen=True)
class LocalFrames:
    """`origins` (frames, clusters, 3) and `axes` (frames, clusters, 3, 3), whose rows are x, y and z."""

    origins: Floats
    axes: Floats

    @classmethod
    def of(cls, tracks: Ints, steps: Floats) -> "LocalFrames":
        """From quantised tracks and each cluster's step. A triangle without area keeps the world's axes."""
        edges = tracks[:, :, 1:] - tracks[:, :, :1]
        lengths = np.abs(edges).max((2, 3), keepdims=True)
        edges >>= np.maximum((1 << np.arange(63, dtype=np.int64)).searchsorted(lengths, "right") - _EDGE_BITS, 0)
        along, normal = edges[:, :, 0], np.cross(edges[:, :, 0], edges[:, :, 1])
        flat = ~normal.any(2, keepdims=True)
        x, z = _unit(np.where(flat, (1, 0, 0), along)), _unit(np.where(flat, (0, 0, 1), normal))
        origins = (tracks[:, :, 0] + tracks[:, :, 1]) * (steps[:, None] / 2)
        return cls(origins, np.stack([x, np.cross(z, x), z], 2))

    def to_local(self, cluster: int, points: Floats, frames: int | slice = slice(None)) -> Floats:
        """q = T (p − o) for `points` (frames, 3, n), or (3, n) in one frame."""
        return self.axes[frames, cluster] @ (points - self.origins[frames, cluster, :, None])

    def to_world(self, cluster: int, points: Floats) -> Floats:
        return self.axes[:, cluster].swapaxes(1, 2) @ points + self.origins[:, cluster, :, None]


def code_tracks(coder: Coder, frames: int, clusters: int, tracks: Ints | None = None) -> Ints:
    """The first corner, and the others relative to it, each as the change in its difference from the frame before."""
    model, changes = HintedModel(), np.zeros((frames, clusters, 3, 3), np.int64)
    known = None
    if tracks is not None:
        known = tracks.copy()
        known[:, :, 1:] -= tracks[:, :, :1]
        known[1:] = np.diff(known, axis=0)
        known[2:] = np.diff(known[1:], axis=0)
    expected: Ints = np.zeros((clusters, 3, 3), np.int64)
    hints = expected
    for frame in range(frames):
        changes[frame] = change = model.code(coder, expected, hints, None if known is None else known[frame])
        recent = UNIT // 6 * (3 * np.abs(change) + np.abs(change).sum(2, keepdims=True))
        expected, hints = (recent, 0 * change) if frame < 3 else ((expected + recent) // 2, change)
    changes[1:] = changes[1:].cumsum(0)
    result = changes.cumsum(0)
    result[:, :, 1:] += result[:, :, :1]
    return result


def _unit(vectors: Ints) -> Floats:
    return vectors / np.linalg.norm(vectors.astype(np.float64), axis=-1, keepdims=True)
