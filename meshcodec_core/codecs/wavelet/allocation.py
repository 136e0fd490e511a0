"""The bit allocation of Section V: a quantiser step for each set of coefficients, from a model of each.

A set is one axis of one band. Its model is a generalised Gaussian, p(x) ∝ exp(−|x / b|^α).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaln

from ...arrays import Floats, Ints

LOW_ROUNDING, DETAIL_ROUNDING = 0.5, 0.42
"""As `quantise` takes it. Details crowd around zero, so a wider zero bin saves more bits than it adds error."""
STEPS = 2.0 ** (8 - np.arange(46 * 32) / 32)
"""The steps on offer, coarsest first. A file holds indices into these."""

_SHAPES = 2.0 ** np.linspace(-2.5, 1.5, 33)
_OCTAVES = np.arange(-48, 12, 0.125)  # log2(step / σ) at which the model's curves are tabulated


@dataclass(frozen=True)
class Curves:
    """For each of `STEPS`, a set's weighted squared error (a term of Eq. 10) and its bits (of Eq. 11)."""

    distortion: Floats
    bits: Floats


def detail_curves(details: Floats, gain: float) -> Curves:
    variance, shape = fit(details)
    distortion, entropy = (_at_steps(curve, variance) for curve in unit_curves(shape, DETAIL_ROUNDING))
    return Curves(gain * details.size * variance * distortion, details.size * entropy)


def low_curves(low: Floats, gain: float) -> Curves:
    """Section V-D: the rate is that of the differences between vertices, but the values are what is rounded."""
    variance, shape = fit(np.diff(low, prepend=0))
    entropy = _at_steps(unit_curves(shape, LOW_ROUNDING)[1], variance)
    return Curves(gain * low.size * np.minimum(STEPS**2 / 12, np.square(low).mean()), low.size * entropy)


def allocate(sets: list[Curves], distortion: float) -> tuple[Ints, float]:
    """The step indices that reach `distortion` with the fewest bits, and those bits.

    For a given λ each set minimises its own D + λR (Eq. 8 and 12a). λ is found by dichotomy (Section V-C).
    """
    distortions, bits = np.array([each.distortion for each in sets]), np.array([each.bits for each in sets])
    rows, low, high = np.arange(len(sets)), -90.0, 30.0  # log2 λ
    chosen = np.full(len(sets), len(STEPS) - 1)
    for _ in range(20):
        middle = (low + high) / 2
        indices = (distortions + 2.0**middle * bits).argmin(1)
        if distortions[rows, indices].sum() <= distortion:
            low, chosen = middle, indices
        else:
            high = middle
    return chosen, float(bits[rows, chosen].sum())


def fit(values: Floats) -> tuple[float, float]:
    """The variance, and the shape α whose ratio of E|x| to σ is nearest to that of `values`."""
    variance = max(float(np.square(values).mean()), 1e-40)
    ratios = np.exp(gammaln(2 / _SHAPES) - (gammaln(1 / _SHAPES) + gammaln(3 / _SHAPES)) / 2)
    return variance, float(_SHAPES[np.abs(ratios - np.abs(values).mean() / variance**0.5).argmin()])


@cache
def unit_curves(shape: float, rounding: float) -> tuple[Floats, Floats]:
    """The mean squared error and the entropy of a quantised generalised Gaussian with σ = 1, at `_OCTAVES`."""
    step, scale = 2.0 ** _OCTAVES[:, None], np.exp((gammaln(1 / shape) - gammaln(3 / shape)) / 2)
    # The bins nearest zero are taken one by one, and the rest in ever wider groups.
    levels = np.concatenate([np.arange(8), np.rint(8 * 2 ** np.arange(0, 52, 0.5))])
    edges = np.maximum(levels - rounding, 0) * step

    def moments(power: int, bins: int) -> Floats:
        """The integral of |x|^power p(x) over each of the first bins."""
        whole = scale**power * np.exp(gammaln((power + 1) / shape) - gammaln(1 / shape))
        return whole * np.diff(gammainc((power + 1) / shape, (edges[:, : bins + 1] / scale) ** shape))

    mass, centres = moments(0, len(levels) - 1), np.arange(4) * step
    near = moments(2, 4) - 2 * centres * moments(1, 4) + centres**2 * mass[:, :4]
    distortion = near.sum(1) + mass[:, 4:].sum(1) * step[:, 0] ** 2 * (1 / 12 + (0.5 - rounding) ** 2)
    bins = np.concatenate([[1], 2 * np.diff(levels)[1:]])
    return distortion, -(mass * np.log2(np.maximum(mass, 1e-300) / bins)).sum(1)


def _at_steps(curve: Floats, variance: float) -> Floats:
    """Interpolates logarithms: a straight line between the points of a power law would put kinks in D + λR."""
    return np.exp(np.interp(np.log2(STEPS / variance**0.5), _OCTAVES, np.log(np.maximum(curve, 1e-300))))
