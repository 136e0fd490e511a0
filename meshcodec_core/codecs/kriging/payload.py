"""A clip's bytes, as docs/spec/kriging.md lays them out."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Decoder, Encoder
from ...errors import DamagedFileError
from ...geometry.mesh import Mesh
from .basis import Basis
from .coarseness import GRAINS, Coarseness, code_coarseness
from .coefficients import Residuals, groups_of
from .efforts import EFFORTS, Effort
from .filters import HINTS
from .foresight import FORESIGHTS
from .graph import MOST_CELL_BITS, Graph, graph_of, linked_pieces
from .residuals import code_sizes
from .spectra import code_spectra

_EFFORTS = list(EFFORTS.values())
_MODES = (max(GRAINS) + 1, len(FORESIGHTS), 2, len(_EFFORTS))  # the digits of one number, to spare small clips


@dataclass(frozen=True, eq=False)
class Clip:
    """All that a payload holds."""

    effort: Effort
    step: float
    cells: Ints
    graph: Graph
    coarseness: Coarseness
    basis: Basis
    residuals: Residuals


def write(clip: Clip) -> bytes:
    basis, residuals, tree = clip.basis, clip.residuals, clip.graph.tree
    rank, out, coder = len(basis.symbols) - 1, Writer(), Encoder()
    modes = clip.coarseness.grain, basis.foresight, int(clip.cells.size > 0), _EFFORTS.index(clip.effort)
    for number in int(np.ravel_multi_index(modes, _MODES)), rank, basis.blocks, residuals.lessons:
        out.uint(number)
    out.float32(clip.step)
    coder.write(np.diff(clip.cells, prepend=0))
    code_coarseness(coder, tree, clip.coarseness.grain, clip.coarseness.exponents)
    coder.write(np.diff(np.column_stack([residuals.slopes, residuals.doubts, residuals.gains]), axis=0, prepend=0))
    sizes = np.abs(residuals.symbols).view(f"u{residuals.symbols.itemsize}")  # as int8, 128 would not fit
    code_sizes(coder, tree, clip.coarseness, rank, sizes)
    code_spectra(coder, rank, basis.frames, basis.blocks, np.abs(basis.symbols))
    negative = [symbols[symbols != 0] < 0 for symbols in (residuals.symbols, basis.symbols)]
    out.raw(coder.finish(cargo=np.packbits(np.concatenate(negative)).tobytes()))
    return out.finish()


def read(payload: bytes, mesh: Mesh, frames: int) -> Clip:
    source = Reader(payload)
    grain, foresight, linked, effort_index = map(int, np.unravel_index(source.uint(int(np.prod(_MODES)) - 1), _MODES))
    rank, blocks, lessons = source.uint(min(3 * frames, mesh.count)), source.uint(frames, least=1), source.uint()
    effort, step, coder = _EFFORTS[effort_index], source.float32(), Decoder(source.rest())
    cells = read_cells(coder, mesh, linked)
    graph = graph_of(mesh, cells, effort.neighbours)
    coarseness = code_coarseness(coder, graph.tree, grain)
    settings = coder.read((len(groups_of(rank, effort)), 2 + HINTS)).cumsum(0)
    if (settings[:, :2] < 0).any():
        raise DamagedFileError("a slope or a doubt is negative")
    symbols, spectra = code_sizes(coder, graph.tree, coarseness, rank), code_spectra(coder, rank, frames, blocks)
    _apply_signs(coder.finish(), symbols, spectra)
    residuals = Residuals(symbols, settings[:, 0], settings[:, 1], settings[:, 2:], lessons)
    return Clip(effort, step, cells, graph, coarseness, Basis(spectra, frames, foresight), residuals)


def _apply_signs(data: bytes, *arrays: Ints) -> None:
    """No context needs a sign, so they come last, a bit for each magnitude that is not 0."""
    places = [np.flatnonzero(array != 0) for array in arrays]
    if len(data) != -(-sum(map(len, places)) // 8):
        raise DamagedFileError("the signs do not match the magnitudes")
    signs = 1 - 2 * np.unpackbits(np.frombuffer(data, np.uint8)).view(np.int8)
    for array, used in zip(arrays, places, strict=True):
        array.ravel()[used] *= signs[: len(used)]
        signs = signs[len(used) :]


def read_cells(coder: Decoder, mesh: Mesh, linked: int) -> Ints:
    cells = coder.read((3, len(mesh.derived(linked_pieces)) if linked else 0)).cumsum(1)
    if (cells >> MOST_CELL_BITS).any():
        raise DamagedFileError("a cell is outside the grid")
    return cells
