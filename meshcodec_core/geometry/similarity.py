"""Retrieval by motion: Yang et al. (2018), section 7.4.3.

An animation becomes one curve, its mean motion strength in each frame, which knows nothing of the mesh,
its place or its size. Two curves are compared where they agree best, over shifts and changes of tempo.
"""

from collections.abc import Iterable

import numpy as np

from ..animation import Animation, FrameSource
from ..arrays import Floats
from ..errors import InputError
from .motion import SPAN, curvature_and_torsion, motion_strength

_MOST_VERTICES = 4096  # enough for a mean
_FARTHEST = 2.0
_TEMPOS = (1 / 2, 2 / 3, 4 / 5, 1, 5 / 4, 3 / 2, 2)
_TEMPO_COST = 0.05  # for half or twice the speed
_LEAST_OVERLAP = 0.75  # of the shorter curve
_LEVEL_WEIGHT = 0.1  # a curve's level moves with the spread of the vertices, so its shape counts for more
_CHANCE = 4  # n frames can agree by luck, so they are trusted n / (n + this)
_FLAT = 1e-6  # a variance of motion strength that is no variation


def similar(query: Animation | FrameSource, candidates: Iterable[Animation | FrameSource]) -> list[tuple[int, float]]:
    """Rank `candidates` by how much they move like `query`: (index, distance), nearest first.

    Meshes, sizes and lengths may differ. A distance is about 4 / frames for the same motion, since short curves
    can agree by luck; about 0.5 for unrelated motion; and 2 for a candidate of under four frames, which has no
    curve. One candidate is read at a time.
    """
    if isinstance(candidates, Animation | FrameSource):
        raise InputError("the candidates must be a list of animations, not a single one")
    wanted = strength_curve(query)
    if not len(wanted):
        raise InputError(f"the query needs at least {SPAN + 1} frames for its motion to be measured")
    distances = [_distance(wanted, strength_curve(candidate)) for candidate in candidates]
    return sorted(enumerate(distances), key=lambda ranked: ranked[1])


def strength_curve(animation: Animation | FrameSource) -> Floats:
    """(frames − `SPAN`,) the mean of equation 3 over the vertices."""
    source = FrameSource.of(animation)
    count = source.first.vertex_count
    sample = np.linspace(0, count - 1, min(count, _MOST_VERTICES)).round().astype(np.int64)
    curve, window = [], source.first.positions[:0, sample]
    for block in source.blocks():
        window = np.concatenate([window[-SPAN:], block[:, sample]])
        curve.append(motion_strength(*curvature_and_torsion(window)).mean(1, dtype=np.float64))
    return np.concatenate(curve)


def _distance(query: Floats, candidate: Floats) -> float:
    if not len(candidate):
        return _FARTHEST
    distances = (_best_shift(query, _retimed(candidate, t)) + _TEMPO_COST * abs(np.log2(t)) for t in _TEMPOS)
    return float(min(*distances, _FARTHEST))


def _retimed(curve: Floats, tempo: float) -> Floats:
    return np.interp(np.arange(0, len(curve) - 0.5, tempo), np.arange(len(curve)), curve)


def _best_shift(a: Floats, b: Floats) -> float:
    """The least disagreement over all shifts: 1 − Lin's concordance, with less weight on the means."""
    from scipy.fft import irfft, next_fast_len, rfft

    length = len(a) + len(b) - 1
    padded = next_fast_len(length)

    def sums(x: Floats, y: Floats) -> Floats:
        """The sum of x × y over the overlap, at every shift."""
        return irfft(rfft(x, padded) * rfft(y[::-1], padded), padded)[:length]

    all_a, all_b = np.ones(len(a)), np.ones(len(b))
    frames = sums(all_a, all_b).round()
    mean_a, mean_b = sums(a, all_b) / frames, sums(all_a, b) / frames
    variances = (sums(a * a, all_b) + sums(all_a, b * b)) / frames - mean_a**2 - mean_b**2
    covariance = sums(a, b) / frames - mean_a * mean_b
    concordance = (2 * covariance + _FLAT) / (variances + _LEVEL_WEIGHT * (mean_a - mean_b) ** 2 + _FLAT)
    trusted = concordance * frames / (frames + _CHANCE)
    return float(1 - trusted[frames >= _LEAST_OVERLAP * min(len(a), len(b))].max())
