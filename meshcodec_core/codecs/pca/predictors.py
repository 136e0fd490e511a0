"""The predictors of a vertex's feature vector from its neighbours' (sections 3.2 to 4).

LSP and RBF learn from the components that are already decoded, so a last digit that differed between
machines would feed back and grow. Hence everything here is +, −, ×, ÷ and √, element by element and in a
fixed order, which IEEE 754 defines to the bit: no BLAS, no `sum`, no `power`.

Values are in quantisation steps. The n vertices of a stage are the last axis of every array, and each has
k references, of which `present` (k, n) marks the real ones.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Protocol

import numpy as np

from ...arrays import Bools, Floats

BETA_STEPS = 16
"""β is a whole number of these parts of 1, so that square roots alone can form r^β."""

_RIDGE = 1.0  # this and the nugget are of the order of the quantisation noise
_NUGGET = 0.5
_CONDITION = 2.0**-30  # the least share of a system's scale that goes on its diagonal


class Predictor(Protocol):
    def weights(self) -> Floats:
        """(k, n) what each reference counts for in the next components."""

    def learn(self, references: Floats, decoded: Floats) -> None:
        """Take in some more components: (c, k, n) of the references and (c, n) of the vertices."""


def total(terms: Iterable[Floats]) -> Floats:
    """The sum over the first axis, strictly from left to right."""
    return reduce(np.add, terms)


def combine(weights: Floats, references: Floats) -> Floats:
    """Equation 3: (c, n) from `weights` (k, n) and `references` (c, k, n)."""
    return total(weight * values for weight, values in zip(weights, references.swapaxes(0, 1), strict=True))


def neighbour_average(present: Bools) -> Floats:
    """The weights of equation 2."""
    return present / np.maximum(present.sum(0), 1)


def parallelogram(present: Bools) -> Floats:
    """The weights a + b − c."""
    return present * np.array([[1.0], [1.0], [-1.0]])


class LeastSquares:
    """LSP, section 3.4: the weights that best explain the components so far (equations 5 and 6).

    They are solved for as a change to the fixed weights `start`, with a ridge that holds them there
    until the data speak, and that covers the singular cases.
    """

    def __init__(self, present: Bools, start: Floats) -> None:
        self._present, self._start = present, start
        self._normal = np.zeros((len(present), *present.shape))
        self._right = np.zeros(present.shape)

    def weights(self) -> Floats:
        matrix = self._normal.copy()
        diagonal = np.diag_indices(len(matrix))
        matrix[diagonal] += _RIDGE + _CONDITION * total(matrix[diagonal])
        change = _solve(matrix, self._right.copy())
        return self._start + change - total(change) * self._start

    def learn(self, references: Floats, decoded: Floats) -> None:
        origin = combine(self._start, references)
        for row, target in zip((references - origin[:, None]) * self._present, decoded - origin, strict=True):
            self._normal += row[:, None] * row
            self._right += row * target


class RadialBasis:
    """RBF, section 3.5: the components so far are coordinates, and the next one is interpolated over them.

    The matrix of equation 10 is symmetric, so solving it for φ(‖x − x_j‖) instead of for the values gives
    weights that yield equation 12. Equation 9 is then "the weights add up to 1", which eliminates the first.
    """

    def __init__(self, present: Bools, beta: int) -> None:
        self._present, self._beta = present, beta
        points = len(present) + 1  # the references, then the vertex itself
        self._first, self._second = np.triu_indices(points, 1)
        self._squares = np.zeros((len(self._first), present.shape[1]))
        self._pair = np.full((points, points), len(self._first))  # where two points' distance is; 0 follows the last
        self._pair[self._first, self._second] = self._pair[self._second, self._first] = range(len(self._first))
        self._real = np.vstack([present[1:], present[:1]])

    def weights(self) -> Floats:
        radial = power(self._squares, self._beta)
        radial += _NUGGET + _CONDITION * radial.max(0)
        phi = np.vstack([radial, np.zeros_like(radial[:1])])
        to_first = phi[self._pair[0, 1:]]
        system = to_first[:-1, None] + to_first - phi[self._pair[1:-1, 1:]]
        diagonal = np.diag_indices(len(system))
        kept = system[diagonal]
        system *= self._real[:-1, None] & self._real
        system[diagonal] = kept
        others = _solve(system[:, :-1], system[:, -1])
        return np.vstack([1 - total(others), others])

    def learn(self, references: Floats, decoded: Floats) -> None:
        for points in np.concatenate([references, decoded[:, None]], 1):
            gaps = points[self._first] - points[self._second]
            self._squares += gaps * gaps


def power(squares: Floats, beta: int) -> Floats:
    """Equation 13, r^β from r², for β = `beta` / `BETA_STEPS` below 2: one square root for each binary digit."""
    result, root, digit = np.ones_like(squares), squares, BETA_STEPS
    while beta:
        root = np.sqrt(root)
        if beta >= digit:
            result *= root
            beta -= digit
        digit //= 2
    return result


def _solve(matrix: Floats, right: Floats) -> Floats:
    """Gaussian elimination for positive definite `matrix` (k, k, n) and `right` (k, n). Overwrites both."""
    for i in range(len(right) - 1):
        factors = matrix[i + 1 :, i] / matrix[i, i]
        matrix[i + 1 :, i + 1 :] -= factors[:, None] * matrix[i, i + 1 :]
        right[i + 1 :] -= factors * right[i]
    for i in reversed(range(len(right))):
        right[i] /= matrix[i, i]
        right[:i] -= matrix[:i, i] * right[i]
    return right
