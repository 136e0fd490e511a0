"""Revision 1 has one step for all vertices, trusts every prediction, and does not predict its basis."""

from dataclasses import replace

import numpy as np

from ....coding.binary import Reader
from ....coding.entropy import Decoder
from ....geometry.mesh import Mesh
from ..basis import Basis
from ..coarseness import Coarseness
from ..coefficients import Residuals, groups_of
from ..efforts import EFFORTS, Variogram
from ..filters import HINTS
from ..graph import graph_of
from ..payload import Clip, read_cells
from .contexts import read_basis, read_symbols

_VARIOGRAM = Variogram(
    least_bend=0.001, most_bend=0.1, bend_per_miss=0.4, least_miss=0.05, nugget=0.0001, widest_lesson=64
)
_EFFORTS = [
    replace(EFFORTS["fast"], neighbours=9, shape_neighbours=6, growth=150, variogram=_VARIOGRAM),
    replace(EFFORTS["normal"], neighbours=13, shape_neighbours=10, growth=50, variogram=_VARIOGRAM),
    replace(EFFORTS["best"], neighbours=24, shape_neighbours=16, growth=20, variogram=_VARIOGRAM),
]


def read(payload: bytes, mesh: Mesh, frames: int) -> Clip:
    source = Reader(payload)
    effort = _EFFORTS[source.uint(len(_EFFORTS) - 1)]
    rank, blocks = source.uint(min(3 * frames, mesh.count)), source.uint(frames, least=1)
    lessons, linked = source.uint(), source.uint(1)
    step, coder = source.float32(), Decoder(source.rest())
    cells = read_cells(coder, mesh, linked)
    graph = graph_of(mesh, cells, effort.neighbours)
    groups = len(groups_of(rank, effort))
    slopes, gains = coder.read(groups, signed=False), coder.read((groups, HINTS)).cumsum(0)
    residuals = Residuals(read_symbols(coder, graph.tree, rank), slopes, np.zeros(groups, np.int64), gains, lessons)
    basis_coder = Decoder(coder.finish())
    basis = Basis(read_basis(basis_coder, rank, frames, blocks), frames, foresight=0)
    basis_coder.finish()
    return Clip(effort, step, cells, graph, Coarseness.fitting(None, graph.tree), basis, residuals)
