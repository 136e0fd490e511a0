"""One tile of tracks, and its payload. A transform is a stretch, then a turn, then a move to a place.

A vertex at distance r from its track's origin is off by no more than the place's error, plus r times the
angle's, plus r times the stretch's. So a track's radius and bound give its steps, and no vertex needs a correction.
"""

import math

import numpy as np

from ..animation.instances import largest_stretch
from ..arrays import Floats, Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.quantise import quantise
from ..errors import DamagedFileError
from ..geometry import rotations
from .interpolation import Motion, Wanted, code_motion
from .rests import code_rests, steadied

_STEPS_PER_OCTAVE = 16
_CUBE = math.sqrt(3) / 2  # rounding each of three components moves a vector by at most this many steps
_STEADY_STRETCH = 1 / 128  # of the bound: a stretch that changes less is stored once, this finely
_STRETCH_SHARE = 1 / 6  # of the bound, for one that changes
_FINEST_SHARE = 2.0**-40  # of a radius: steps stay above it, so that every symbol fits the entropy coder
_UPPER = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)
_UNSTRETCHED = np.array([1.0, 1, 1, 0, 0, 0])


def encode_tracks(matrices: Floats, radii: Floats, bounds: Floats) -> bytes:
    """No point within `radii` (tracks,) of its origin ends farther than `bounds` from where `matrices` put it.

    `matrices` is float64 (frames, tracks, 3, 4).
    """
    radii = np.maximum(radii, 1e-30)
    matrices, resting, drift = steadied(matrices, radii, bounds)
    turns, stretches = rotations.split_stretch(matrices[..., :3])
    coder = Encoder()
    code_rests(coder, resting.shape, resting)
    stretch, stretch_error = _write_stretch(coder, stretches[..., *_UPPER], bounds / radii)
    allowed = bounds - drift - radii * stretch_error
    reach = radii * largest_stretch(stretch).max(0)
    place_levels = _levels_below(allowed / (2 * _CUBE))
    turn_levels = _levels_below(np.clip(_steps(place_levels) / np.maximum(reach, 1e-30), _FINEST_SHARE, 1))
    for levels in (place_levels, turn_levels):
        coder.write(np.diff(levels, prepend=0))
    place_steps = _steps(place_levels)
    motion = Motion(matrices[..., 3] / place_steps[:, None], _continuous(rotations.from_matrix(turns)))
    code_motion(coder, resting, _steps(turn_levels), Wanted(motion, allowed / place_steps))
    return coder.finish()


def decode_tracks(payload: bytes, frames: int, count: int) -> Floats:
    """float64 (frames, count, 3, 4)"""
    coder = Decoder(payload)
    with np.errstate(all="ignore"):  # nonsense may overflow; what comes of it is refused below
        resting = code_rests(coder, (frames, count))
        stretch = _read_stretch(coder, frames, count)
        place_steps, turn_steps = (_steps(coder.read(count).cumsum()) for _ in range(2))
        motion = code_motion(coder, resting, turn_steps)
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


def _write_stretch(coder: Encoder, entries: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """Write `entries` (frames, tracks, 6). Returns them as decoded matrices, and each track's largest error.

    Steps are powers of two, so that scales such as 0, 1 and 0.5 come back exactly.
    """
    varies = rotations.lengths(entries - entries[0]).max(0) > _STEADY_STRETCH * bounds
    steps = np.where(varies, _STRETCH_SHARE, _STEADY_STRETCH) * bounds / (math.sqrt(6) / 2)
    exponents = np.floor(np.log2(np.maximum(steps, _FINEST_SHARE * np.abs(entries).max((0, 2))))).astype(np.int64)
    exponents = np.minimum(exponents, 0)
    cells = quantise(np.where(varies[:, None], entries, entries[0]) - _UNSTRETCHED, 2.0 ** exponents[:, None])
    exponents[~cells.any((0, 2))] = 0
    coder.write(np.diff(exponents, prepend=0))
    coder.write(varies, signed=False)
    symbols = cells.copy()
    symbols[..., 1:3] -= cells[..., :1]  # a uniform scale then has one number
    _write_columns(coder, symbols[0], np.diff(np.diff(symbols[:, varies], axis=0), axis=0, prepend=0))
    stretch = _stretch_matrices(cells, exponents)
    return stretch, rotations.lengths(stretch[..., *_UPPER] - entries).max(0)


def _write_columns(coder: Encoder, *arrays: Ints) -> None:
    for array in arrays:
        for column in range(6):
            coder.write(array[..., column])


def _read_stretch(coder: Decoder, frames: int, count: int) -> Floats:
    exponents, varies = coder.read(count).cumsum(), coder.read(count, signed=False) > 0
    first, changes = (
        np.stack([coder.read(shape) for _ in range(6)], -1) for shape in (count, (frames - 1, int(varies.sum())))
    )
    cells = np.repeat(first[None], frames if varies.any() else 1, 0)
    if varies.any():
        cells[1:, varies] += changes.cumsum(0).cumsum(0)
    cells[..., 1:3] += cells[..., :1]
    return _stretch_matrices(cells, exponents)


def _stretch_matrices(cells: Ints, exponents: Ints) -> Floats:
    stretch = np.zeros((*cells.shape[:2], 3, 3))
    stretch[..., *_UPPER] = cells * 2.0 ** exponents[:, None] + _UNSTRETCHED
    return stretch
