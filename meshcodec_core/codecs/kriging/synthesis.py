"""From a clip's basis and coefficients to positions, for the decoder and for the encoder's trials."""

import math

import numpy as np

from ... import linalg
from ...arrays import Floats
from ..contract import Compact
from ..trajectories import to_positions
from .basis import Basis
from .coarseness import Coarseness
from .payload import Clip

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


def compact_form(clip: Clip, paths: Floats, decoded: list[Floats]) -> Compact:
    precision: type[np.floating] = np.float32 if is_coarse(clip.step, clip.basis.frames) else np.float64
    paths = paths.astype(precision).reshape(len(paths), 3, -1)
    paths[1:] *= clip.step
    tree = clip.graph.tree
    coefficients = np.concatenate([np.ones((len(tree.order), 1)), *decoded], 1, dtype=paths.dtype).take(tree.places, 0)

    def run(frames: slice) -> Floats:
        return to_positions(linalg.matmul(paths[:, :, frames].reshape(len(paths), -1).T, coefficients.T))

    return Compact(run, coefficients.nbytes + paths.nbytes)
