"""One tile in its box, with the steps that every goal needs: trials, fixes, and the check on the real bytes."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from ...arrays import Floats
from ...codecs.contract import COARSEST_TOLERANCE, FINEST_TOLERANCE, Sketch, SketchingAnalysis, Trial
from ...metrics import float32_rounding, squared_distances
from ...tiling import exact, lattice
from ...tiling.corrections import Corrections, encode_corrections
from ...tiling.seams import Seams, encode_seams
from ...tiling.tiles import Box, CodedTile, join_fixes
from ..tally import VertexErrors
from .job import Fitted, Job

_LEAST_SLACK, _MOST_SLACK = 1.05, 1024  # errors that differ less count as one; none counts as more than the most
_WORTH_A_SKETCH = 100_000  # samples; with fewer, a sketch takes nearly as long as a trial


class Workbench:
    def __init__(self, job: Job, on_trial: Callable[[], None]) -> None:
        self.job, self._on_trial = job, on_trial
        self.box = Box.around(job.positions)
        self.unit = self.box.inside(job.positions)
        self.rounding = float(float32_rounding(np.abs(self.box.centre) + self.box.scale))
        self.bound: float | None = None
        """The finest of the bounds that corrections keep, if there are any."""
        self._bound_slack: Floats | None = None
        self._slack: Floats | None = None
        self._shaded = False
        self._analysis: Callable[[float], Trial] | None = None

    def hold(self, bounds: Floats) -> None:
        """Correct what strays beyond `bounds` (vertices,), and spend bits by them."""
        self.bound, self._bound_slack = float(bounds.min()), _slack_of(bounds)
        self.weigh(bounds)

    def weigh(self, errors: Floats, shaded: bool = False) -> None:
        """From now on, a trial's tolerance is for the least of `errors` (vertices,), and the others in proportion."""
        slack, old = _slack_of(errors), self._slack
        same = slack is old if slack is None or old is None else np.allclose(slack, old)
        if not same or shaded != self._shaded:
            self._slack, self._shaded, self._analysis = slack, shaded, None

    def trial(self, tolerance: float) -> Trial:
        return self._analysed()(_possible(tolerance))

    @property
    def sketches(self) -> bool:
        return self.job.codec.sketches and self.unit.size >= 3 * _WORTH_A_SKETCH

    def sketch(self, tolerance: float) -> Sketch:
        return cast(SketchingAnalysis, self._analysed()).sketch(_possible(tolerance))

    def coded(self, trial: Trial) -> bytes:
        return CodedTile(self.job.codec.name, self.job.codec.revision, self.box, trial.payload).to_bytes()

    def excess(self, decoded: Floats) -> Floats:
        """(frames, vertices) the squared errors, as if every vertex had the finest bound."""
        squared = squared_distances(self.unit, decoded)
        return squared if self._bound_slack is None else np.divide(squared, np.square(self._bound_slack), out=squared)

    def corrections(self, decoded: Floats, excess: Floats) -> bytes:
        assert self.bound is not None
        return encode_corrections(self.unit, decoded, excess, self.bound, self._bound_slack)

    def fix(self, decoded: Floats) -> bytes:
        """The seams and corrections for `decoded`, which is changed as they will change it."""
        seams = encode_seams(self.unit, decoded, self.job.mesh, self.job.cuts, self._slack)
        Seams(seams, self.job.mesh, len(decoded)).apply(decoded)
        corrections = b"" if self.bound is None else self.corrections(decoded, self.excess(decoded))
        Corrections(corrections, *decoded.shape[:2]).apply(decoded)
        return join_fixes(seams, corrections)

    def finished(self, trial: Trial) -> Fitted:
        """Decode the trial's bytes as a reader will, and add the fixes that this result needs."""
        tile = self.coded(trial)
        base_size = len(tile)
        if self.job.codec.progressive:
            base_size += self.job.codec.implementation.base_size(trial.payload) - len(trial.payload)
        del trial  # free its memory, and that of the analysis
        self._analysis = None
        decoded = CodedTile.from_bytes(tile).unfixed(self.job.mesh, len(self.unit))
        fixes = self.fix(decoded)
        return self._measured(tile, base_size, fixes, self.box.outside(decoded))

    def on_lattice(self, bounds: Floats) -> Fitted:
        """For a tile of one frame."""
        payload = lattice.encode_lattice(self.unit[0], self.job.mesh, float(bounds.min()), _slack_of(bounds))
        return self._unfixed(CodedTile(lattice.NAME, lattice.REVISION, self.box, payload).to_bytes())

    def exactly(self) -> Fitted:
        payload = exact.encode_exact(self.job.positions)
        return self._unfixed(CodedTile(exact.NAME, exact.REVISION, Box(), payload).to_bytes())

    def positions(self, tile: bytes, fixes: bytes) -> Floats:
        return CodedTile.from_bytes(tile).positions(self.job.mesh, len(self.unit), fixes)

    def _analysed(self) -> Callable[[float], Trial]:
        self._on_trial()
        job = self.job
        self._analysis = self._analysis or job.codec.analyse(
            self.unit, job.mesh, job.options, self._slack, self._shaded
        )
        return self._analysis

    def _unfixed(self, tile: bytes) -> Fitted:
        return self._measured(tile, len(tile), b"", self.positions(tile, b""))

    def _measured(self, tile: bytes, base_size: int, fixes: bytes, positions: Floats) -> Fitted:
        squared = squared_distances(self.job.positions, positions)
        if not math.isfinite(squared.max()):
            return self.exactly()  # positions at the very end of float32's range
        errors = VertexErrors.of(squared, self.job.repeats)
        return Fitted(tile, base_size, fixes, float((errors.sums * self.job.copies).sum()), errors, positions)


def _possible(tolerance: float) -> float:
    return min(max(tolerance, FINEST_TOLERANCE), COARSEST_TOLERANCE)


def _slack_of(errors: Floats) -> Floats | None:
    return np.minimum(errors / errors.min(), _MOST_SLACK) if errors.max() > _LEAST_SLACK * errors.min() else None
