"""The frame rate of a file that gives only the seconds of its samples."""

import numpy as np

from meshcodec_core.host.work import Floats

_USUAL = 24, 25, 30, 48, 50, 60, 24000 / 1001, 30000 / 1001, 60000 / 1001, 120
_SAME_FRAME = 0.02  # times are often stored in single precision, or with four decimals
_SAME_RATE = 3e-4  # less than half of what sets 23.976 apart from 24
_FASTEST = 1000
_SLOWEST = 5  # keys that are further apart are not frames, and what lies between them counts too


def rate_of(seconds: Floats) -> float:
    """That of the samples if they are evenly spaced, or else the first usual one that most of them lie on."""
    gaps = np.diff(seconds)
    gaps = gaps[gaps > 1 / _FASTEST]
    if not len(gaps):
        return _USUAL[0]
    even = len(gaps) / gaps.sum()
    even = next((rate for rate in (*_USUAL, round(even)) if abs(rate / even - 1) < _SAME_RATE), even)
    if even >= _SLOWEST and share_on_frames(seconds * even) == 1:
        return float(even)
    return max(_USUAL, key=lambda rate: share_on_frames(seconds * rate))


def share_on_frames(frames: Floats) -> float:
    """Counted from the first, which need not be a whole frame."""
    offsets = frames - frames[0]
    return float(np.mean(np.abs(offsets - offsets.round()) < _SAME_FRAME))


def snapped(frames: Floats) -> Floats:
    return np.where(np.abs(frames - frames.round()) < _SAME_FRAME, frames.round(), frames)
