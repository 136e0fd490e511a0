"""The basis of trajectories (section 3.2), quantised after the same authors' COBRA (2009).

Each vector is rounded as finely as its weight in the mesh demands.
"""

from dataclasses import dataclass

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.quantise import quantise
from .components import ROUNDING_NOISE, Components
from .curves import decode_curves, encode_curves

_LEAST_RMS = 0.4  # in steps. A weaker component does not repay the bits of its vector
_MOST_NOISE = 0.2  # the length of a unit vector's quantisation error; more would make the basis ill-conditioned


@dataclass(frozen=True)
class Basis:
    """`samples` (1 + R, 3 × frames): the mean trajectory in units of `mean_step`, then the R directions."""

    samples: Ints
    mean_step: float

    @classmethod
    def of(cls, components: Components, step: float) -> "Basis":
        """The basis for coefficients that are quantised by `step`."""
        length, count = components.centred.shape
        singular, axes = components.above(_LEAST_RMS * step * np.sqrt(count))
        directions = axes * _scales(singular / step, length)[:, None]
        mean_step = float(np.float32(step / np.sqrt(count)))
        return cls(quantise(np.vstack([components.mean / mean_step, directions])), mean_step)

    @property
    def rank(self) -> int:
        return len(self.samples) - 1

    def features(self, components: Components) -> Floats:
        """(R, vertices) the coefficients that bring this basis, as it will be decoded, nearest to the paths."""
        if not self.rank:
            return np.zeros((0, components.centred.shape[1]))
        dual = _dual(self._vectors())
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
        out.uint(self.rank)
        out.float32(self.mean_step)
        out.block(encode_curves(self.samples.reshape(len(self.samples), 3, -1).transpose(2, 0, 1)))

    @classmethod
    def read(cls, source: Reader, frames: int, vertices: int) -> "Basis":
        rank, mean_step = source.uint(min(3 * frames, vertices)), source.float32()
        curves = decode_curves(source.block(), frames, 1 + rank)
        return cls(curves.transpose(1, 2, 0).reshape(1 + rank, -1), mean_step)


def _scales(weights: Floats, length: int) -> Floats:
    """(R,) what each unit vector of `length` samples is multiplied by before it is rounded.

    An error in a vector reaches the mesh times its singular value, which `weights` has in steps.
    """
    felt = np.sqrt(1 - len(weights) / length)  # the coefficients make up for the error within the basis's span
    return np.maximum(weights * felt, np.sqrt(length * ROUNDING_NOISE) / _MOST_NOISE)


def _dual(vectors: Floats) -> Floats:
    """(V Vᵀ)⁻¹ V: the rows that give least-squares coefficients, since rounded `vectors` are not quite orthogonal."""
    whitening = linalg.solve_lower(linalg.cholesky(linalg.gram(vectors)), np.eye(len(vectors)))
    return linalg.matmul(whitening.T, linalg.matmul(whitening, vectors))
