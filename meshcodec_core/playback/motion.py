"""The motion of many vectors, each played in the cheapest way that suits it.

One that never moves stays exactly where it is. A rigid piece is its shape, carried by an origin and three axes.
Only the rest have weights of their own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..animation import Rigid
from ..animation.instances import largest_stretch
from ..animation.source import Read, block_spans
from ..arrays import Bools, Floats, Ints
from ..normals import Percentile, Surface
from .clip import Clip
from .cutting import Shading, fit_clips

TRACK_VECTORS = 4
"""Three axes, and then the origin."""
_TRACK_GAIN = 1 + math.sqrt(3)  # how much farther off a vertex can be than the vectors of its track
_TRACK_ROUNDING = 8 * 2.0**-23  # of the largest coordinate: what a player loses as it carries a vertex
_USUAL_TURN = 1.0  # degrees: however loose the tolerance, a small piece does not visibly wobble


@dataclass(frozen=True, eq=False)
class Motion:
    """An element is its row of `free` if it has one, else `shape` carried by its track if it has one, else `shape`."""

    shape: Floats
    """(elements, 3)"""
    rows: Ints
    """(elements,) or -1"""
    tracks: Ints
    """(elements,) or -1"""
    free: list[Clip]
    carriers: list[Clip]
    """`TRACK_VECTORS` elements for each track."""
    error: float


@dataclass(frozen=True)
class NormalLimit:
    """The normals of `triangles` may turn by so many `degrees`."""

    triangles: Ints
    degrees: float


def fit_motion(
    read: Read,
    frames: int,
    tolerance: float,
    limit: NormalLimit | None = None,
    rigid: Rigid | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Motion:
    """`read` gives (frames, elements, 3)."""
    first = read(0, 1)[0]
    moves, reach = _survey(read, frames)
    shape, tracks = np.where(moves[:, None], 0, first).astype(np.float32), np.full(len(first), -1, np.int32)
    carriers, free, error = list[Clip](), list[Clip](), 0.0
    rounding = _TRACK_ROUNDING * reach
    if rigid and tolerance > 2 * rounding and (carried := moves & (rigid.tracks >= 0)).any():
        used, tracks[carried] = np.unique(rigid.tracks[carried], return_inverse=True)
        bound = (tolerance - rounding) / _TRACK_GAIN
        turn = min(limit.degrees, _USUAL_TURN) if limit else _USUAL_TURN
        shape[carried], vectors = _as_vectors(rigid, used, carried, frames, bound / _axis_error(turn))
        carriers = list(fit_clips(vectors, frames, bound))
        error = _TRACK_GAIN * max(clip.error for clip in carriers) + rounding
    members, rows = np.flatnonzero(moves & (tracks < 0)), np.full(len(first), -1, np.int32)
    rows[members] = np.arange(len(members))
    if len(members):
        shading = _shading(read, members, limit) if limit and len(limit.triangles) else None
        for clip in fit_clips(lambda start, stop: read(start, stop)[:, members], frames, tolerance, shading):
            free.append(clip)
            progress(sum(len(one.mean) for one in free) / frames)
    return Motion(shape, rows, tracks, free, carriers, max([error, *(clip.error for clip in free)]))


def _axis_error(degrees: float) -> float:
    """How far each of three unit axes may be off, for no normal to turn by more than `degrees`."""
    return math.sin(math.radians(degrees)) / (1 + math.sqrt(3))


def _survey(read: Read, frames: int) -> tuple[Bools, float]:
    """Which elements ever move, and the largest coordinate."""
    first = read(0, 1)
    moves, reach = np.zeros(first.shape[1], bool), 0.0
    for span in block_spans(frames, len(moves)):
        block = read(*span)
        moves |= (block != first).any(0).any(1)
        reach = max(reach, float(np.abs(block).max()))
    return moves, reach


def _as_vectors(rigid: Rigid, used: Ints, carried: Bools, frames: int, shortest: float) -> tuple[Floats, Read]:
    """The `carried` vertices within a unit ball, and a reader of the axes and origins that take them from there.

    Axes are as long as their piece is large, so that an error in one means as much as in an origin, or `shortest`.
    """
    owners, points = np.searchsorted(used, rigid.tracks[carried]), rigid.shape[carried].astype(float)
    middles = np.column_stack([np.bincount(owners, axis) for axis in points.T]) / np.bincount(owners)[:, None]
    points -= middles[owners]
    stretches = np.zeros(len(used))
    for span in block_spans(frames, TRACK_VECTORS * int(used[-1] + 1)):
        stretches = np.maximum(stretches, largest_stretch(rigid.read(*span)[:, used, :, :3].astype(float)).max(0))
    levers = shortest / np.where(stretches > 0, stretches, 1)
    np.maximum.at(levers, owners, np.linalg.norm(points, axis=1))

    def read(start: int, stop: int) -> Floats:
        matrices = rigid.read(start, stop)[:, used].astype(float)
        origins = np.einsum("ftij,tj->fti", matrices[..., :3], middles) + matrices[..., 3]
        axes = matrices[..., :3].swapaxes(2, 3) * levers[:, None, None]
        return np.concatenate([axes, origins[:, :, None]], 2).reshape(stop - start, -1, 3)

    return points / levers[owners, None], read


def _shading(read: Read, members: Ints, limit: NormalLimit) -> Shading:
    """For clips of the `members` among the vertices that `read` gives."""
    surface = Surface(limit.triangles, read(0, 1).shape[1])

    def for_clip(start: int, vectors: Floats) -> Callable[[Clip], float]:
        whole = np.array(read(start, start + len(vectors)))
        originals = [(run, surface.normals(whole[run])) for run in surface.runs(len(whole))]

        def excess(clip: Clip) -> float:
            whole[:, members], turns = clip.played(), Percentile(whole.size // 3)
            for run, normals in originals:
                turns.add(surface.chords(normals, whole[run]))
            return turns.degrees / limit.degrees

        return excess

    return for_clip
