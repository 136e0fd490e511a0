"""Transforms as (..., 3, 4) matrices: a point v goes to matrix[:, :3] @ v + matrix[:, 3]."""

import numpy as np

from ..arrays import Bools, Floats

_WORST_CONDITION = 1e-5  # a transform that flattens more than this cannot be undone in float32


def square(matrices: Floats) -> Floats:
    """(..., 4, 4), from matrices that are either size."""
    result = np.zeros((*matrices.shape[:-2], 4, 4))
    result[..., :3, :], result[..., 3, 3] = matrices[..., :3, :], 1
    return result


def chained(outer: Floats, inner: Floats) -> Floats:
    """`inner`, and then `outer`."""
    return outer[..., :3, :] @ square(inner)


def invertible(matrices: Floats) -> Bools:
    singular = np.linalg.svd(matrices[..., :3, :3].astype(np.float64), compute_uv=False)
    return singular[..., 2] > _WORST_CONDITION * singular[..., 0]


def inverse(matrices: Floats) -> Floats:
    """The identity stands in for a matrix that is not `invertible`."""
    return np.linalg.inv(np.where(invertible(matrices)[..., None, None], square(matrices), np.eye(4)))[..., :3, :]


def applied(matrices: Floats, points: Floats) -> Floats:
    """(..., 3) in float64: each point through its own matrix, as numpy broadcasts them."""
    return np.einsum("...ij,...j->...i", matrices[..., :3, :3], points, dtype=np.float64) + matrices[..., :3, 3]


def translation(offsets: Floats) -> Floats:
    return np.concatenate([np.broadcast_to(np.eye(3), (*offsets.shape, 3)), offsets[..., None]], -1)
