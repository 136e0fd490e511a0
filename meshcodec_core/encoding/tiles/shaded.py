"""The search for a tile that keeps its normals as well as its bounds.

An error turns a normal by about itself over the height of the triangles around it. So each vertex gets a tolerance
that follows that height, times a gain for its object, but never above what its bound allows. Each trial's normals
tell which gains would just meet the limits. Corrections keep only the bounds.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...codecs.contract import Trial
from .search import RMS_PER_BOUND
from .shading import Judge, Shading, Turns
from .workbench import Workbench

_FIRST_GAIN = 1.5  # the RMS error that is tolerable, over a vertex's leeway
_EVENING = 0.5  # the share of a leeway's first octave from the usual one that is ignored
_POWER = 0.85  # a normal's error goes as the tolerance to about this power
_AIM, _CLOSE, _CLOSE_ENOUGH, _PASS = 0.99, 0.975, 0.9, 0.999  # of the limit
_CAUTION = 0.98  # each trial that fails after the first lowers the aim to this share
_MOST_TRIALS, _PATIENCE = 8, 2  # after so many trials, one that passes need only be close enough
_WIDEST_STEP = 256  # by which one trial may change a gain
_BISECTIONS = 10
_UNWEIGHED = 0.1  # a codec that has one tolerance for all starts from this quantile of the leeways
_FEW = 0.02  # with fewer vertices than this share finer than their bounds, the bounds alone may do
_WORTH_A_TRIAL = 0.02  # the mean change of the log tolerances


class Shaded:
    def __init__(self, bench: Workbench, bounds: Floats, shading: Shading) -> None:
        self._bench, self._bounds, self._shading = bench, bounds, shading
        self._judge = Judge(shading, bench.job.positions, bench.job.repeats)
        self._unit = 1 / RMS_PER_BOUND if bench.job.codec.bounded else 1.0
        """The codec's tolerance for an RMS error of 1."""
        self._coarsest = RMS_PER_BOUND * bounds
        self._finest = np.minimum(RMS_PER_BOUND * shading.finest / bench.box.scale, self._coarsest)
        self._leeway, self._owners = self._judge.leeway()
        usual = float(np.median(self._leeway))
        if 0 < usual < np.inf:
            self._leeway = _evened(self._leeway, usual)
        self._leeway /= bench.box.scale
        if not bench.job.codec.weighs_vertices:
            self._leeway[:] = np.sort(self._leeway)[int(_UNWEIGHED * len(bounds))]
        self._gains = np.full(len(shading.limits), _FIRST_GAIN)
        self.given_up: Ints = shading.objects[:0]
        """The objects whose limits are beyond the finest tolerances."""

    def search(self, by_bounds: Callable[[], Trial]) -> Trial:
        """`by_bounds` gives the best trial for the bounds alone."""
        best, reached, aim = None, 0.0, _AIM
        for attempt in range(_MOST_TRIALS):
            tolerances = self._tolerances(self._gains)
            trial = by_bounds() if not attempt and not self._binds else self._trial(tolerances)
            turns = self._turns(trial, tolerances)
            ratio = turns.ratios().max()
            if ratio <= _PASS:
                best, reached = trial, ratio
            elif attempt:
                aim *= _CAUTION**attempt
            if reached >= (_CLOSE_ENOUGH if attempt >= _PATIENCE else _CLOSE if len(self._gains) == 1 else 1):
                break
            gains = self._gains_for(turns, tolerances, aim)
            change = np.log(self._tolerances(gains) / tolerances)
            if (change.mean() < _WORTH_A_TRIAL) if ratio <= _PASS else not change.min() < 0:
                break
            self._gains = gains
            del turns
        return best or trial

    def lattice_bounds(self) -> Floats:
        """(vertices,) bounds that give about the same errors on a lattice, where the RMS is 0.58 of the largest."""
        tolerances = self._tolerances(self._gains)
        return np.where(tolerances < self._coarsest, np.minimum(tolerances / 0.58, self._bounds), self._bounds)

    def passes(self, positions: Floats) -> bool:
        return bool(self._judge.turns(positions).ratios().max() <= _PASS)

    @property
    def _binds(self) -> bool:
        return bool((self._tolerances(self._gains) < self._coarsest).mean() >= _FEW)

    def _tolerances(self, gains: Floats) -> Floats:
        """(vertices,) RMS errors."""
        return np.clip(self._leeway * gains[self._owners], self._finest, self._coarsest)

    def _trial(self, tolerances: Floats) -> Trial:
        if self._bench.job.codec.weighs_vertices:
            self._bench.weigh(tolerances)
            return self._bench.trial(float(tolerances.min()))
        return self._bench.trial(self._unit * float(np.quantile(tolerances, _UNWEIGHED)))

    def _turns(self, trial: Trial, tolerances: Floats) -> Turns:
        self._bench.fix(decoded := trial.positions())
        turns, hopeless = self._judge.turns(self._bench.box.outside(decoded)).excusing(self._finest / tolerances)
        self.given_up = self._shading.objects[hopeless]
        return turns

    def _gains_for(self, turns: Turns, tolerances: Floats, aim: float) -> Floats:
        """Each object's largest gain at which its normals, scaled with their tolerances, would reach `aim`."""
        low, high = self._gains / _WIDEST_STEP, self._gains * _WIDEST_STEP**0.25
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            holds = turns.hold((self._tolerances(middle) / tolerances) ** _POWER / aim)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        return low if self._bench.job.codec.weighs_vertices else np.full(len(low), low.min())


def _evened(leeway: Floats, usual: float) -> Floats:
    """Near the usual leeway, a vertex's height changes from frame to frame by as much as it differs from others'."""
    octaves = np.log2(np.maximum(leeway / usual, 1e-30))
    return usual * 2 ** (octaves - _EVENING * np.clip(octaves, -1, 1))
