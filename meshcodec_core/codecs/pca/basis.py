"""The basis of trajectories (section 3.2), and its compression after the same authors' COBRA (2009).

Each vector is quantised as finely as its weight in the mesh demands, and predicted along time.
"""

from dataclasses import dataclass

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Coder, Decoder, Encoder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...coding.quantise import quantise
from ...errors import DamagedFileError

_TRUSTED = 1e-5  # of the largest singular value; the Gram matrix blurs the directions below it
_LEAST_RMS = 0.4  # in steps. A weaker component does not repay the bits of its vector
_MOST_NOISE = 0.2  # the length of a unit vector's quantisation error; more would make the basis ill-conditioned
# Weights in quarters of the three samples before, from the latest: nothing, hold, and on to constant acceleration.
_PREDICTORS = np.array(
    [[0, 0, 0], [4, 0, 0], [6, -3, 0], [6, -2, 0], [7, -3, 0], [8, -4, 0], [9, -7, 2], [10, -8, 2], [12, -12, 4]]
)
_LARGEST = 1 << 44
_STEPS_SQUARED_PER_NOISE = 12


class Components:
    """The PCA of `paths` (3 × frames, vertices), which it takes over."""

    def __init__(self, paths: Floats) -> None:
        self.mean = paths.mean(1)
        paths -= self.mean[:, None]
        self.centred = paths
        self._singular, self._axes = _all_axes(paths)

    def step_for(self, tolerance: float) -> float:
        """The step of equation 15, as a file stores it, that leaves an RMS distance error near `tolerance`.

        A component loses all of its energy or that of the quantisation noise, whichever is less.
        """
        length, count = self.centred.shape
        allowed = tolerance**2 * length / 3
        energies = np.append(self._singular**2 / count, 0)
        dropped = energies[::-1].cumsum()[::-1]
        ranks = np.arange(len(energies))
        rounded = ranks + (ranks + 1) * (length - ranks) / count  # coefficients and basis samples, for each vertex
        noise = ((allowed - dropped) / rounded).max()
        return float(np.float32(np.sqrt(_STEPS_SQUARED_PER_NOISE * noise)))

    def above(self, floor: float) -> tuple[Floats, Floats]:
        """Descending singular values (R,) that exceed `floor`, and their unit trajectories (R, 3 × frames)."""
        kept = np.count_nonzero(self._singular > floor)
        return self._singular[:kept], self._axes[:kept]


def _all_axes(paths: Floats) -> tuple[Floats, Floats]:
    """A second PCA, of what the first leaves, finds the faint directions that the finest tolerances need."""
    singular, axes = _trusted_axes(paths)
    missing = min(paths.shape) - len(axes)
    if not missing:
        return singular, axes
    rest = paths.copy()
    for _ in range(2):  # the second time removes what rounding left of the first
        rest -= linalg.matmul(axes.T, linalg.matmul(axes, rest))
    faint, faint_axes = _trusted_axes(rest)
    return np.append(singular, faint[:missing]), np.vstack([axes, faint_axes[:missing]])


def _trusted_axes(paths: Floats) -> tuple[Floats, Floats]:
    singular, axes = linalg.principal_axes(paths)
    kept = singular > _TRUSTED * singular.max(initial=0)
    return singular[kept], axes[kept]


@dataclass(frozen=True)
class Basis:
    """`samples` (1 + R, 3 × frames): the mean trajectory in units of `mean_step`, then the R directions."""

    samples: Ints
    mean_step: float

    @classmethod
    def of(cls, components: Components, step: float) -> "Basis":
        """The basis for coefficients that are quantised by `step`.

        An error in a vector reaches the mesh times its singular value, so that is the scale to round at.
        """
        length, count = components.centred.shape
        singular, axes = components.above(_LEAST_RMS * step * np.sqrt(count))
        felt = np.sqrt(1 - len(axes) / length)  # the coefficients make up for the error within the basis's span
        scales = np.maximum(singular / step * felt, np.sqrt(length / 12) / _MOST_NOISE)
        mean_step = float(np.float32(step / np.sqrt(count)))
        return cls(quantise(np.vstack([components.mean / mean_step, axes * scales[:, None]])), mean_step)

    @property
    def rank(self) -> int:
        return len(self.samples) - 1

    def features(self, components: Components) -> Floats:
        """(R, vertices) the coefficients that bring this basis, as it will be decoded, nearest to the paths."""
        if not self.rank:
            return np.zeros((0, components.centred.shape[1]))
        vectors = self._vectors()
        whitening = linalg.solve_lower(linalg.cholesky(linalg.gram(vectors)), np.eye(self.rank))
        dual = linalg.matmul(whitening.T, linalg.matmul(whitening, vectors))
        features = linalg.matmul(dual, components.centred)
        features += linalg.matmul(dual, (components.mean - self._mean())[:, None])
        return features

    def paths(self, features: Floats, step: float) -> Floats:
        """(3 × frames, vertices) from `features` (R, vertices) in units of `step`."""
        paths = linalg.matmul(step * self._vectors().T, features)
        paths += self._mean()[:, None]
        return paths

    def _mean(self) -> Floats:
        return self.samples[0] * self.mean_step

    def _vectors(self) -> Floats:
        vectors = self.samples[1:].astype(np.float64)
        return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1)

    def write(self, out: Writer) -> None:
        curves = self.samples.reshape(len(self.samples), 3, -1).transpose(2, 0, 1)
        coder = Encoder()
        coder.write(predictors := _best_predictors(curves), signed=False)
        _code_curves(coder, predictors, len(curves), curves)
        out.uint(self.rank)
        out.float32(self.mean_step)
        out.block(coder.finish())

    @classmethod
    def read(cls, source: Reader, frames: int, vertices: int) -> "Basis":
        rank, mean_step = source.uint(min(3 * frames, vertices)), source.float32()
        coder = Decoder(source.block())
        predictors = coder.read(1 + rank, signed=False)
        if predictors.max() >= len(_PREDICTORS):
            raise DamagedFileError("a basis vector has an unknown predictor")
        curves = _code_curves(coder, predictors, frames)
        coder.finish()
        return cls(curves.transpose(1, 2, 0).reshape(1 + rank, -1), mean_step)


def _extrapolate(weights: Ints, before: list[Ints]) -> Ints:
    """The next samples, from the three `before` them, latest first, and their `weights` in quarters."""
    return (weights[0] * before[0] + weights[1] * before[1] + weights[2] * before[2] + 2) >> 2


def _best_predictors(curves: Ints) -> Ints:
    """(vectors,) the predictor that leaves the fewest bits in each vector of `curves` (frames, vectors, 3)."""
    before = [curves[np.maximum(np.arange(len(curves) - 1) - lag, 0)] for lag in range(3)]
    bits = [np.log1p(np.abs(curves[1:] - _extrapolate(weights, before))).sum((0, 2)) for weights in _PREDICTORS]
    return np.argmin(bits, 0)


def _code_curves(coder: Coder, predictors: Ints, frames: int, curves: Ints | None = None) -> Ints:
    """(frames, vectors, 3) frame by frame. Contexts are the size of recent residuals in this and the next vectors."""
    model, weights = Model(SCALES, scaled=True), _PREDICTORS[predictors].T[:, :, None]
    result = np.zeros((frames, len(predictors), 3), np.int64)
    result[0] = coder.code(Model(), np.zeros_like(result[0]), None if curves is None else curves[0])
    recent = UNIT // 8 * np.abs(result[0])
    for frame in range(1, frames):
        guess = _extrapolate(weights, [result[max(frame - lag, 0)] for lag in (1, 2, 3)])
        residuals = coder.code(model, _contexts(recent), None if curves is None else curves[frame] - guess)
        result[frame] = np.clip(guess + residuals, -_LARGEST, _LARGEST)
        recent += (UNIT * np.abs(residuals) - recent) // min(frame, 3)
    return result


def _contexts(recent: Ints) -> Ints:
    whole = recent.sum(1, keepdims=True)
    around = np.vstack([whole[:1], whole[:-1]]) + np.vstack([whole[1:], whole[-1:]])
    return scale_context((7 * recent + whole + around) >> 4)
