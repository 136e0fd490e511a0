"""A clip as a matrix with one column for each vertex: its x in every frame, then its y, then its z."""

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Floats


def to_paths(positions: Floats, dtype: DTypeLike = np.float64) -> Floats:
    """(frames, vertices, 3) to a new array (3 * frames, vertices)."""
    return np.array(positions.transpose(2, 0, 1), dtype, order="C").reshape(-1, positions.shape[1])


def to_positions(paths: Floats) -> Floats:
    """(3 * frames, vertices) to (frames, vertices, 3), as a view where possible."""
    return paths.reshape(3, -1, paths.shape[1]).transpose(1, 2, 0)
