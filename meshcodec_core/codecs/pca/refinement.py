"""The closed loop that the encoder and the decoder share: predict a stage, correct it, and go on (figures 1 and 2).

`features` (R, vertices) is always in quantisation steps, and holds decoded values for all earlier stages.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...coding.quantise import quantise
from ...geometry.traversal import Stage
from .predictors import LeastSquares, Predictor, RadialBasis, combine, neighbour_average, parallelogram

PREDICTORS = ("navg", "lsp", "rbf")
"""In the order of their numbers in a file."""

_ROUNDING = 0.44
_MOST_FITS = 64  # with more components than this, several share one set of weights
_LARGEST = 2.0**44  # beyond any true value; keeps the residual of a wild guess codable


@dataclass(frozen=True)
class Prediction:
    predictor: str
    beta: int
    """In units of 1 / `BETA_STEPS`."""

    def encode(self, stage: Stage, features: Floats) -> Ints:
        """Replace the stage's exact features by decoded ones, and return their residuals (R, n), held compactly."""
        residuals = np.zeros((len(features), len(stage.vertices)), np.int64)

        def correct(rows: slice, guess: Floats) -> Ints:
            residuals[rows] = quantise(features[rows, stage.vertices] - guess, rounding=_ROUNDING)
            return residuals[rows]

        self._run(stage, features, correct)
        return residuals.astype(np.min_scalar_type(-1 - int(np.abs(residuals).max(initial=0))))

    def decode(self, stage: Stage, features: Floats, residuals: Ints) -> None:
        self._run(stage, features, lambda rows, _: residuals[rows])

    def _run(self, stage: Stage, features: Floats, correct: Callable[[slice, Floats], Ints]) -> None:
        references = np.ascontiguousarray(stage.references.T)
        weights, learner = self._start(references >= 0, stage.extrapolates)
        for rows in _component_groups(len(features), _MOST_FITS if learner else 1):
            around = features[rows].take(references, 1) * (references >= 0)
            guess = np.clip(combine(weights, around), -_LARGEST, _LARGEST)
            features[rows, stage.vertices] = decoded = guess + correct(rows, guess)
            if learner:
                learner.learn(around, decoded)
                weights = learner.weights()

    def _start(self, present: Bools, extrapolates: bool) -> tuple[Floats, Predictor | None]:
        """The first weights, and what improves them. RBF cannot extrapolate, so LSP does that for it (section 4)."""
        weights = parallelogram(present) if extrapolates else neighbour_average(present)
        if self.predictor == "navg" or len(present) == 1:
            return weights, None
        if self.predictor == "lsp" or len(present) == 2 or extrapolates:
            return weights, LeastSquares(present, weights)
        return weights, RadialBasis(present, self.beta)


def _component_groups(rank: int, most: int) -> Iterator[slice]:
    """The smallest components come first, so that the weights are at their best for the largest (section 3.4)."""
    size = max(-(-rank // most), 1)
    return (slice(max(stop - size, 0), stop) for stop in range(rank, 0, -size))


def interpolate(stage: Stage, features: Floats) -> None:
    """Stand in for a stage that never arrived, with the average of each vertex's references."""
    references = stage.references.T
    features[:, stage.vertices] = combine(neighbour_average(references >= 0), features[:, references])
