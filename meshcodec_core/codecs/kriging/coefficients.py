"""The closed loop over each vertex's coefficients: group after group of components, and in each, coarse to fine.

Values are in units of the finest step. Encoder and decoder run the same loop; the encoder hands in the exact
values and has the loop fill in `Residuals`, and the decoder hands in `Residuals`.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...coding.quantise import quantise
from ...geometry.hierarchy import Hierarchy
from .efforts import Effort
from .filters import HINTS, Hints, denoising, prediction_matrix
from .graph import Graph
from .weights import Kriging

SHAPE = 3
"""The first components are, roughly, the three coordinates of the mean shape."""
_WIDEST_GROUP = 64
_SLOPE_UNIT, _GAIN_UNIT = 64, 64
_LEAST_SLOPE, _SLOPE_RANGE = 0.1, 0.22
_FINEST_STEP = 0.08
_SHAPE_GAIN = 3
_ROUNDING, _SHAPE_ROUNDING = 0.43, 0.46


@dataclass(frozen=True, eq=False)
class Residuals:
    symbols: Ints
    """(components, vertices) quantised prediction errors."""
    slopes: Ints
    """(groups,) how much finer the coarse levels are quantised."""
    gains: Ints
    """(groups, HINTS)"""


def groups_of(rank: int, effort: Effort) -> list[slice]:
    """Weights are refitted before each group. Later components teach less, so groups grow."""
    bounds = [0, SHAPE - 1, SHAPE]
    while bounds[-1] < rank:
        bounds.append(bounds[-1] + min(max(bounds[-1] * effort.growth // 100, 1), _WIDEST_GROUP))
    return [slice(start, min(stop, rank)) for start, stop in pairwise(bounds) if start < rank]


def quantised(exact: Floats, graph: Graph, effort: Effort) -> tuple[Residuals, Floats]:
    """`exact` is (components, vertices), coarse first. Also returns what `restored` will give."""
    groups = len(groups_of(len(exact), effort))
    residuals = Residuals(*(np.zeros(shape, np.int64) for shape in (exact.shape, groups, (groups, HINTS))))
    return residuals, _loop(residuals, graph, effort, exact)


def restored(residuals: Residuals, graph: Graph, effort: Effort) -> Floats:
    return _loop(residuals, graph, effort, None)


def _loop(residuals: Residuals, graph: Graph, effort: Effort, exact: Floats | None) -> Floats:
    tree, (rank, count) = graph.tree, residuals.symbols.shape
    decoded, result, unknown = np.zeros((rank, count + 1)), np.empty((rank, count)), np.zeros(count)
    kriging = Kriging(tree, effort.shape_neighbours)
    kriging.learn(graph.guides, unknown, unknown, gain=1 / len(graph.guides))
    for index, group in enumerate(groups_of(rank, effort)):
        symbols, target = residuals.symbols[group], None
        filtered = effort.filters and group.start >= SHAPE
        matrix: Any = prediction_matrix(kriging.weights, kriging.near) if filtered or exact is not None else None
        if exact is not None:
            residuals.slopes[index], target = _aim(exact[group], matrix, tree, effort.denoising if filtered else None)
        steps = _steps(tree, int(residuals.slopes[index]))
        rounding = _ROUNDING if group.start >= SHAPE else _SHAPE_ROUNDING
        _descend(tree, kriging, steps, symbols, decoded[group], target, rounding)
        result[group] = decoded[group, :count]
        if filtered:
            hints = Hints(symbols, matrix, steps)
            if exact is not None:
                residuals.gains[index] = quantise(hints.best_gains((exact[group] - result[group]).T) * _GAIN_UNIT)
            result[group] += hints.mixed(residuals.gains[index] / _GAIN_UNIT).T
        if group.stop == rank:
            break
        if group.stop < SHAPE:
            kriging.learn(decoded[group], steps**2, unknown)
        elif group.stop == SHAPE:  # the shape replaces the guides, and is whitened as one to keep its proportions
            kriging = Kriging(tree, effort.neighbours)
            kriging.learn(decoded[:SHAPE], steps**2, unknown, gain=_SHAPE_GAIN)
        else:  # a vertex that came out as predicted has nothing to learn
            missed = (np.square(symbols, dtype=np.float64).mean(0) + 0.05) * steps**2
            kriging.learn(decoded[group], steps**2, missed, only=np.flatnonzero(symbols.any(0)))
    return result


def _aim(exact: Floats, matrix: Any, tree: Hierarchy, filtering: tuple[int, int] | None) -> tuple[int, Floats]:
    """The encoder's choices for a group: its slope, and the values to quantise towards.

    The more residuals vanish, the farther a coarse vertex's error spreads, and the finer its step should be.
    """
    misses = exact.T - matrix @ exact.T
    slope = round(_SLOPE_UNIT * (_LEAST_SLOPE + _SLOPE_RANGE * (np.abs(misses) < 0.6).mean()))
    return slope, exact + denoising(misses, matrix, _steps(tree, slope), *filtering) if filtering else exact


def _descend(
    tree: Hierarchy,
    kriging: Kriging,
    steps: Floats,
    symbols: Ints,
    decoded: Floats,
    target: Floats | None,
    rounding: float,
) -> None:
    """Fill `decoded` level by level, and with a `target`, `symbols` too."""
    for level in tree.levels:
        around = decoded.take(kriging.near[:, level], 1, mode="clip")
        predicted = np.einsum("nv,cnv->cv", kriging.weights[:, level], around)
        if target is not None:
            symbols[:, level] = quantise(target[:, level] - predicted, steps[level.start], rounding)
        decoded[:, level] = predicted + symbols[:, level] * steps[level.start]


def _steps(tree: Hierarchy, slope: int) -> Floats:
    """(vertices,) each level's step goes as a power of the share of vertices that are known after it."""
    known = np.array([level.stop for level in tree.levels]) / len(tree.order)
    return tree.per_vertex(np.maximum(known ** (min(slope, _SLOPE_UNIT) / _SLOPE_UNIT), _FINEST_STEP))
