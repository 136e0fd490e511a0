"""Find a codec's tolerance in few trials. Sizes and errors are close to powers of it, so all works in logarithms."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...arrays import Floats
from ...codecs.contract import COARSEST_TOLERANCE, FINEST_TOLERANCE

T = TypeVar("T")

_LONGEST_STRIDE = math.log(32)
_CLOSE, _CLOSE_ENOUGH = math.log(0.993), math.log(0.975)
_PATIENCE = 4  # trials after which `_CLOSE_ENOUGH` will do
_FEWEST_TRIALS, _MOST_TRIALS, _SAMPLES_OF_ALL_TRIALS = 12, 48, 10_000_000
_NOISE = 0.04
_GOLDEN = (math.sqrt(5) - 1) / 2

RMS_PER_BOUND = 0.3  # a first guess, which leaves a few samples in a thousand to correct
_WORTH_A_TRIAL = 0.02  # the share of bytes that another trial under a bound must promise
_MOST_BOUND_TRIALS = 5
_MOST_OUTSIDE = 0.25  # beyond this share of samples, corrections cost more than foreseen, and a good codec does better


def just_under(
    attempt: Callable[[float], tuple[float, T]], guess: float, power: float, samples: int, finest: float = 0
) -> T:
    """The attempt whose ratio is closest under 1, or, if none is under it, the one whose ratio is least.

    `attempt(tolerance)` gives the ratio of what it reached to what is allowed, and a result.
    The ratio is expected to go as tolerance ** `power`. A clip of few `samples` gets more trials: they are
    cheaper, and its ratio is less regular.
    """
    most = min(max(_SAMPLES_OF_ALL_TRIALS // samples, _FEWEST_TRIALS), _MOST_TRIALS)
    low, high = math.log(min(max(finest, FINEST_TOLERANCE), COARSEST_TOLERANCE)), math.log(COARSEST_TOLERANCE)
    x = min(max(math.log(max(guess, FINEST_TOLERANCE)), low), high)
    points: list[tuple[float, float]] = []
    best: tuple[float, T] | None = None
    while True:
        ratio, result = attempt(math.exp(x))
        y = math.log(min(max(ratio, 1e-30), 1e30))
        if best is None or (y > 0, abs(y)) < (best[0] > 0, abs(best[0])):
            best = y, result
        del result  # a trial can be large
        points.append((x, y))
        if best[0] <= 0 and (best[0] >= (_CLOSE if len(points) < _PATIENCE else _CLOSE_ENOUGH) or len(points) >= most):
            return best[1]
        x = min(max(_next_point(points, power), low), high)
        if any(x == tried for tried, _ in points) or len(points) >= 2 * most:
            return best[1]


def _next_point(points: list[tuple[float, float]], power: float) -> float:
    """A secant step, kept inside the bracket once there is one."""
    x, y = points[-1]
    other = min((other for other, value in points if (value > 0) != (y > 0)), key=lambda o: abs(o - x), default=None)
    if other is not None and abs(other - x) < _NOISE / 4:
        # On a small clip the ratio jumps about, by the luck of a few roundings. So try one's luck nearby.
        return (x + other) / 2 + _NOISE * (2 * (len(points) * _GOLDEN % 1) - 1)
    slope = power
    for earlier, value in points[:-1]:
        if abs(x - earlier) > _NOISE:  # the latest point that is far enough away to tell a slope
            slope = power * min(max((y - value) / (x - earlier) / power, 0.1), 4)
    stride = min(max(abs((_CLOSE / 2 - y) / slope), 0.002), _LONGEST_STRIDE)
    if other is None and len(points) > _PATIENCE:
        stride = max(stride, min(2 * abs(x - points[-2][0]), _LONGEST_STRIDE))  # a plateau: look for its end
    proposal = x + math.copysign(stride, -y * power if y else -power)
    if other is None or (0 < (proposal - x) / (other - x) < 0.95 and len(points) % 4):
        return proposal
    return (x + other) / 2


def smallest_within(
    attempt: Callable[[float], tuple[Floats, int, int, T]],
    bound: float,
    sketch: Callable[[float], tuple[Floats, int, int, float]] | None = None,
) -> T:
    """The attempt with the fewest bytes. A coarser tolerance shrinks the payload, but leaves more to correct.

    `attempt(tolerance)` gives the squared distances, the bytes of the payload and of the corrections, and a result.
    A `sketch` estimates the first three cheaply, and the `power` of `_best_factor`. One attempt is then usually enough.
    """
    tolerance, best, power, most_outside = RMS_PER_BOUND * bound, None, None, 1.0
    if sketch:
        squared, payload, corrections, power = sketch(tolerance)
        most_outside = _MOST_OUTSIDE
        tolerance *= _best_factor(squared, payload, corrections, bound, power, most_outside)[0]
        del squared
    tried: list[tuple[float, int, int]] = []
    while len(tried) < _MOST_BOUND_TRIALS:
        squared, payload, corrections, result = attempt(tolerance)
        if tried:
            earlier_tolerance, earlier_payload, earlier_corrections = tried[-1]
            if payload + corrections >= earlier_payload + earlier_corrections:
                break
            power = math.log((earlier_payload + 1) / (payload + 1)) / math.log(tolerance / earlier_tolerance)
        best = result
        tried.append((tolerance, payload, corrections))
        factor, saving = _best_factor(squared, payload, corrections, bound, power, most_outside)
        del squared, result  # they can be large
        proposal = min(max(tolerance * factor, FINEST_TOLERANCE), COARSEST_TOLERANCE)
        if saving < _WORTH_A_TRIAL or proposal == tolerance:
            break
        tolerance = proposal
    assert best is not None
    return best


def _best_factor(
    squared: Floats, payload: int, corrections: int, bound: float, power: float | None, most_outside: float
) -> tuple[float, float]:
    """The factor for a trial's tolerance that should give the fewest bytes, and the share of them that it saves.

    The payload goes as tolerance ** -`power`, if that is known. It leaves at most the share `most_outside` to correct.
    """
    sample = np.sort(squared.ravel()[:: squared.size // 100_000 | 1]) / bound**2
    factors, now = 2.0 ** (np.arange(-36, 25) / 12), 36
    outside = 1 - sample.searchsorted(factors**-1.8, "right") / len(sample)  # errors go as factor ** 0.9
    # A correction's place costs log2(1 / share) bits. The rest is measured, since runs make it vary.
    place_bits = outside * squared.size * (4 - np.log2(np.maximum(outside, 1e-9)))
    measured = 8 * corrections / place_bits[now] if outside[now] * len(sample) >= 20 else 0.9
    if power is None:  # halving the error costs a bit for each coordinate at high rates, and a fixed share at low ones
        power = min(0.55, 3 * squared.size / (8 * max(payload, 1) * math.log(2)))
    total = 8 * payload * factors ** -min(max(power, 0.05), 1.5) + measured * place_bits
    total[outside > max(most_outside, outside[now])] = np.inf
    return float(factors[total.argmin()]), float(1 - total.min() / max(total[now], 1))
