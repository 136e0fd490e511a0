"""An animation as a few morph targets with weights in 0..1, no vertex further than a tolerance from its place.

PCA gives the least squared error for a number of shapes, but it is the largest error that counts here, and
a few hands and hems decide that. So PCA only gives a count that is enough. Smaller counts are then tried by
Douglas-Rachford iteration between two sets: the animations of that rank, and those within the tolerance.

Arrays called `motion` are (frames, 3 × vertices): all x, all y, then all z, in tolerances from the mean pose.
`curves` (frames, shapes) have orthonormal columns.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import TargetError
from ..linalg import matmul, principal_axes

_ROUNDING = 16 * 2.0**-23  # of the largest coordinate: what a player may lose as it sums the shapes in float32
_AIM = 0.85  # the iteration aims inside the tolerance, and so crosses it long before it would converge
_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class MorphBasis:
    """Frame f is `rest + Σ weights[f, k] × (shapes[k] − rest)`."""

    rest: Floats
    """(vertices, 3)"""
    shapes: Floats
    """(shapes, vertices, 3)"""
    weights: Floats
    """(frames, shapes), each in 0..1"""

    def read(self, start: int, stop: int) -> Floats:
        """(frames, vertices, 3) as it plays."""
        offsets = (self.shapes - self.rest).reshape(len(self.shapes), self.rest.size)
        return matmul(self.weights[start:stop], offsets).reshape(-1, *self.rest.shape) + self.rest

    def error(self, positions: Floats) -> float:
        """How far any vertex is from `positions` (frames, vertices, 3) at most."""
        return float(np.linalg.norm(self.read(0, len(positions)) - positions, axis=2).max())


def morph_basis(positions: Floats, tolerance: float, progress: Callable[[float], None] = lambda _: None) -> MorphBasis:
    """Few shapes that give `positions` (frames, vertices, 3) to within a distance of `tolerance`."""
    rounding = _ROUNDING * float(np.abs(positions).max())
    if not tolerance > 2 * rounding:
        raise TargetError(f"a tolerance of {tolerance:.3g} is too fine for shape keys; try {2.1 * rounding:.3g}")
    unit = tolerance - rounding
    mean = positions.mean(0, dtype=np.float64)
    motion = ((positions - mean) / unit).transpose(0, 2, 1).reshape(len(positions), -1)
    axes = principal_axes(motion)[1].T
    if np.abs(motion).max() < 1e4:
        motion, axes = motion.astype(np.float32), axes.astype(np.float32)
    curves, fit = _fewest_curves(motion, axes, progress)
    offsets = unit * fit.astype(np.float64).reshape(len(fit), 3, positions.shape[1]).transpose(0, 2, 1)
    return _with_unit_weights(mean, curves.astype(np.float64), offsets)


def _fewest_curves(motion: Floats, axes: Floats, progress: Callable[[float], None]) -> tuple[Floats, Floats]:
    """The fewest curves found, and their coefficients (shapes, 3 × vertices), starting from PCA's `axes`."""
    projected = matmul(axes.T, motion)

    def is_enough(count: int) -> bool:
        return bool(_distances(matmul(axes[:, :count], projected[:count]) - motion).max() <= 1)

    enough = bisect_left(range(len(projected)), True, key=is_enough)
    best = axes[:, :enough], projected[:enough]
    too_few = enough // 2
    trials = (enough - too_few).bit_length()
    while enough - too_few > 1:
        progress(1 - (enough - too_few).bit_length() / trials)
        count = (enough + too_few) // 2
        if found := _bounded_fit(motion, axes[:, :count]):
            enough, best = count, found
        else:
            too_few = count
    return best


def _bounded_fit(motion: Floats, curves: Floats) -> tuple[Floats, Floats] | None:
    """As many curves as given, and coefficients, that leave no error above 1; None if none turn up."""
    goal, excess = motion, np.zeros_like(motion)
    for _ in range(_ROUNDS):
        # Onto the animations of this rank: one step of subspace iteration keeps up with the moving goal.
        curves = np.linalg.qr(matmul(goal, matmul(curves.T, goal).T))[0]
        fit = matmul(curves.T, goal)
        error = matmul(curves, fit) - motion
        if _distances(error).max() <= 1:
            return curves, fit
        # Onto those within the tolerance, and reflected. `excess` remembers what stuck out.
        error += excess
        outside = 1 - _AIM / np.maximum(_distances(error), _AIM)
        excess = error * np.tile(outside, 3)
        goal = motion + error - 2 * excess
    return None


def _distances(motion: Floats) -> Floats:
    """(frames, vertices) the length of each vector."""
    vectors = motion.reshape(len(motion), 3, -1)
    return np.sqrt(np.einsum("fav,fav->fv", vectors, vectors))


def _with_unit_weights(mean: Floats, curves: Floats, offsets: Floats) -> MorphBasis:
    """Rewrite `mean + curves @ offsets` so that each curve runs from 0 to 1."""
    low, span = curves.min(0), np.ptp(curves, axis=0)
    rest = mean + np.einsum("k,kva->va", low, offsets)
    shapes = rest + span[:, None, None] * offsets
    weights = (curves - low) / np.where(span > 0, span, 1)
    return MorphBasis(rest.astype(np.float32), shapes.astype(np.float32), weights.astype(np.float32))
