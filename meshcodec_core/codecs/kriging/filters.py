"""Let coarse vertices profit from what the finer ones know.

Prediction runs one way, but a coarse vertex's error reaches every finer vertex whose residual is quantised to
zero. So the encoder first nudges each vertex towards where it serves its dependants best (`denoising`), and the
decoder finally moves it towards where their residuals say it should have been (`Hints`).
"""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...linalg import gram

HINTS = 5
_STIFFNESS, _KNEE = 0.036, 0.02


def prediction_matrix(weights: Floats, near: Ints) -> Any:
    """The sparse (vertices, vertices) W that predicts every vertex from coarser ones."""
    from scipy.sparse import csr_matrix

    size, count = near.shape
    values, columns = weights.T.copy(), near.T.astype(np.int32, order="C")
    roots = near[0] == count
    values[roots], columns[roots] = 0, 0
    return csr_matrix((values.ravel(), columns.ravel(), np.arange(count + 1, dtype=np.int32) * size), (count, count))


def denoising(misses: Floats, matrix: Any, steps: Floats, rounds: int, iterations: int) -> Floats:
    """(components, vertices) a small change δ that makes the values x cheaper to predict. For the encoder.

    `misses` (vertices, components) is x − W x. Minimises ‖δ‖² + λ Σ log(knee + r²), where r is the miss of x + δ
    in steps, by reweighted least squares with preconditioned conjugate gradients, for all components at once.
    """
    misses, matrix = misses.astype(np.float32), matrix.astype(np.float32)
    transposed, change = matrix.T, np.zeros_like(misses)
    squares = transposed.copy()
    squares.data **= 2
    knees = (_KNEE * steps[:, None] ** 2).astype(np.float32)

    def pull(values: Floats) -> Floats:
        return values - transposed @ values

    for _ in range(rounds):
        residuals = misses + change - matrix @ change
        stiffness = _STIFFNESS / (knees + residuals**2)
        diagonal = 1 + stiffness + squares @ stiffness
        gradient = -change - pull(stiffness * residuals)
        direction, previous = np.zeros_like(change), np.ones(change.shape[1], np.float32)
        for _ in range(iterations):
            scaled = gradient / diagonal
            size = _dots(gradient, scaled)
            direction, previous = scaled + size / previous * direction, size
            curvature = direction + pull(stiffness * (direction - matrix @ direction))
            stride = size / _dots(direction, curvature)
            change += stride * direction
            gradient -= stride * curvature
    return change.T


class Hints:
    """Directions in which decoded values are likely to be off. The encoder sends a gain for each.

    A vertex's own residual gives two. A third is the pull of its dependants' residuals, and the last two pass
    the second and the third on to the dependants that were left as predicted. Arrays are (vertices, components).
    """

    def __init__(self, symbols: Ints, matrix: Any, steps: Floats) -> None:
        values, steps = symbols.T.astype(np.float64, order="C"), steps[:, None]
        sizes = 0.3 * np.abs(values) + 0.7 * np.abs(symbols).mean(0)[:, None]
        self._matrix, self._passive = matrix, (values == 0) / (1 + sizes)
        self._signs = np.sign(values) * steps
        self._own = self._signs / (sizes + 0.5)
        self._pull = matrix.T @ (self._own / steps**2) * steps**2

    def mixed(self, gains: Floats) -> Floats:
        passed = self._passive * (self._matrix @ (gains[3] * self._own + gains[4] * self._pull))
        return gains[0] * self._signs + gains[1] * self._own + gains[2] * self._pull + passed

    def best_gains(self, errors: Floats) -> Floats:
        """The least-squares mix, damped so that gains which hardly help are near zero."""
        passed = [self._passive * (self._matrix @ hint) for hint in (self._own, self._pull)]
        products = gram(np.reshape([self._signs, self._own, self._pull, *passed, errors], (HINTS + 1, -1)))
        normal = products[:HINTS, :HINTS]
        return np.linalg.solve(normal + np.diag(1e-3 * normal.diagonal() + 1), products[HINTS, :HINTS])


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("vc,vc->c", a, b) + np.float32(1e-20)
