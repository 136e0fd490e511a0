"""Places and turns, coded from coarse to fine in time: each frame is predicted by a cubic through those around it.

Unlike extrapolation, this does not amplify rounding, so smooth motion costs almost nothing and its error is
smooth too. A free fall is a cubic, and only its collisions cost bits. Encoder and decoder run the same loop.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..coding.entropy import Coder
from ..coding.models import SCALES, UNIT, Model, scale_context
from ..coding.quantise import quantise
from ..geometry import rotations

_SIZE_CLASSES = np.array([0, 1, 2, 3, 3, 4, 4, 4, 4, 5])
_MISSED = Model(36 * 3, signed=False)  # by the size classes of the two neighbours, and the finest two levels or others
_RESIDUALS = Model(3 * SCALES, scaled=True)  # by how many components of the same vector are known
_LARGEST = 1 << 20  # sizes are clipped, for contexts only
_BIAS = np.array([2.0**-20, 0, 0, 0])  # two opposite quaternions would otherwise predict none


@dataclass(frozen=True)
class Motion:
    places: Floats
    """(frames, tracks, 3), in each track's steps."""
    turns: Floats
    """(frames, tracks, 4) quaternions that do not change sign from frame to frame."""


@dataclass(frozen=True)
class Wanted:
    """What only the encoder has."""

    motion: Motion
    allowed: Floats
    """(tracks,) the most that the errors of place and turn, each in its steps, may add up to."""


def code_motion(coder: Coder, resting: Bools, turn_steps: Floats, wanted: Wanted | None = None) -> Motion:
    """Write or read a motion. `resting` (frames, tracks) says that a frame repeats the one before it."""
    frames = len(resting)
    decoded = _Poses(resting)
    _code_ends(coder, decoded, turn_steps, wanted)
    for stride, times in _levels(frames):
        rows, tracks = decoded.unknown(times)
        if not len(rows):
            continue
        nodes, weights = _cubics(times, stride, frames)
        nodes, weights = nodes[rows], weights[rows]
        at, around = (times[rows], tracks), decoded.runs[nodes, tracks[:, None]]
        places = np.einsum("sn,sna->sa", weights, decoded.places[around])
        turns = np.einsum("sn,sna->sa", weights, decoded.turns[around]) + _BIAS
        turns /= rotations.lengths(turns)[:, None]
        symbols = _symbols(places, turns, turn_steps[tracks], wanted, at) if wanted else None
        symbols = _code_symbols(coder, decoded.sizes[around[:, 1:3]], stride, symbols)
        turns = rotations.product(turns, rotations.from_vector(symbols[:, 1] * turn_steps[tracks, None]))
        decoded.store(at, places + symbols[:, 0], turns, np.minimum(np.abs(symbols).sum(2), _LARGEST))
    return Motion(decoded.places[decoded.runs], decoded.turns[decoded.runs])


class _Poses:
    """One pose for each run of frames in which a track rests, so that it is coded once and comes back the same."""

    def __init__(self, resting: Bools) -> None:
        self.runs: Ints = (np.cumsum(~resting.T, dtype=np.int64) - 1).reshape(resting.T.shape).T
        count = int(self.runs[-1, -1]) + 1
        self.places, self.turns = np.zeros((count, 3)), np.zeros((count, 4))
        self.sizes = np.zeros((count, 2), np.int64)
        """How large the symbols of the place and of the turn were."""
        self._known = np.zeros(count, bool)

    def unknown(self, times: Ints) -> tuple[Ints, Ints]:
        """The (index into `times`, track) that come first in each run that has no pose yet."""
        runs = self.runs[times]
        rows, tracks = np.nonzero(~self._known[runs] & (np.diff(runs, axis=0, prepend=-1) != 0))
        return rows, tracks

    def store(self, at: tuple[Ints, Ints], places: Floats, turns: Floats, sizes: Ints | int) -> None:
        runs = self.runs[at]
        self.places[runs], self.turns[runs], self.sizes[runs], self._known[runs] = places, turns, sizes, True


def _code_ends(coder: Coder, decoded: _Poses, turn_steps: Floats, wanted: Wanted | None) -> None:
    """The first and last frames are rounded outright, so a track that rests across two clips is the same in both."""
    first = np.zeros((len(turn_steps), 7), np.int64)
    for frame in (0, len(decoded.runs) - 1):
        _, tracks = decoded.unknown(np.array([frame]))
        at, steps, symbols = (np.full(len(tracks), frame), tracks), turn_steps[tracks, None], None
        if wanted:
            turns = wanted.motion.turns[at]
            negative = turns[:, :1] < 0
            turn_cells = quantise(rotations.to_vector(np.where(negative, -turns, turns)), steps)
            cells = np.hstack([quantise(wanted.motion.places[at]), turn_cells, negative])
            symbols = cells - first[tracks] if frame else np.diff(cells, axis=0, prepend=0)
        columns = [_code_plain(coder, len(tracks), None if symbols is None else symbols[:, k]) for k in range(7)]
        cells = first[tracks] + np.stack(columns, 1) if frame else np.stack(columns, 1).cumsum(0)
        first[tracks] = cells
        turns = rotations.from_vector(cells[:, 3:6] * steps) * (1 - 2 * (cells[:, 6:] & 1))
        decoded.store(at, cells[:, :3].astype(np.float64), turns, 0)


def _code_plain(coder: Coder, count: int, values: Ints | None) -> Ints:
    return coder.code(Model(), np.zeros(count, np.int64), values)


def _levels(frames: int) -> Iterator[tuple[int, Ints]]:
    """Each stride, halving down to 1, with its odd multiples that lie between the ends."""
    for level in reversed(range(max(frames - 2, 0).bit_length())):
        yield 1 << level, np.arange(1 << level, frames - 1, 2 << level)


def _cubics(times: Ints, stride: int, frames: int) -> tuple[Ints, Floats]:
    """(times, 4) twice: the known frames around each, and their Lagrange weights. A repeated end has none."""
    nodes = np.clip(times[:, None] + stride * np.array([-3, -1, 1, 3]), 0, frames - 1)
    weights = np.zeros(nodes.shape)
    for row, (time, own) in enumerate(zip(times.tolist(), nodes.tolist(), strict=True)):
        for node in set(own):
            weights[row, own.index(node)] = math.prod((time - k) / (node - k) for k in sorted(set(own) - {node}))
    return nodes, weights


def _symbols(places: Floats, turns: Floats, turn_steps: Floats, wanted: Wanted, at: tuple[Ints, Ints]) -> Ints:
    """(samples, 2, 3) the residuals of place and turn in steps: zeros wherever the prediction is close enough."""
    turn = rotations.turn_between(turns, wanted.motion.turns[at]) / turn_steps[:, None]
    residuals = np.stack([wanted.motion.places[at] - places, turn], 1)
    symbols, allowed = quantise(residuals), wanted.allowed[at[1]]
    whole, left = rotations.lengths(residuals), rotations.lengths(residuals - symbols)
    for kind in (0, 1):
        spared = whole[:, kind] + left[:, 1 - kind] <= allowed
        symbols[spared, kind], left[spared, kind] = 0, whole[spared, kind]
    symbols[whole.sum(1) <= allowed] = 0
    return symbols


def _code_symbols(coder: Coder, around: Ints, stride: int, symbols: Ints | None) -> Ints:
    """Write or read (samples, 2, 3). `around` (samples, 2, 2) has the sizes of the frames before and after."""
    classes = _SIZE_CLASSES.take(around.sum(2), mode="clip")
    contexts = (6 * classes[:, 0] + classes[:, 1]) * 3 + min(stride // 2, 2)
    missed = (
        coder.code(_MISSED, contexts, None if symbols is None else np.count_nonzero(symbols, (1, 2)).clip(0, 1)) > 0
    )
    result, nearby = np.zeros((int(missed.sum()), 2, 3), np.int64), around[missed].sum(1)
    for kind, axis in np.ndindex(2, 3):
        known = np.minimum(np.abs(result), _LARGEST).sum(2)
        expected = _expected(nearby[:, kind], known[:, kind], known[:, 0] if kind else None, axis)
        values = None if symbols is None else symbols[missed, kind, axis]
        result[:, kind, axis] = coder.code(_RESIDUALS, axis * SCALES + scale_context(expected), values)
    everything = np.zeros((len(missed), 2, 3), np.int64)
    everything[missed] = result
    return everything


def _expected(nearby: Ints, own: Ints, place: Ints | None, axis: int) -> Ints:
    """A weighted mean of the neighbours' sizes, the vector's earlier components and, for a turn, the place's."""
    total, weight = nearby + 12 * own, 12 + 12 * axis
    if place is not None:
        total, weight = total + 4 * place, weight + 12
    return UNIT * total // weight
