"""Lossless coding of the quantised basis: each vector is three curves through time, predicted from their past.

`curves` is (frames, vectors, 3).
"""

import numpy as np

from ...arrays import Ints
from ...coding.entropy import Coder, Decoder, Encoder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...errors import DamagedFileError

# Weights in quarters of the three samples before, from the latest: nothing, hold, and on to constant acceleration.
_PREDICTORS = np.array(
    [[0, 0, 0], [4, 0, 0], [6, -3, 0], [6, -2, 0], [7, -3, 0], [8, -4, 0], [9, -7, 2], [10, -8, 2], [12, -12, 4]]
)
_LARGEST = 1 << 44  # beyond any true sample; keeps damaged ones from overflowing
_MEMORY = 3  # frames over which the size of recent residuals is averaged


def encode_curves(curves: Ints) -> bytes:
    coder = Encoder()
    coder.write(predictors := _best_predictors(curves), signed=False)
    _code(coder, predictors, len(curves), curves)
    return coder.finish()


def decode_curves(data: bytes, frames: int, vectors: int) -> Ints:
    coder = Decoder(data)
    predictors = coder.read(vectors, signed=False)
    if predictors.max() >= len(_PREDICTORS):
        raise DamagedFileError("a basis vector has an unknown predictor")
    curves = _code(coder, predictors, frames)
    coder.finish()
    return curves


def _extrapolate(weights: Ints, before: list[Ints]) -> Ints:
    """The next samples, from the three `before` them, latest first, and their `weights` in quarters."""
    return (weights[0] * before[0] + weights[1] * before[1] + weights[2] * before[2] + 2) >> 2


def _best_predictors(curves: Ints) -> Ints:
    """(vectors,) the predictor that leaves the fewest bits in each vector."""
    before = [curves[np.maximum(np.arange(len(curves) - 1) - lag, 0)] for lag in range(3)]
    bits = [np.log1p(np.abs(curves[1:] - _extrapolate(weights, before))).sum((0, 2)) for weights in _PREDICTORS]
    return np.argmin(bits, 0)


def _code(coder: Coder, predictors: Ints, frames: int, curves: Ints | None = None) -> Ints:
    """Frame by frame, each sample as what its vector's predictor missed."""
    model, weights = Model(SCALES, scaled=True), _PREDICTORS[predictors].T[:, :, None]
    result = np.zeros((frames, len(predictors), 3), np.int64)
    result[0] = coder.code(Model(), np.zeros_like(result[0]), None if curves is None else curves[0])
    recent = UNIT // 8 * np.abs(result[0])
    for frame in range(1, frames):
        guess = _extrapolate(weights, [result[max(frame - lag, 0)] for lag in (1, 2, 3)])
        residuals = coder.code(model, _contexts(recent), None if curves is None else curves[frame] - guess)
        result[frame] = np.clip(guess + residuals, -_LARGEST, _LARGEST)
        recent += (UNIT * np.abs(residuals) - recent) // min(frame, _MEMORY)
    return result


def _contexts(recent: Ints) -> Ints:
    """The expected size of a residual, in sixteenths: 8 of its own curve's, and 1 of each of the 8 curves around."""
    whole = recent.sum(1, keepdims=True)
    around = np.vstack([whole[:1], whole[:-1]]) + np.vstack([whole[1:], whole[-1:]])
    return scale_context((7 * recent + whole + around) >> 4)
