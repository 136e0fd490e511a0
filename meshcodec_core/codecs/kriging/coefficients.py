"""The closed loop over each vertex's coefficients: group after group of components, and in each, coarse to fine.

Values are in units of the finest step, and arrays are (vertices, components). Encoder and decoder run the same
`_Loop`. The encoder makes each choice just before the loop needs it, and the decoder reads it from `Residuals`.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...coding.quantise import narrowed, quantise
from ...geometry.hierarchy import Hierarchy
from .efforts import Effort
from .filters import HINTS, Hints, denoising
from .graph import Graph
from .weights import Kriging

SHAPE = 3
"""The first components are, roughly, the three coordinates of the mean shape."""
_WIDEST_GROUP = 64
_SLOPE_UNIT, _GAIN_UNIT = 64, 64
_FINEST_STEP = 0.08
_SHAPE_GAIN = 3
_MOST_DOUBT = 15
_GUIDE_NOISE = 1e-6  # far above their rounding, and far below their differences across an edge

_LEAST_SLOPE, _SLOPE_RANGE = 0.03, 0.28
_SHAPE_ROUNDING = 0.43
_DOUBT_SAMPLES = 150
_EARLY = 40  # components that are always learnt from; later groups are wide, and must be worth the decoder's time
_WORTH_LATE_HINTS = 0.0006  # squared steps for each value; a gain this small is under 0.1% of the bytes


@dataclass(frozen=True, eq=False)
class Residuals:
    symbols: Ints
    """Quantised prediction errors."""
    slopes: Ints
    """(groups,) how much finer the coarse levels are quantised."""
    doubts: Ints
    """(groups,) 0, or log₂ of four times the number of known vertices at which a prediction is only half trusted."""
    gains: Ints
    """(groups, HINTS)"""
    lessons: int
    """How many groups the weights learn from."""


class Quantiser(NamedTuple):
    slope: float
    """A factor for how much finer the coarse levels are."""
    rounding: float
    """Below 0.5, it widens the dead zone."""


def groups_of(rank: int, effort: Effort) -> list[slice]:
    """Weights are refitted before each group. Later components teach less, so groups grow."""
    bounds = [0, SHAPE - 1, SHAPE]
    while bounds[-1] < rank:
        bounds.append(bounds[-1] + min(max(bounds[-1] * effort.growth // 100, 1), _WIDEST_GROUP))
    return [slice(start, min(stop, rank)) for start, stop in pairwise(bounds) if start < rank]


def restored(residuals: Residuals, graph: Graph, factors: Floats, effort: Effort, out: Floats) -> None:
    """Fill `out` (vertices, rank) with the coefficients, in the mesh's order."""
    loop = _Loop(graph, factors, effort, out.shape[1])
    for index, group in enumerate(loop.groups):
        loop.begin(group, int(residuals.slopes[index]), int(residuals.doubts[index]))
        loop.descend(np.ascontiguousarray(residuals.symbols[:, group]))
        if residuals.gains[index].any():
            loop.correct(loop.hints(), residuals.gains[index])
        if index < residuals.lessons:
            loop.learn()
        if index + 1 >= residuals.lessons:
            loop.kriging.stop_learning()
        out[:, group] = loop.values.take(graph.tree.places, 0)


def quantised(exact: Floats, graph: Graph, factors: Floats, effort: Effort, quantiser: Quantiser) -> Residuals:
    """`exact` is in the mesh's order, and becomes what `restored` will give. The steps' `factors` are coarse first."""
    loop, lessons = _Loop(graph, factors, effort, exact.shape[1]), 0
    symbols: list[Ints] = [np.zeros((len(exact), 0), np.int8)]
    gains = np.zeros((len(loop.groups), HINTS), np.int64)
    slopes, doubts = np.zeros((2, len(loop.groups)), np.int64)
    for index, group in enumerate(loop.groups):
        target = np.ascontiguousarray(exact[graph.tree.order, group], np.float64)
        wanted = target / factors[:, None]
        predicted = loop.kriging.matrix(1 / factors) @ target
        slopes[index] = round(quantiser.slope * _slope_for(wanted - predicted))
        doubts[index] = _doubt_for(wanted, predicted, graph.tree, int(slopes[index])) if group.start >= SHAPE else 0
        loop.begin(group, int(slopes[index]), int(doubts[index]))
        if effort.filters:
            misses, matrix = (
                wanted - loop.trust[:, None] * predicted,
                loop.kriging.matrix(loop.trust / factors, np.float32),
            )
            matrix.data *= factors[matrix.indices]  # so that it predicts `wanted` from `wanted`
            target = target + factors[:, None] * denoising(misses, matrix, loop.level_steps, *effort.denoising)
        rounding = quantiser.rounding if group.start >= SHAPE else _SHAPE_ROUNDING
        symbols.append(narrowed(loop.descend(np.empty(target.shape, np.int64), target, rounding)))
        is_late = group.start >= _EARLY
        if effort.filters and (not is_late or gains[index - 1].any()):
            hints = loop.hints()
            errors = wanted - loop.values / factors[:, None]
            gains[index] = quantise(hints.best_gains(errors, _WORTH_LATE_HINTS * is_late) * _GAIN_UNIT)
            if gains[index].any():
                loop.correct(hints, gains[index])
        teaches = not is_late or symbols[-1].any(1).mean() >= effort.least_mispredicted
        if teaches and lessons == index < len(loop.groups) - 1:
            loop.learn()
            lessons += 1
        exact[:, group] = loop.values.take(graph.tree.places, 0)
    return Residuals(np.hstack(symbols), slopes, doubts, gains, lessons)


class _Loop:
    """For each of `groups`: `begin`, `descend`, and perhaps `correct` and `learn`. `values` are the group's."""

    def __init__(self, graph: Graph, factors: Floats, effort: Effort, rank: int) -> None:
        self._tree, self._effort, count = graph.tree, effort, len(graph.tree.order)
        self._factors = factors
        self.groups = groups_of(rank, effort)
        self._shape: list[Floats] = []
        self.kriging = Kriging(graph.tree, effort.shape_neighbours, effort.variogram)
        self.kriging.learn(graph.guides, np.full(count, _GUIDE_NOISE), np.zeros(count), gain=1 / graph.guides.shape[1])

    def begin(self, group: slice, slope: int, doubt: int) -> None:
        self._group, known = group, _known(self._tree)
        self.level_steps = self._tree.per_vertex(_level_steps(known, slope))
        self.trust = self._tree.per_vertex(_trust(known, doubt))
        self.steps = self.level_steps * self._factors

    def descend(self, symbols: Ints, target: Floats | None = None, rounding: float = 0.5) -> Ints:
        """Decode the group level by level. With a `target`, fill in `symbols` on the way."""
        decoded = np.zeros((len(symbols) + 1, symbols.shape[1]))
        for level in self._tree.levels:
            predicted, step = self.kriging.predicted(decoded[:-1], level), self.steps[level, None]
            predicted *= self.trust[level.start]
            if target is not None:
                symbols[level] = quantise(target[level] - predicted, step, rounding)
            np.add(predicted, np.multiply(symbols[level], step, dtype=np.float64), out=decoded[level])
        self.values: Floats = decoded[:-1]
        self._decoded, self._symbols = decoded, symbols
        return symbols

    def hints(self) -> Hints:
        precision = np.float32 if self._group.start >= SHAPE else np.float64  # the corrected shape is learnt from
        return Hints(self._symbols, self.kriging.matrix(self.trust, precision), self.level_steps)

    def correct(self, hints: Hints, gains: Ints) -> None:
        self.values = self.values + hints.mixed(gains / _GAIN_UNIT) * self._factors[:, None]

    def learn(self) -> None:
        noise, missed = self.steps**2, np.zeros(len(self.steps))
        if self._group.stop < SHAPE:
            self._shape.append(self.values)
            self.kriging.learn(self._decoded, noise, missed)
        elif self._group.stop == SHAPE:  # the shape replaces the guides, and is whitened as one to keep its proportions
            self.kriging = Kriging(self._tree, self._effort.neighbours, self._effort.variogram)
            shape = np.pad(np.hstack([*self._shape, self.values]), ((0, 1), (0, 0)))
            self.kriging.learn(shape, noise, missed, _SHAPE_GAIN)
        else:  # a vertex that came out as predicted has nothing to learn
            rows = np.flatnonzero(self._symbols.any(1))
            variogram = self._effort.variogram
            missed[rows] = np.square(self._symbols[rows], dtype=np.float64).mean(1) + variogram.least_miss
            self.kriging.learn(self._decoded[:, : variogram.widest_lesson], noise, missed * noise, only=rows)


def _known(tree: Hierarchy) -> Floats:
    """(levels,) how many vertices are known after each."""
    return np.array([level.stop for level in tree.levels], np.float64)


def _level_steps(known: Floats, slope: int) -> Floats:
    """A power of the share of vertices that are known."""
    return np.maximum((known / known[-1]) ** min(slope / _SLOPE_UNIT, 1), _FINEST_STEP)


def _trust(known: Floats, doubt: int) -> Floats:
    """A fine wrinkle says nothing of a vertex far away, so at coarse levels predictions are shrunk towards 0."""
    return 1 / (1 + (2.0 ** min(doubt, _MOST_DOUBT) / 4 / known) ** 2 * (doubt > 0))


def _doubt_for(wanted: Floats, predicted: Floats, tree: Hierarchy, slope: int) -> int:
    """The one that leaves about the fewest bits, on a sample that is denser among the coarse vertices."""
    rows, known = np.unique(np.geomspace(1, len(wanted), _DOUBT_SAMPLES).astype(np.int64) - 1), _known(tree)
    level, stands_for = known.searchsorted(rows, "right"), np.diff(rows, prepend=-1)
    trusts = np.array([_trust(known, doubt) for doubt in range(_MOST_DOUBT + 1)])[:, level, None]
    misses = (wanted[rows] - trusts * predicted[rows]) / _level_steps(known, slope)[level, None]
    return int((np.log(1 + 6 * misses**2).sum(2) @ stands_for).argmin())


def _slope_for(misses: Floats) -> int:
    """The more residuals vanish, the farther a coarse vertex's error spreads, and the finer its step should be."""
    return round(_SLOPE_UNIT * (_LEAST_SLOPE + _SLOPE_RANGE * (np.abs(misses) < 0.6).mean()))
