"""Places and turns, in a closed loop that encoder and decoder both run: predict a pose, then correct it.

A pose takes the first of three forms that is close enough: the prediction; that plus whole steps; or that plus a
quarter step either way in each component. Only the last is sure to be, and most poses do not need it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..coding.entropy import Coder
from ..coding.models import SCALES, UNIT, Model, scale_context
from ..coding.quantise import quantise
from ..geometry import rotations
from .orders import Order

_PREDICTED, _STEPPED, _REFINED = range(3)
_SIZE_CLASSES = np.array([0, 1, 2, 3, 3, 4, 4, 4, 4, 5])
_FORMS = Model(6 * 6 * 3, signed=False)  # by the size classes of the two nearest poses, and the pass's coarseness
_STEPS = Model(6 * SCALES, scaled=True)  # by the component
_QUARTERS = Model(signed=False)
_LARGEST = 1 << 20  # sizes are clipped, for contexts only
_BIAS = np.array([2.0**-20, 0, 0, 0])  # two opposite quaternions would otherwise predict none


class Poses(NamedTuple):
    places: Floats
    """(..., 3), in each track's steps."""
    turns: Floats
    """(..., 4) quaternions, whose sign does not jump from frame to frame."""

    def moved(self, steps: Floats, turn_steps: Floats) -> "Poses":
        """(samples,) poses, by `steps` (samples, 2, 3) of place and of turn."""
        turns = rotations.product(self.turns, rotations.from_vector(steps[:, 1] * turn_steps[:, None]))
        return Poses(self.places + steps[:, 0], turns)


@dataclass(frozen=True)
class Wanted:
    """What only the encoder has."""

    poses: Poses
    """(frames, tracks)"""
    errors: Callable[[tuple[Ints, Ints], Poses], Floats]
    """For poses at some (frames, tracks): how far each leaves its vertices off, as a share of what is allowed."""


def code_motion(coder: Coder, resting: Bools, turn_steps: Floats, order: Order, wanted: Wanted | None = None) -> Poses:
    """Write or read (frames, tracks) poses. `resting` says that a frame repeats the one before it."""
    decoded, frames = _Decoded(resting), len(resting)
    _code_ends(coder, decoded, order.ends(frames), turn_steps, wanted)
    for one in order.passes(frames):
        rows, tracks = decoded.unknown(one.times)
        if not len(rows):
            continue
        at, around = (one.times[rows], tracks), decoded.runs[one.nodes[rows], tracks[:, None]]
        predicted = _predicted(Poses(decoded.places[around], decoded.turns[around]), one.weights[rows], order)
        choice = _choose(predicted, turn_steps[tracks], wanted, at) if wanted else None
        steps, sizes = _code_choice(coder, decoded.sizes[around[:, :2]], one.coarseness, choice)
        decoded.store(at, predicted.moved(steps, turn_steps[tracks]), sizes)
    return Poses(decoded.places[decoded.runs], decoded.turns[decoded.runs])


class _Decoded:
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

    def store(self, at: tuple[Ints, Ints], poses: Poses, sizes: Ints | int) -> None:
        runs = self.runs[at]
        self.places[runs], self.turns[runs] = poses
        self.sizes[runs], self._known[runs] = sizes, True


def _code_ends(coder: Coder, decoded: _Decoded, ends: list[int], turn_steps: Floats, wanted: Wanted | None) -> None:
    """These frames are rounded outright, to half steps, so a rest across two clips is the same in both."""
    first = np.zeros((len(turn_steps), 7), np.int64)
    for frame in ends:
        _, tracks = decoded.unknown(np.array([frame]))
        at, steps, symbols = (np.full(len(tracks), frame), tracks), turn_steps[tracks, None] / 2, None
        if wanted:
            turns = wanted.poses.turns[at]
            negative = turns[:, :1] < 0
            turn_cells = quantise(rotations.to_vector(np.where(negative, -turns, turns)), steps)
            cells = np.hstack([quantise(wanted.poses.places[at], 0.5), turn_cells, negative])
            symbols = cells - first[tracks] if frame else np.diff(cells, axis=0, prepend=0)
        columns = [_code_plain(coder, len(tracks), None if symbols is None else symbols[:, k]) for k in range(7)]
        cells = first[tracks] + np.stack(columns, 1) if frame else np.stack(columns, 1).cumsum(0)
        first[tracks] = cells
        turns = rotations.from_vector(cells[:, 3:6] * steps) * (1 - 2 * (cells[:, 6:] & 1))
        decoded.store(at, Poses(cells[:, :3] / 2, turns), 0)


def _code_plain(coder: Coder, count: int, values: Ints | None) -> Ints:
    return coder.code(Model(), np.zeros(count, np.int64), values)


def _predicted(known: Poses, weights: Floats, order: Order) -> Poses:
    """(samples,) from (samples, nodes)."""
    places = np.einsum("sn,sna->sa", weights, known.places)
    if order != Order.COARSE_TO_FINE:  # mirroring one turn in the next goes on at the same speed about the same axis
        weights = weights.copy()
        weights[:, 0] *= np.einsum("sa,sa->s", known.turns[:, 0], known.turns[:, 1])
    turns = np.einsum("sn,sna->sa", weights, known.turns) + _BIAS
    return Poses(places, turns / rotations.lengths(turns)[:, None])


class _Choice(NamedTuple):
    forms: Ints
    steps: Ints
    """(samples, 2, 3)"""
    quarters: Ints
    """(samples, 2, 3) 1 for a quarter step up, and 0 for one down."""


def _choose(predicted: Poses, turn_steps: Floats, wanted: Wanted, at: tuple[Ints, Ints]) -> _Choice:
    turn = rotations.turn_between(predicted.turns, wanted.poses.turns[at]) / turn_steps[:, None]
    residuals = np.stack([wanted.poses.places[at] - predicted.places, turn], 1)
    steps = quantise(residuals)
    close = [wanted.errors(at, poses) <= 1 for poses in (predicted, predicted.moved(steps * 1.0, turn_steps))]
    return _Choice(np.select(close, [_PREDICTED, _STEPPED], _REFINED), steps, (residuals >= steps).astype(np.int64))


def _code_choice(coder: Coder, nearest: Ints, coarseness: int, choice: _Choice | None) -> tuple[Floats, Ints]:
    """Write or read the steps (samples, 2, 3), and give their sizes too. `nearest` (samples, 2, 2) are known sizes."""
    classes = _SIZE_CLASSES.take(nearest.sum(2), mode="clip")
    forms = coder.code(_FORMS, (6 * classes[:, 0] + classes[:, 1]) * 3 + coarseness, choice.forms if choice else None)
    stepped, refined = np.flatnonzero(forms != _PREDICTED), np.flatnonzero(forms >= _REFINED)
    steps, sizes, nearby = np.zeros((len(forms), 2, 3)), np.zeros((len(forms), 2), np.int64), nearest[stepped].sum(1)
    for kind, axis in np.ndindex(2, 3):
        expected = _expected(nearby[:, kind], sizes[stepped, kind], sizes[stepped, 0] if kind else None, axis)
        contexts = (3 * kind + axis) * SCALES + scale_context(expected)
        values = coder.code(_STEPS, contexts, choice.steps[stepped, kind, axis] if choice else None)
        steps[stepped, kind, axis] = values
        sizes[stepped, kind] += np.minimum(np.abs(values), _LARGEST)
    bits = np.arange(3)
    given = (choice.quarters[refined] << bits).sum(2) if choice else None
    quarters = coder.code(_QUARTERS, np.zeros((len(refined), 2), np.int64), given)
    steps[refined] += (quarters[..., None] >> bits & 1) / 2 - 0.25
    return steps, sizes


def _expected(nearby: Ints, own: Ints, place: Ints | None, axis: int) -> Ints:
    """A weighted mean of the neighbours' sizes, the vector's earlier components and, for a turn, the place's."""
    total, weight = 3 * nearby + 10 * own, 18 + 10 * axis
    if place is not None:
        total, weight = total + 3 * place, weight + 9
    return UNIT * total // weight
