"""From a clip's basis and coefficients to positions, for the decoder and for the encoder's trials."""

import math

import numpy as np

from ... import linalg
from ...arrays import Floats
from ..contract import Compact
from ..trajectories import to_positions
from .basis import Basis
from .coarseness import Coarseness

BASIS_STEP = 1.2
"""Of the coefficients' step."""
_SINGLE_PRECISION_ABOVE = 1.5e-4  # step / √frames


def is_coarse(step: float, frames: int) -> bool:
    """Whether float32 is precise enough for the products."""
    return step > _SINGLE_PRECISION_ABOVE * math.sqrt(frames)


def mean_scale(coarseness: Coarseness) -> float:
    """The mean path's singular value: every vertex has all of it."""
    return math.sqrt((coarseness.factors() ** -2).sum())


def paths_of(basis: Basis, step: float, coarseness: Coarseness) -> Floats:
    """(1 + rank, 3 * frames) the mean path and the orthonormal ones."""
    paths = basis.paths()
    paths[0] *= BASIS_STEP * step / mean_scale(coarseness)
    return paths


def blank_coefficients(count: int, basis: Basis, step: float) -> Floats:
    """(vertices, 1 + rank) with 1 for the mean path. The others are still to be filled in."""
    coefficients = np.empty((count, len(basis.symbols)), np.float32 if is_coarse(step, basis.frames) else np.float64)
    coefficients[:, 0] = 1
    return coefficients


def compact_form(paths: Floats, step: float, coefficients: Floats) -> Compact:
    paths = paths.reshape(len(paths), 3, -1).astype(coefficients.dtype)
    paths[1:] *= step

    def run(frames: slice) -> Floats:
        return to_positions(linalg.matmul(paths[:, :, frames].reshape(len(paths), -1).T, coefficients.T))

    return Compact(run, coefficients.nbytes + paths.nbytes)
