"""The encoder's steps in order: principal paths, a step and a rank for the tolerance, a basis, and coefficients."""

import math
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...geometry.mesh import Mesh
from ..contract import Compact, Sketch, Trial
from ..trajectories import to_paths
from .basis import Basis
from .coarseness import Coarseness
from .coefficients import Quantiser, quantised
from .efforts import SKETCH, Effort
from .graph import cells_of, graph_of, linked_pieces
from .payload import Clip, write
from .synthesis import BASIS_STEP, blank_coefficients, compact_form, mean_scale, paths_of

# The least singular value, in steps, goes as a power of the vertex count: a path costs the same however many use it.
_WEAKEST_COMPONENT, _WEAKEST_POWER = 6.4, 0.1
_LARGEST_JUMP = 0.12  # the share of the squared error that dropping one may add, lest the search miss its target
_LOST_ENERGY = 0.5  # of the weakest component's: what the dead zone takes from each
_ERROR_PER_COMPONENT = 0.03  # the mean square error that one adds, in steps; most residuals are far inside a step
_PRECISE_BELOW = 2e-6  # finer tolerances need components that the quick PCA loses
_BITS_PER_SYMBOL = 3  # what a sketch's symbol costs a trial, beside its magnitude's bits, unless it is 0
_BYTES_PER_ERROR = 1.0  # the slope of size against squared error in steps; from 0.7 to 1.5 on smooth and noisy shots


class Emphasis(NamedTuple):
    path_precision: float
    """Of the mean's. It is less, since errors within the span are free."""
    weakest: float
    """A factor for the weakest component that is kept."""
    quantiser: Quantiser


FOR_DISTANCES = Emphasis(0.96, 1, Quantiser(slope=1, rounding=0.46))
FOR_NORMALS = Emphasis(0.82, 0.87, Quantiser(slope=0.6, rounding=0.49))
"""The errors of paths and of coarse vertices are smooth, and hardly turn a normal. What is dropped is rough."""


class Analysis:
    def __init__(self, positions: Floats, mesh: Mesh, effort: Effort, slack: Floats | None, emphasis: Emphasis) -> None:
        self._emphasis = emphasis
        self._frames, self._count, self._effort, self._slack = len(positions), mesh.count, effort, slack
        self._mean, self._centred = _centred(to_paths(positions), slack)
        self._principal_axes = cache(partial(linalg.principal_axes, self._centred))
        self._cells = _cells(self._centred, self._principal_axes(False)[1], mesh, slack)
        self._graph = graph_of(mesh, self._cells, effort.neighbours)
        self._coarseness = Coarseness.fitting(slack, self._graph.tree)

    def __call__(self, tolerance: float) -> Trial:
        clip, decoded = self._quantised(tolerance, self._effort)
        return Trial(partial(decoded.run, slice(None)), partial(write, clip))

    def sketch(self, tolerance: float) -> Sketch:
        """Poorer predictions cost bytes, but leave nearly the same errors."""
        clip, decoded = self._quantised(tolerance, SKETCH)
        size = sum(map(_rough_size, (clip.residuals.symbols, clip.basis.symbols)))
        return Sketch(decoded.run(slice(None)), size, _BYTES_PER_ERROR / clip.step**2)

    def _quantised(self, tolerance: float, effort: Effort) -> tuple[Clip, Compact]:
        """The clip, and what a decoder will make of it."""
        singular, axes = self._principal_axes(tolerance < _PRECISE_BELOW)
        step = _step_for(tolerance, singular, self._frames, self._count)
        sizes = _worthwhile(singular / step, self._count, self._emphasis)
        scaled = np.vstack([self._mean * mean_scale(self._coarseness) / step, axes[: len(sizes)] * sizes[:, None]])
        basis = Basis.fitting(scaled.reshape(-1, 3, self._frames) / BASIS_STEP, effort)
        paths = paths_of(basis, step, self._coarseness)
        coefficients, factors = blank_coefficients(self._count, basis, step), self._coarseness.factors()
        self._project(paths, step, coefficients[:, 1:])
        residuals = quantised(coefficients[:, 1:], self._graph, factors, effort, self._emphasis.quantiser)
        clip = Clip(effort, step, self._cells, self._graph, self._coarseness, basis, residuals)
        return clip, compact_form(paths, step, coefficients)

    def _project(self, paths: Floats, step: float, out: Floats) -> None:
        """Fill `out` (vertices, rank) with each vertex's exact coefficients, in steps."""
        centred = self._single if out.dtype == np.float32 else self._centred
        offsets = linalg.matmul(centred.T, (paths[1:].T / step).astype(out.dtype))
        if self._slack is not None:
            offsets *= self._slack[:, None]
        np.add(offsets, linalg.matmul((self._mean - paths[0])[None], paths[1:].T / step), out=out)

    @cached_property
    def _single(self) -> Floats:
        return self._centred.astype(np.float32)


def _centred(paths: Floats, slack: Floats | None) -> tuple[Floats, Floats]:
    """The mean path, and each vertex's offset from it in units of its own slack. Changes `paths`."""
    mean = paths.mean(1) if slack is None else linalg.matmul(paths, slack[:, None] ** -2)[:, 0] / (slack**-2).sum()
    paths -= mean[:, None]
    if slack is not None:
        paths /= slack
    return mean, paths


def _cells(centred: Floats, axes: Floats, mesh: Mesh, slack: Floats | None) -> Ints:
    """Pieces are placed by their first three coefficients, so that neighbours are those that move alike."""
    pieces = mesh.derived(linked_pieces)
    points = np.zeros((3, len(pieces)))
    points[: len(axes)] = linalg.matmul(axes[:3], centred[:, pieces]) * (1 if slack is None else slack[pieces])
    return cells_of(points) if len(pieces) else points.astype(np.int64)


def _step_for(tolerance: float, singular: Floats, frames: int, count: int) -> float:
    """Reverse water-filling: a component's error is the water level, or all of it if it is under water."""
    energy = np.append(0, singular[::-1] ** 2 / count)
    mean_share = min(3 * frames / count, 1) + 0.1
    errors = energy.cumsum() + energy * (np.arange(len(energy))[::-1] + mean_share)
    allowed = frames * tolerance**2
    level = np.interp(allowed, errors, energy) + max(allowed - errors[-1], 0) / mean_share
    return float(np.float32(math.sqrt(level / _ERROR_PER_COMPONENT)))


def _worthwhile(singular: Floats, count: int, emphasis: Emphasis) -> Floats:
    """The size, in steps, at which to quantise each principal path that pays for itself."""
    errors = _ERROR_PER_COMPONENT * count * np.arange(1, len(singular) + 1)
    weakest = emphasis.weakest * np.minimum(_WEAKEST_COMPONENT * count**_WEAKEST_POWER, np.sqrt(_LARGEST_JUMP * errors))
    return emphasis.path_precision * np.sqrt((singular**2 - _LOST_ENERGY * weakest**2)[singular > weakest])


def _rough_size(symbols: Ints) -> int:
    magnitudes = np.abs(symbols[symbols != 0], dtype=np.float32)
    return round((_BITS_PER_SYMBOL * len(magnitudes) + np.log2(magnitudes, out=magnitudes).sum(dtype=float)) / 8)
