"""Let coarse vertices profit from what the finer ones know.

Prediction runs one way, but a coarse vertex's error reaches every finer vertex whose residual is quantised to
zero. So the encoder first nudges each vertex towards where it serves its dependants best (`denoising`), and the
decoder finally moves it towards where their residuals say it should have been (`Hints`).
"""

from typing import Any

import numpy as np

from ... import threads
from ...arrays import Floats, Ints
from ...linalg import gram

HINTS = 5
_WORTH_HINTS = 0.02  # of the squared error; a smaller gain is not worth the decoder's time
_PRICE_OF_GAINS = 5  # their bytes, as squared steps
_STIFFNESS, _KNEE = 0.036, 0.02
_COLUMNS = 32  # components that are denoised together


def denoising(misses: Floats, matrix: Any, steps: Floats, rounds: int, iterations: int) -> Floats:
    """A small change δ that makes the values x (vertices, components) cheaper to predict. For the encoder.

    `misses` is x − W x, and `matrix` is W in float32. Minimises ‖δ‖² + λ Σ log(knee + r²), where r is the miss of x + δ
    in steps, by reweighted least squares with preconditioned conjugate gradients, for all components at once.
    """
    transposed, squares = matrix.T, matrix.T
    squares.data = squares.data**2  # not `power`, which would sort the indices that `matrix` shares
    knees = (_KNEE * steps[:, None] ** 2).astype(np.float32)

    def pull(values: Floats) -> Floats:
        return values - transposed @ values

    def of_columns(columns: slice) -> Floats:
        residuals = misses[:, columns].astype(np.float32)
        change = np.zeros_like(residuals)
        for _ in range(rounds):
            stiffness = _STIFFNESS / (knees + residuals**2)
            diagonal = 1 + stiffness + squares @ stiffness
            gradient = -change - pull(stiffness * residuals)
            direction, previous = np.zeros((), np.float32), np.ones((), np.float32)
            for left in reversed(range(iterations)):
                scaled = gradient / diagonal
                size = _dots(gradient, scaled)
                direction, previous = scaled + size / previous * direction, size
                missed = direction - matrix @ direction
                resisted = stiffness * missed
                stride = size / (_dots(direction, direction) + _dots(missed, resisted))
                change += stride * direction
                residuals += stride * missed
                if left:
                    gradient -= stride * (direction + pull(resisted))
        return change

    return np.hstack(threads.each(of_columns, threads.spans(misses.shape[1], _COLUMNS)))


class Hints:
    """Directions in which decoded values are likely to be off. The encoder sends a gain for each.

    A vertex's own residual gives two. A third is the pull of its dependants' residuals, and the last two pass
    the second and the third on to the dependants that were left as predicted. Arrays are (vertices, components).
    """

    def __init__(self, symbols: Ints, matrix: Any, steps: Floats) -> None:
        """They have the precision of `matrix`."""
        rows, steps = np.flatnonzero(symbols.any(1)), steps.astype(matrix.dtype)  # usually few rows
        values, own_steps = symbols[rows].astype(matrix.dtype), steps[rows, None]
        sizes = 0.3 * np.abs(values) + 0.7 * np.abs(values).mean(1, keepdims=True)
        self._rows, self._matrix, self._passive = rows, matrix, (values == 0) / (1 + sizes)
        self._signs = np.sign(values) * own_steps
        self._own = self._signs / (sizes + 0.5)
        self._pull = matrix[rows].T @ (self._own / own_steps**2)
        self._pull *= steps[:, None] ** 2

    def mixed(self, gains: Floats) -> Floats:
        gains = gains.astype(self._pull.dtype)
        passed = gains[4] * self._pull
        passed[self._rows] += gains[3] * self._own
        result = self._matrix @ passed
        result[self._rows] = result[self._rows] * self._passive + gains[0] * self._signs + gains[1] * self._own
        result += gains[2] * self._pull
        return result

    def best_gains(self, errors: Floats, least_gain: float) -> Floats:
        """The least-squares mix, or zeros if it hardly helps, or lowers the mean square by less than `least_gain`."""
        directions = np.zeros((HINTS + 1, *errors.shape), self._pull.dtype)
        directions[0, self._rows], directions[1, self._rows], directions[2] = self._signs, self._own, self._pull
        directions[3], directions[4], directions[5] = self._matrix @ directions[1], self._matrix @ self._pull, errors
        directions[3:5, self._rows] *= self._passive
        products = gram(directions.reshape(HINTS + 1, -1)).astype(np.float64)
        normal = products[:HINTS, :HINTS]
        gains = np.linalg.solve(normal + np.diag(1e-3 * normal.diagonal() + 1), products[HINTS, :HINTS])
        price = max(_WORTH_HINTS * products[HINTS, HINTS], least_gain * errors.size) + _PRICE_OF_GAINS
        return gains * (gains @ products[HINTS, :HINTS] > price)


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("vc,vc->c", a, b) + np.float32(1e-20)
