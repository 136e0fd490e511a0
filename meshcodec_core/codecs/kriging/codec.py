"""The steps of the codec in order, and its payload. docs/codecs/kriging.md specifies both."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Decoder, Encoder
from ...errors import DamagedFileError
from ...geometry.mesh import Mesh
from ..contract import Trial
from ..trajectories import to_paths, to_positions
from . import Options
from .basis import Basis, code_basis
from .coarseness import GRAINS, Coarseness, code_coarseness
from .coefficients import Residuals, groups_of, quantised, restored
from .efforts import EFFORTS
from .filters import HINTS
from .graph import MOST_CELL_BITS, Graph, cells_of, graph_of, linked_pieces
from .residuals import code_symbols

_BASIS_STEP = 1.2  # of the coefficients' step
_WEAKEST_COMPONENT = 0.16  # its RMS coefficient, in steps
_ERROR_PER_COMPONENT = 0.03  # the mean square error that one adds, in steps; most residuals are far inside a step
_PRECISE_BELOW = 2e-6  # finer tolerances need components that the quick PCA loses
_SINGLE_PRECISION_ABOVE = 1.5e-4  # step / √frames


@dataclass(frozen=True, eq=False)
class _Clip:
    """All that a payload holds."""

    effort: str
    step: float
    cells: Ints
    graph: Graph
    coarseness: Coarseness
    basis: Basis
    residuals: Residuals


def analyse(positions: Floats, mesh: Mesh, options: Options, slack: Floats | None = None) -> Callable[[float], Trial]:
    frames, effort = len(positions), EFFORTS[options.effort]
    centred = to_paths(positions)
    mean = centred.mean(1) if slack is None else linalg.matmul(centred, slack[:, None] ** -2)[:, 0] / (slack**-2).sum()
    centred -= mean[:, None]
    if slack is not None:
        centred /= slack
    principal_axes = cache(partial(linalg.principal_axes, centred))
    cells = _cells(centred, principal_axes(False)[1], mesh, slack)
    graph = graph_of(mesh, cells, effort.neighbours)
    coarseness = Coarseness.fitting(slack, graph.tree)

    def trial(tolerance: float) -> Trial:
        singular, axes = principal_axes(tolerance < _PRECISE_BELOW)
        step = _step_for(tolerance, singular, frames, mesh.count)
        rank = int((singular > _WEAKEST_COMPONENT * step * math.sqrt(mesh.count)).sum())
        scaled = np.vstack([mean * _mean_scale(coarseness), axes[:rank] * singular[:rank, None]])
        basis = Basis.fitting(scaled.reshape(-1, 3, frames) / (_BASIS_STEP * step), effort.sliding)
        paths = _paths(basis, step, coarseness)
        exact = linalg.matmul(centred.T, paths[1:].T / step)[graph.tree.order]
        if slack is not None:
            exact *= slack[graph.tree.order, None]
        exact += linalg.matmul((mean - paths[0])[None], paths[1:].T / step)
        residuals, decoded = quantised(exact, graph, coarseness.factors(), effort)
        clip = _Clip(options.effort, step, cells, graph, coarseness, basis, residuals)
        return Trial(partial(_positions, clip, paths, decoded), partial(_write, clip))

    return trial


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    clip = _read(payload, mesh, frames)
    decoded = restored(clip.residuals, clip.graph, clip.coarseness.factors(), EFFORTS[clip.effort])
    return _positions(clip, _paths(clip.basis, clip.step, clip.coarseness), decoded)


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


def _mean_scale(coarseness: Coarseness) -> float:
    """The mean path's singular value: every vertex has all of it."""
    return math.sqrt((coarseness.factors() ** -2).sum())


def _paths(basis: Basis, step: float, coarseness: Coarseness) -> Floats:
    """(1 + rank, 3 * frames) the mean path and the orthonormal ones."""
    paths = basis.paths()
    paths[0] *= _BASIS_STEP * step / _mean_scale(coarseness)
    return paths


def _positions(clip: _Clip, paths: Floats, decoded: list[Floats]) -> Floats:
    coarse = clip.step > _SINGLE_PRECISION_ABOVE * math.sqrt(paths.shape[1] // 3)
    paths = paths.astype(np.float32 if coarse else np.float64)
    paths[1:] *= clip.step
    tree = clip.graph.tree
    coefficients = np.concatenate([np.ones((len(tree.order), 1)), *decoded], 1, dtype=paths.dtype).take(tree.places, 0)
    return to_positions(linalg.matmul(paths.T, coefficients.T))


def _write(clip: _Clip) -> bytes:
    rank, frames = clip.residuals.symbols.shape[1], clip.basis.symbols.shape[2]
    out, coder, basis_coder = Writer(), Encoder(), Encoder()
    effort, linked = list(EFFORTS).index(clip.effort), bool(clip.cells.size)
    for number in (effort, rank, clip.basis.blocks, clip.residuals.lessons, linked + 2 * clip.coarseness.grain):
        out.uint(number)
    out.float32(clip.step)
    coder.write(np.diff(clip.cells, prepend=0))
    code_coarseness(coder, clip.graph.tree, clip.coarseness.grain, clip.coarseness.exponents)
    coder.write(clip.residuals.slopes, signed=False)
    coder.write(np.diff(clip.residuals.gains, axis=0, prepend=0))
    code_symbols(coder, clip.graph.tree, clip.coarseness, rank, clip.residuals.symbols)
    code_basis(basis_coder, rank, frames, clip.basis.blocks, clip.basis.symbols)
    out.raw(coder.finish(cargo=basis_coder.finish()))
    return out.finish()


def _read(payload: bytes, mesh: Mesh, frames: int) -> _Clip:
    source = Reader(payload)
    effort = list(EFFORTS)[source.uint(len(EFFORTS) - 1)]
    rank, blocks = source.uint(min(3 * frames, mesh.count)), source.uint(frames, least=1)
    lessons, (grain, linked) = source.uint(), divmod(source.uint(2 * max(GRAINS) + 1), 2)
    step, coder = source.float32(), Decoder(source.rest())
    cells = coder.read((3, len(mesh.derived(linked_pieces)) if linked else 0)).cumsum(1)
    if (cells >> MOST_CELL_BITS).any():
        raise DamagedFileError("a cell is outside the grid")
    graph = graph_of(mesh, cells, EFFORTS[effort].neighbours)
    coarseness = code_coarseness(coder, graph.tree, grain)
    groups = len(groups_of(rank, EFFORTS[effort]))
    slopes, gains = coder.read(groups, signed=False), coder.read((groups, HINTS)).cumsum(0)
    symbols = code_symbols(coder, graph.tree, coarseness, rank)
    basis_coder = Decoder(coder.finish())
    basis = code_basis(basis_coder, rank, frames, blocks)
    basis_coder.finish()
    return _Clip(effort, step, cells, graph, coarseness, basis, Residuals(symbols, slopes, gains, lessons))
