"""Encode one tile so that it meets its goal, and measure the result on the real bytes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Ints
from ..codecs.contract import COARSEST_TOLERANCE, FINEST_TOLERANCE, Codec, Trial
from ..codecs.options import CodecOptions
from ..errors import MeshCodecError
from ..geometry.mesh import Mesh
from ..metrics import float32_rounding, squared_distances
from ..tiling import exact, lattice
from ..tiling.corrections import apply_corrections, encode_corrections
from ..tiling.seams import apply_seams, encode_seams
from ..tiling.tiles import Box, CodedTile, join_fixes
from .search import just_under, smallest_within
from .tally import VertexErrors

MARGIN = 0.002  # of a bound, left for a decoder whose BLAS rounds otherwise
_FINEST_GOAL = 16 * FINEST_TOLERANCE  # inside the box; finer goals are stored exactly
_LEAST_SLACK, _MOST_SLACK = 1.05, 1024  # bounds that differ less count as one; none counts as more than the most


@dataclass(frozen=True)
class Bound:
    distances: Floats
    """(vertices,)"""


@dataclass(frozen=True)
class SquaredError:
    total: float
    """Summed over all the frames and vertices that the tile stands for."""


@dataclass(frozen=True)
class Bytes:
    total: float
    finest: float = 0
    """An error, in scene units, below which the bytes are better left for other tiles."""


Goal: TypeAlias = Bound | SquaredError | Bytes


@dataclass(frozen=True)
class Job:
    """All that fitting one tile needs. It may be sent to another process."""

    positions: Floats
    mesh: Mesh
    repeats: Ints
    """(frames,) how many frames of the animation each of the tile's stands for."""
    copies: Ints
    """(vertices,) likewise."""
    cuts: tuple[bool, bool]
    """Whether another clip comes before, and after."""
    codec: Codec
    options: CodecOptions
    goal: Goal

    @property
    def samples(self) -> int:
        """The vertex positions of the animation that the tile stands for."""
        return int(self.repeats.sum()) * int(self.copies.sum())


@dataclass(frozen=True)
class Fitted:
    """A tile that meets a `Bound`, and any other goal unless it is out of the codec's reach."""

    tile: bytes
    base_size: int
    """The shortest prefix of `tile` that decodes."""
    fixes: bytes
    squared_error: float
    errors: VertexErrors
    """Its frames count within the tile."""


def fit(job: Job, on_trial: Callable[[], None] = lambda: None) -> Fitted:
    fitter = _Fitter(job, on_trial)
    match job.goal:
        case Bound(distances):
            fitted = fitter.within(distances)
            if not (np.sqrt(fitted.errors.largest) <= distances).all():
                raise MeshCodecError("the check after encoding found a vertex outside its bound; this is a bug")
            return fitted
        case SquaredError(total):
            return fitter.with_squared_error(total)
        case Bytes(total, finest):
            return fitter.with_bytes(total, finest)


class _Fitter:
    def __init__(self, job: Job, on_trial: Callable[[], None]) -> None:
        self._job, self._on_trial = job, on_trial
        self._box = Box.around(job.positions)
        self._unit = self._box.inside(job.positions)
        self._rounding = float(float32_rounding(np.abs(self._box.centre) + self._box.scale))
        self._slack: Floats | None = None

    def within(self, distances: Floats) -> Fitted:
        # The original is a float32 too, so rounding can at most double a distance from it.
        bounds = np.maximum(distances - self._rounding, distances / 2) * (1 - MARGIN) / self._box.scale
        if bounds.min() < _FINEST_GOAL:
            return self._exactly()
        bounds = np.minimum(bounds, COARSEST_TOLERANCE)
        bound = float(bounds.min())
        if bounds.max() > _LEAST_SLACK * bound:
            self._slack = np.minimum(bounds / bound, _MOST_SLACK)

        def attempt(tolerance: float) -> tuple[Floats, int, int, Trial]:
            trial = self._trial(tolerance)
            squared = self._over_slack(decoded := trial.positions())
            corrections = encode_corrections(self._unit, decoded, squared, bound, self._slack)
            return squared, len(trial.payload), len(corrections), trial

        fitted = self._finished(
            self._trial(bound) if self._job.codec.bounded else smallest_within(attempt, bound), bound
        )
        if len(self._unit) > 1 or not self._job.codec.leaves_rigid:
            return fitted
        payload = lattice.encode_lattice(self._unit[0], self._job.mesh, bound, self._slack)
        tile = CodedTile(lattice.NAME, lattice.REVISION, self._box, payload).to_bytes()
        return self._unfixed(tile) if len(tile) < len(fitted.tile) + len(fitted.fixes) else fitted

    def with_squared_error(self, total: float) -> Fitted:
        rms = math.sqrt(total / self._job.samples)
        if rms < max(_FINEST_GOAL * self._box.scale, self._rounding / 4):
            return self._exactly()

        def attempt(tolerance: float) -> tuple[float, Trial]:
            trial = self._trial(tolerance)
            self._add_seams(decoded := trial.positions())
            squared = squared_distances(self._job.positions, self._box.outside(decoded))
            return math.sqrt(self._weighted(squared) / total) * (1 + MARGIN / 4), trial

        guess = rms / self._box.scale * (2 if self._job.codec.bounded else 1)
        return self._finished(just_under(attempt, guess, power=0.9, samples=self._unit.size // 3))

    def with_bytes(self, total: float, finest: float) -> Fitted:
        def attempt(tolerance: float) -> tuple[float, Trial]:
            trial = self._trial(tolerance)
            seams = self._add_seams(trial.positions()) if any(self._job.cuts) else b""
            slack = len(seams) // 100 + 4 if seams else 0  # the real decode rounds otherwise, and so may its seams
            return (len(self._coded(trial).to_bytes()) + len(join_fixes(seams, b"")) + slack) / max(total, 1), trial

        finest = max(finest, self._rounding / 16) / self._box.scale
        return self._finished(just_under(attempt, guess=1e-3, power=-0.6, samples=self._unit.size // 3, finest=finest))

    @property
    def _shape(self) -> tuple[Mesh, int]:
        return self._job.mesh, len(self._unit)

    @cached_property
    def _analysis(self) -> Callable[[float], Trial]:
        return self._job.codec.analyse(self._unit, self._job.mesh, self._job.options, self._slack)

    def _trial(self, tolerance: float) -> Trial:
        self._on_trial()
        return self._analysis(tolerance)

    def _over_slack(self, decoded: Floats) -> Floats:
        """(frames, vertices) the squared errors, as if every vertex had the finest bound."""
        squared = squared_distances(self._unit, decoded)
        return squared if self._slack is None else np.divide(squared, np.square(self._slack), out=squared)

    def _coded(self, trial: Trial) -> CodedTile:
        return CodedTile(self._job.codec.name, self._job.codec.revision, self._box, trial.payload)

    def _add_seams(self, decoded: Floats) -> bytes:
        """Changes `decoded` as the bytes that it returns will."""
        seams = encode_seams(self._unit, decoded, self._job.mesh, self._job.cuts, self._slack)
        apply_seams(seams, self._job.mesh, decoded)
        return seams

    def _finished(self, trial: Trial, bound: float | None = None) -> Fitted:
        """Decode the trial's bytes as a reader will, and add the fixes that this result needs."""
        tile = self._coded(trial).to_bytes()
        base_size = len(tile)
        if self._job.codec.progressive:
            base_size += self._job.codec.implementation.base_size(trial.payload) - len(trial.payload)
        del trial, self._analysis  # free their memory
        coded = CodedTile.from_bytes(tile)
        decoded = coded.unfixed(*self._shape)
        seams, corrections = self._add_seams(decoded), b""
        if bound is not None:
            corrections = encode_corrections(self._unit, decoded, self._over_slack(decoded), bound, self._slack)
            apply_corrections(corrections, decoded)
        return self._measured(tile, base_size, join_fixes(seams, corrections), coded.box.outside(decoded))

    def _exactly(self) -> Fitted:
        payload = exact.encode_exact(self._job.positions)
        return self._unfixed(CodedTile(exact.NAME, exact.REVISION, Box(), payload).to_bytes())

    def _unfixed(self, tile: bytes) -> Fitted:
        return self._measured(tile, len(tile), b"", CodedTile.from_bytes(tile).positions(*self._shape, b""))

    def _measured(self, tile: bytes, base_size: int, fixes: bytes, positions: Floats) -> Fitted:
        squared = squared_distances(self._job.positions, positions)
        if not math.isfinite(squared.max()):
            return self._exactly()  # positions at the very end of float32's range
        errors = VertexErrors.of(squared, self._job.repeats)
        return Fitted(tile, base_size, fixes, float((errors.sums * self._job.copies).sum()), errors)

    def _weighted(self, squared: Floats) -> float:
        return float((np.einsum("fv,v->f", squared, self._job.copies.astype(np.float64)) * self._job.repeats).sum())
