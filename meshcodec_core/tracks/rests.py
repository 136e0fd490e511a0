"""Where a track rests. It then comes back exactly still, though a simulation may have left it trembling."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..coding.entropy import Coder
from ..coding.models import Model
from ..errors import DamagedFileError
from ..geometry.rotations import lengths

_QUIET = 1 / 32  # of the bound: the most that a resting track moves from one frame to the next
_DRIFT = 1 / 8  # of the bound: the most that it strays in all
_SHORTEST_QUIET = 8  # frames; shorter lulls are the turning points of a motion


def steadied(matrices: Floats, radii: Floats, bounds: Floats) -> tuple[Floats, Bools, Floats]:
    """`matrices` with each rest made exact; where a frame repeats the one before; and how far each track was moved."""

    def apart(a: Floats, b: Floats) -> Floats:
        change = a - b
        return lengths(change[..., 3]) + radii * lengths(change[..., :3].reshape(*change.shape[:2], 9))

    moves = np.concatenate([np.full((1, len(radii)), np.inf), apart(matrices[1:], matrices[:-1])])
    quiet, tracks = moves <= _QUIET * bounds, np.arange(len(radii))
    if not quiet.any():
        return matrices, quiet, np.zeros(len(radii))
    strays = apart(matrices, matrices[_run_starts(quiet), tracks]) / bounds
    firsts = np.flatnonzero(~quiet.T)
    spans = np.diff(firsts, append=quiet.size)
    settled = (np.maximum.reduceat(strays.T.ravel(), firsts) <= _DRIFT) & (spans >= _SHORTEST_QUIET)
    resting = (moves == 0) | (quiet & np.repeat(settled, spans).reshape(quiet.T.shape).T)
    steady = matrices[_run_starts(resting), tracks]
    return steady, resting, apart(matrices, steady).max(0)


def code_rests(coder: Coder, shape: tuple[int, int], resting: Bools | None = None) -> Bools:
    """Write or read (frames, tracks): how often each track starts or stops resting, and the frames in between."""
    frames, count = shape
    given = gaps = None
    if resting is not None:
        tracks, times = np.nonzero(np.diff(resting.T, axis=1))
        given = np.bincount(tracks, minlength=count)
        gaps = np.where(np.diff(tracks, prepend=-1) > 0, times, np.diff(times, prepend=0) - 1)
    counts = coder.code(Model(signed=False), np.zeros(count, np.int64), given)
    if counts.max() >= frames:
        raise DamagedFileError("a track rests more often than it has frames")
    tracks = np.repeat(np.arange(count), counts)
    ends = np.cumsum(1 + coder.code(Model(signed=False), np.zeros(len(tracks), np.int64), gaps))
    changes = np.zeros(shape, bool)
    changes[ends - np.append(0, ends)[counts.cumsum() - counts][tracks], tracks] = True
    return np.logical_xor.accumulate(changes, 0)


def _run_starts(repeating: Bools) -> Ints:
    """(frames, tracks) the last frame, at or before each, that does not repeat."""
    return np.maximum.accumulate(np.where(repeating, 0, np.arange(len(repeating))[:, None]), 0)
