"""One tile of tracks, and its payload. A transform is a stretch, then a turn, then a move to a place.

A vertex at distance r from its track's origin is off by no more than the place's error, plus r times the
angle's, plus r times the stretch's. So a track's radius and bound give its steps, and no vertex needs a correction.
"""

import math

import numpy as np

from ..animation.instances import largest_stretch
from ..arrays import Floats, Ints
from ..coding.binary import Reader
from ..coding.entropy import Decoder, Encoder
from ..errors import DamagedFileError
from ..geometry import rotations
from .loads import Loads
from .motion import Poses, Wanted, code_motion
from .orders import Order
from .rests import code_rests, steadied
from .stretch import Stretch

_STEPS_PER_OCTAVE = 16
_REFINED_ERROR = math.sqrt(3) / 4  # in steps: the most that is left of a place or a turn in its finest form
_ROUGH_BITS = 6  # for each pose: a motion that takes more may do better frame by frame


def encode_tracks(matrices: Floats, loads: Loads, bounds: Floats, goes_on: bool) -> bytes:
    """No decoded point of `loads` ends farther than `bounds` (tracks,) from where `matrices` put the exact one.

    `matrices` is float64 (frames, tracks, 3, 4). `goes_on` says that another clip follows.
    """
    fit = _Fit(matrices, loads, bounds)
    smooth = fit.payload(Order.COARSE_TO_FINE)
    if 8 * len(smooth) < _ROUGH_BITS * matrices[..., 0, 0].size:
        return smooth
    return min(smooth, fit.payload(Order.BETWEEN_ENDS if goes_on else Order.ONWARDS), key=len)


class _Fit:
    """The steps that keep a tile's promise, and how far any pose is from breaking it."""

    def __init__(self, matrices: Floats, loads: Loads, bounds: Floats) -> None:
        self._loads, radii = loads, np.maximum(loads.radii, 1e-30)
        scales = np.maximum(largest_stretch(matrices[..., :3]).max(0), 1e-30)
        slips, self._turns = loads.slips * scales, np.ones(len(radii)) if loads.turns is None else loads.turns
        self._exact, self._resting, drift = steadied(
            matrices, radii, np.minimum(bounds - slips, self._turns * scales * radii)
        )
        turns, stretches = rotations.split_stretch(self._exact[..., :3])
        self._stretch = Stretch.fitting(stretches, np.minimum((bounds - slips) / radii, self._turns * scales))
        self._linear = self._stretch.matrices(len(matrices))
        self._allowed, self._spent = bounds - drift, slips + radii * self._stretch.errors(stretches)
        self._reach = radii * largest_stretch(self._linear).max(0)
        self._place_levels = _levels_below((self._allowed - self._spent) / (2 * _REFINED_ERROR))
        self._place_steps = _steps(self._place_levels)
        turn_steps = np.minimum(self._place_steps / np.maximum(self._reach, 1e-30), self._turns / _REFINED_ERROR)
        self._turn_levels = _levels_below(np.maximum(turn_steps, 2.0**-40))
        places = self._exact[..., 3] / self._place_steps[:, None]
        self._poses = Poses(places, _continuous(rotations.from_matrix(turns)))

    def payload(self, order: Order) -> bytes:
        coder = Encoder()
        code_rests(coder, self._resting.shape, self._resting)
        self._stretch.write(coder)
        for levels in (self._place_levels, self._turn_levels):
            coder.write(np.diff(levels, prepend=0))
        code_motion(coder, self._resting, _steps(self._turn_levels), order, Wanted(self._poses, self._errors))
        return bytes([order]) + coder.finish()

    def _errors(self, at: tuple[Ints, Ints], poses: Poses) -> Floats:
        tracks = at[1]
        shifts = (poses.places - self._poses.places[at]) * self._place_steps[tracks, None]
        swings = 2 * rotations.lengths(poses.turns - self._poses.turns[at])  # at least the chord on a unit ball
        errors = rotations.lengths(shifts) + self._reach[tracks] * swings + self._spent[tracks]
        small = np.flatnonzero(self._loads.listed[tracks] >= 0)
        own, (exact, decoded) = (
            (at[0][small], tracks[small]),
            self._loads.points[self._loads.listed[tracks[small]]].swapaxes(0, 1),
        )
        placed = decoded @ (rotations.to_matrix(poses.turns[small]) @ self._linear[own]).swapaxes(1, 2)
        errors[small] = rotations.lengths(
            placed + shifts[small, None] - exact @ self._exact[own][..., :3].swapaxes(1, 2)
        ).max(1)
        return np.maximum(errors / self._allowed[tracks], swings / self._turns[tracks])


def decode_tracks(payload: bytes, frames: int, count: int) -> Floats:
    """float64 (frames, count, 3, 4)"""
    source = Reader(payload)
    order, coder = Order(source.uint(max(Order))), Decoder(source.rest())
    with np.errstate(all="ignore"):  # nonsense may overflow; what comes of it is refused below
        resting = code_rests(coder, (frames, count))
        stretch = Stretch.read(coder, frames, count).matrices(frames)
        place_steps, turn_steps = (_steps(coder.read(count).cumsum()) for _ in range(2))
        motion = code_motion(coder, resting, turn_steps, order)
        places = motion.places * place_steps[:, None]
        matrices = np.concatenate([rotations.to_matrix(motion.turns) @ stretch, places[..., None]], -1)
        finite = np.isfinite(matrices.astype(np.float32)).all()
    coder.finish()
    if not finite:
        raise DamagedFileError("it gives transforms that are not finite")
    return matrices


def _levels_below(steps: Floats) -> Ints:
    return np.floor(_STEPS_PER_OCTAVE * np.log2(steps)).astype(np.int64)


def _steps(levels: Ints) -> Floats:
    return 2.0 ** (levels / _STEPS_PER_OCTAVE)


def _continuous(quaternions: Floats) -> Floats:
    flips = np.einsum("fta,fta->ft", quaternions[1:], quaternions[:-1]) < 0
    quaternions[1:] *= (1 - 2 * (flips.cumsum(0) & 1))[..., None]
    return quaternions
