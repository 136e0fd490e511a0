"""Encode one tile so that it meets its goal."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...codecs.contract import COARSEST_TOLERANCE, FINEST_TOLERANCE, Trial
from ...errors import MeshCodecError
from ...metrics import squared_distances
from .job import MARGIN, Bound, Bytes, Fitted, Job, SquaredError
from .search import RMS_PER_BOUND, just_under, smallest_within
from .shaded import Shaded
from .shading import Shading
from .workbench import Workbench

_FINEST_GOAL = 16 * FINEST_TOLERANCE  # inside the box; finer goals are stored exactly


def fit(job: Job, on_trial: Callable[[], None] = lambda: None) -> Fitted:
    bench = Workbench(job, on_trial)
    match job.goal:
        case Bound(distances, shading):
            fitted = _within(bench, distances, shading)
            if not (np.sqrt(fitted.errors.largest) <= distances).all():
                raise MeshCodecError("the check after encoding found a vertex outside its bound; this is a bug")
            return fitted
        case SquaredError(total):
            return _with_squared_error(bench, total)
        case Bytes(total, finest):
            return _with_bytes(bench, total, finest)


def _within(bench: Workbench, distances: Floats, shading: Shading | None) -> Fitted:
    # The original is a float32 too, so rounding can at most double a distance from it.
    bounds = np.maximum(distances - bench.rounding, distances / 2) * (1 - MARGIN) / bench.box.scale
    if bounds.min() < _FINEST_GOAL:
        return bench.exactly()
    bounds = np.minimum(bounds, COARSEST_TOLERANCE)
    bench.hold(bounds)
    shaded = Shaded(bench, bounds, shading) if shading else None
    fitted = bench.finished(shaded.search(lambda: _smallest(bench)) if shaded else _smallest(bench)[0])
    if shaded:
        fitted = replace(fitted, given_up=tuple(shaded.given_up.tolist()))
    if len(bench.unit) > 1 or not bench.job.codec.leaves_rigid:
        return fitted
    plain = bench.on_lattice(shaded.lattice_bounds() if shaded else bounds)
    if len(plain.tile) >= len(fitted.tile) + len(fitted.fixes):
        return fitted
    return plain if shaded is None or shaded.passes(bench.positions(plain.tile, b"")) else fitted


def _smallest(bench: Workbench) -> tuple[Trial, float]:
    """The best trial for the bounds, and its RMS tolerance over the bound."""

    def attempt(tolerance: float) -> tuple[Floats, int, int, tuple[Trial, float]]:
        trial = bench.trial(tolerance)
        excess = bench.excess(decoded := trial.positions())
        return excess, len(trial.payload), len(bench.corrections(decoded, excess)), (trial, tolerance / bound)

    def sketch(tolerance: float) -> tuple[Floats, int, int, float]:
        decoded, size, worth = bench.sketch(tolerance)
        excess = bench.excess(decoded)
        return excess, size, len(bench.corrections(decoded, excess)), 2 * worth * excess.sum() / max(size, 1)

    assert bench.bound is not None
    bound = bench.bound
    if bench.job.codec.bounded:
        return bench.trial(bound), RMS_PER_BOUND
    return smallest_within(attempt, bound, sketch if bench.sketches else None)


def _with_squared_error(bench: Workbench, total: float) -> Fitted:
    job, rms = bench.job, math.sqrt(total / bench.job.samples)
    if rms < max(_FINEST_GOAL * bench.box.scale, bench.rounding / 4):
        return bench.exactly()

    def attempt(tolerance: float) -> tuple[float, Trial]:
        trial = bench.trial(tolerance)
        bench.fix(decoded := trial.positions())
        squared = squared_distances(job.positions, bench.box.outside(decoded))
        weighted = (np.einsum("fv,v->f", squared, job.copies.astype(np.float64)) * job.repeats).sum()
        return math.sqrt(weighted / total) * (1 + MARGIN / 4), trial

    guess = rms / bench.box.scale * (2 if job.codec.bounded else 1)
    return bench.finished(just_under(attempt, guess, power=0.9, samples=bench.unit.size // 3))


def _with_bytes(bench: Workbench, total: float, finest: float) -> Fitted:
    def attempt(tolerance: float) -> tuple[float, Trial]:
        trial = bench.trial(tolerance)
        seams = bench.fix(trial.positions()) if any(bench.job.cuts) else b""
        spare = len(seams) // 100 + 4 if seams else 0  # the real decode rounds otherwise, and so may its seams
        return (len(bench.coded(trial)) + len(seams) + spare) / max(total, 1), trial

    finest = max(finest, bench.rounding / 16) / bench.box.scale
    return bench.finished(just_under(attempt, guess=1e-3, power=-0.6, samples=bench.unit.size // 3, finest=finest))
