"""The steps of the codec in order. docs/codecs/kriging.md has the method, and docs/spec/kriging.md the decoder."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...geometry.mesh import Mesh
from ..contract import Compact, Trial, runs_of
from ..trajectories import to_paths, to_positions
from . import Options
from .basis import Basis
from .coarseness import Coarseness
from .coefficients import quantised, restored
from .efforts import EFFORTS
from .graph import cells_of, graph_of, linked_pieces
from .payload import Clip, read, write
from .revision1.payload import read as read_revision1

_BASIS_STEP = 1.2  # of the coefficients' step
# The least singular value, in steps, goes as a power of the vertex count: a path costs the same however many use it.
_WEAKEST_COMPONENT, _WEAKEST_POWER = 6.4, 0.1
_LARGEST_JUMP = 0.12  # the share of the squared error that dropping one may add, lest the search miss its target
_LOST_ENERGY = 0.5  # of the weakest component's: what the dead zone takes from each
_PATH_PRECISION = 0.96  # of the mean's, since errors within the span are free
_ERROR_PER_COMPONENT = 0.03  # the mean square error that one adds, in steps; most residuals are far inside a step
_PRECISE_BELOW = 2e-6  # finer tolerances need components that the quick PCA loses
_SINGLE_PRECISION_ABOVE = 1.5e-4  # step / √frames


def analyse(positions: Floats, mesh: Mesh, options: Options, slack: Floats | None = None) -> Callable[[float], Trial]:
    frames, effort = len(positions), EFFORTS[options.effort]
    mean, centred = _centred(to_paths(positions), slack)
    principal_axes = cache(partial(linalg.principal_axes, centred))
    cells = _cells(centred, principal_axes(False)[1], mesh, slack)
    graph = graph_of(mesh, cells, effort.neighbours)
    coarseness = Coarseness.fitting(slack, graph.tree)

    def trial(tolerance: float) -> Trial:
        singular, axes = principal_axes(tolerance < _PRECISE_BELOW)
        step = _step_for(tolerance, singular, frames, mesh.count)
        sizes = _worthwhile(singular / step, mesh.count)
        scaled = np.vstack([mean * _mean_scale(coarseness) / step, axes[: len(sizes)] * sizes[:, None]])
        basis = Basis.fitting(scaled.reshape(-1, 3, frames) / _BASIS_STEP, effort)
        paths = _paths(basis, step, coarseness)
        exact = linalg.matmul(centred.T, paths[1:].T / step)[graph.tree.order]
        if slack is not None:
            exact *= slack[graph.tree.order, None]
        exact += linalg.matmul((mean - paths[0])[None], paths[1:].T / step)
        residuals, decoded = quantised(exact, graph, coarseness.factors(), effort)
        clip = Clip(effort, step, cells, graph, coarseness, basis, residuals)
        return Trial(lambda: _compact(clip, paths, decoded).run(slice(None)), partial(write, clip))

    return trial


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    clip, planes = compact(payload, mesh, frames, revision), None
    for run in runs_of(frames):
        own = clip.run(run).transpose(2, 0, 1)
        planes = np.empty((3, frames, mesh.count), own.dtype) if planes is None else planes
        planes[:, run] = own
    assert planes is not None
    return planes.transpose(1, 2, 0)


def compact(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Compact:
    clip = (read_revision1 if revision == 1 else read)(payload, mesh, frames)
    decoded = restored(clip.residuals, clip.graph, clip.coarseness.factors(), clip.effort)
    return _compact(clip, _paths(clip.basis, clip.step, clip.coarseness), decoded)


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


def _worthwhile(singular: Floats, count: int) -> Floats:
    """The size, in steps, at which to quantise each principal path that pays for itself."""
    errors = _ERROR_PER_COMPONENT * count * np.arange(1, len(singular) + 1)
    weakest = np.minimum(_WEAKEST_COMPONENT * count**_WEAKEST_POWER, np.sqrt(_LARGEST_JUMP * errors))
    return _PATH_PRECISION * np.sqrt((singular**2 - _LOST_ENERGY * weakest**2)[singular > weakest])


def _mean_scale(coarseness: Coarseness) -> float:
    """The mean path's singular value: every vertex has all of it."""
    return math.sqrt((coarseness.factors() ** -2).sum())


def _paths(basis: Basis, step: float, coarseness: Coarseness) -> Floats:
    """(1 + rank, 3 * frames) the mean path and the orthonormal ones."""
    paths = basis.paths()
    paths[0] *= _BASIS_STEP * step / _mean_scale(coarseness)
    return paths


def _compact(clip: Clip, paths: Floats, decoded: list[Floats]) -> Compact:
    coarse = clip.step > _SINGLE_PRECISION_ABOVE * math.sqrt(paths.shape[1] // 3)
    paths = paths.astype(np.float32 if coarse else np.float64).reshape(len(paths), 3, -1)
    paths[1:] *= clip.step
    tree = clip.graph.tree
    coefficients = np.concatenate([np.ones((len(tree.order), 1)), *decoded], 1, dtype=paths.dtype).take(tree.places, 0)

    def run(frames: slice) -> Floats:
        return to_positions(linalg.matmul(paths[:, :, frames].reshape(len(paths), -1).T, coefficients.T))

    return Compact(run, coefficients.nbytes + paths.nbytes)
