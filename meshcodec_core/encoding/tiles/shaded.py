"""The search for a tile that keeps its normals as well as its bounds.

An error turns a normal by about itself over the height of the triangles around it. So each vertex gets a tolerance
that follows that height, times a gain for its object, but never above what its bound allows. Each trial's normals
tell which gains would just meet the limits. The first that comes near also shows where precision is wasted: see
`balance.py`. Corrections keep only the bounds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...codecs.contract import Trial
from .balance import Balance
from .search import RMS_PER_BOUND
from .shading import Judge, Shading, Turns
from .workbench import Workbench

_FIRST_GAIN = 1.5  # the RMS error that is tolerable, over a vertex's leeway
_EVENING = 0.5  # the share of a leeway's first octave from the usual one that is ignored
_POWER, _LEAST_POWER = 0.85, 0.4  # a normal's error goes as the tolerance to about this power
_AIM, _CLOSE, _CLOSE_ENOUGH, _PASS = 0.99, 0.975, 0.95, 0.999  # of the limit
_CAUTION = 0.99  # lowers the aim, ever faster, as trials keep failing
_MOST_TRIALS, _PATIENCE = 8, 2  # after so many trials, one that passes need only be close enough, and ever less so
_WIDEST_STEP = 256  # by which one trial may change a gain
_BISECTIONS = 10
_UNWEIGHED = 0.1  # a codec that has one tolerance for all starts from this quantile of the leeways
_FEW = 0.02  # with fewer vertices than this share finer than their bounds, the bounds alone may do
_WORTH_A_TRIAL = 0.02  # the mean change of the log tolerances
_BALANCEABLE = 0.4, 2.0  # of the limit: a trial further off says too little about those that meet it
_BALANCED_BITS = 16  # for each vertex; with a smaller payload, tolerances of their own cost more than they save
_BALANCED_FRAMES = 8
_LOOSEST = 0.6  # of its bound: the most that a vertex's tolerance becomes


class _Outcome(NamedTuple):
    size: int
    level: float
    """The mean of the log tolerances."""
    ratio: float
    """The worst object's normal error over its limit."""
    given_up: Ints

    @property
    def passes(self) -> bool:
        return self.ratio <= _PASS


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
        self._bounds_searched = (self._tolerances(self._gains) < self._coarsest).mean() < _FEW
        """The first trial is then the best one for the bounds alone."""
        self._mostly_normals = False
        self._may_balance = bench.job.codec.weighs_vertices and len(bench.unit) >= _BALANCED_FRAMES
        self.given_up: Ints = shading.objects[:0]
        """The objects whose limits are beyond the finest tolerances."""

    def search(self, by_bounds: Callable[[], tuple[Trial, float]]) -> Trial:
        """`by_bounds` gives the best trial for the bounds alone, and its tolerance as a share of them."""
        best, seen = None, list[_Outcome]()  # those since the last balance
        for attempt in range(_MOST_TRIALS):
            if alone := not attempt and self._bounds_searched:
                trial, share = by_bounds()
                tolerances = self._coarsest = np.maximum(share * self._bounds, self._finest)
            else:
                trial = self._trial(tolerances := self._tolerances(self._gains))
            outcome, turns, balance = self._judged(trial, tolerances)
            trial = trial.spent()
            if outcome.passes and (best is None or outcome.size < best[1].size):
                best = trial, outcome
            if alone and outcome.passes:
                break
            if balance and _BALANCEABLE[0] < outcome.ratio < _BALANCEABLE[1]:
                self._rebalance(balance, turns, tolerances)
                seen.clear()
            elif not self._adjusted(seen := [*seen, outcome], turns, tolerances):
                break
            del turns, balance
        trial, outcome = best or (trial, outcome)
        self.given_up = outcome.given_up
        return trial

    def lattice_bounds(self) -> Floats:
        """(vertices,) bounds that give about the same errors on a lattice, where the RMS is 0.58 of the largest."""
        tolerances = self._tolerances(self._gains)
        return np.where(tolerances < self._coarsest, np.minimum(tolerances / 0.58, self._bounds), self._bounds)

    def passes(self, positions: Floats) -> bool:
        return bool(self._judge.turns(positions).ratios().max() <= _PASS)

    def _tolerances(self, gains: Floats) -> Floats:
        """(vertices,) RMS errors."""
        return np.clip(self._leeway * gains[self._owners], self._finest, self._coarsest)

    def _trial(self, tolerances: Floats) -> Trial:
        if self._bench.job.codec.weighs_vertices:
            self._bench.weigh(tolerances, self._mostly_normals)
            return self._bench.trial(float(tolerances.min()))
        return self._bench.trial(self._unit * float(np.quantile(tolerances, _UNWEIGHED)))

    def _judged(self, trial: Trial, tolerances: Floats) -> tuple[_Outcome, Turns, Balance | None]:
        bench, decoded, payload, balance = self._bench, trial.positions(), len(trial.payload), None
        if self._may_balance and 8 * payload >= _BALANCED_BITS * len(tolerances):
            excess = bench.excess(decoded) / self._bounds.min() ** 2
            balance = Balance(bench.job.mesh, excess, tolerances / self._bounds, payload)
            del excess
        size = payload + len(bench.fix(decoded))
        turns, hopeless = self._judge.turns(bench.box.outside(decoded)).excusing(self._finest / tolerances)
        level, given_up = float(np.log(tolerances).mean()), self._shading.objects[hopeless]
        return _Outcome(size, level, float(turns.ratios().max()), given_up), turns, balance

    def _rebalance(self, balance: Balance, turns: Turns, tolerances: Floats) -> None:
        if not self._bounds_searched:
            self._coarsest = np.clip(tolerances * balance.for_bounds(), self._finest, _LOOSEST * self._bounds)
        self._leeway = tolerances * balance.for_normals(turns, self._owners, self._coarsest / tolerances)
        self._gains, self._may_balance = np.ones(len(self._gains)), False
        self._mostly_normals = bool((self._leeway < self._coarsest).mean() > 0.5)

    def _adjusted(self, seen: list[_Outcome], turns: Turns, tolerances: Floats) -> bool:
        """Set the gains for another trial, unless it would not be worth its time."""
        last, single = seen[-1], len(self._gains) == 1
        reached = max((one.ratio for one in seen if one.passes), default=0)
        overtime = len(seen) - _PATIENCE
        if reached >= (_CLOSE_ENOUGH**overtime if overtime > 0 else _CLOSE if single else 1):
            return False
        failures = sum(not one.passes for one in seen[1:])
        power = _power_between(seen[-2], last) if single and len(seen) > 1 else _POWER
        gains = self._gains_for(turns, tolerances, _AIM * _CAUTION ** (failures * (failures - 1)), power)
        change = np.log(self._tolerances(gains) / tolerances)
        if worthwhile := bool(change.mean() >= _WORTH_A_TRIAL if last.passes else change.min() < 0):
            self._gains = gains
        return worthwhile

    def _gains_for(self, turns: Turns, tolerances: Floats, aim: float, power: float) -> Floats:
        """Each object's largest gain at which its normals, scaled with their tolerances, would reach `aim`."""
        low, high = self._gains / _WIDEST_STEP, self._gains * _WIDEST_STEP**0.25
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            holds = turns.hold((self._tolerances(middle) / tolerances) ** power / aim)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        return low if self._bench.job.codec.weighs_vertices else np.full(len(low), low.min())


def _evened(leeway: Floats, usual: float) -> Floats:
    """Near the usual leeway, a vertex's height changes from frame to frame by as much as it differs from others'."""
    octaves = np.log2(np.maximum(leeway / usual, 1e-30))
    return usual * 2 ** (octaves - _EVENING * np.clip(octaves, -1, 1))


def _power_between(earlier: _Outcome, later: _Outcome) -> float:
    if abs(later.level - earlier.level) < _WORTH_A_TRIAL or not earlier.ratio * later.ratio:
        return _POWER
    return min(max(math.log(later.ratio / earlier.ratio) / (later.level - earlier.level), _LEAST_POWER), 1)
