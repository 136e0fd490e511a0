"""Let coarse vertices profit from what the finer ones know.

Prediction runs one way, but a coarse vertex's error reaches every finer vertex whose residual is quantised to
zero. So the encoder first nudges each vertex towards where it serves its dependants best (`denoised`), and the
decoder finally moves it towards where their residuals say it should have been (`hints`).
"""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints

HINTS = 5
_STIFFNESS, _KNEE = 0.008, 0.3


def prediction_matrix(weights: Floats, near: Ints) -> Any:
    """The sparse (vertices, vertices) W that predicts every vertex from coarser ones."""
    from scipy.sparse import csr_matrix

    size, count = near.shape
    rows = np.arange(0, size * count + 1, size, dtype=np.int32)
    columns = np.minimum(near.T, count - 1, dtype=np.int32, order="C", casting="unsafe")
    return csr_matrix((np.where(near[0] < count, weights, 0).T.ravel(), columns.ravel(), rows), (count, count))


def denoised(exact: Floats, matrix: Any, steps: Floats, rounds: int, iterations: int) -> Floats:
    """(components, vertices) close to `exact`, but cheaper to predict. For the encoder.

    Minimises ‖y − x‖² + λ Σ log(knee + r²) over y, where r = (y − W y) / step, by reweighted least squares with
    preconditioned conjugate gradients, for all components at once.
    """
    x, steps = np.ascontiguousarray(exact.T), steps[:, None]
    transposed, y = matrix.T, x.copy()
    squares = transposed.power(2)

    def pull(values: Floats) -> Floats:
        return values - transposed @ values

    for _ in range(rounds):
        residuals = y - matrix @ y
        stiffness = _STIFFNESS / (_KNEE * steps**2 + residuals**2)
        diagonal = 1 + stiffness + squares @ stiffness
        gradient = x - y - pull(stiffness * residuals)
        direction, previous = np.zeros_like(y), np.ones(y.shape[1])
        for _ in range(iterations):
            scaled = gradient / diagonal
            size = _dots(gradient, scaled)
            direction, previous = scaled + size / previous * direction, size
            curvature = direction + pull(stiffness * (direction - matrix @ direction))
            stride = size / _dots(direction, curvature)
            y += stride * direction
            gradient -= stride * curvature
    return np.ascontiguousarray(y.T)


def hints(symbols: Ints, matrix: Any, steps: Floats) -> Floats:
    """(HINTS, components, vertices) directions in which the decoded values are likely to be off.

    A vertex's own residual gives two. A third is the pull of its dependants' residuals, and the last two pass
    the first and the third on to the dependants that were left as predicted. The encoder sends a gain for each.
    """
    sizes = np.abs(symbols).astype(np.float64)
    sizes = 0.3 * sizes + 0.7 * sizes.mean(0)
    result = np.empty((HINTS, *symbols.shape))
    np.multiply(np.sign(symbols), steps, out=result[0])
    np.divide(result[0], sizes + 0.5, out=result[1])
    result[2] = (matrix.T @ (result[1] / steps**2).T).T * steps**2
    result[3:] = (matrix @ result[1:3].reshape(-1, len(steps)).T).T.reshape(2, *symbols.shape)
    result[3:] *= (symbols == 0) / (1 + sizes)
    return result


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("vc,vc->c", a, b) + 1e-200
