"""What the codec offers. docs/codecs/kriging.md has the method, and docs/spec/kriging.md the decoder."""

import numpy as np

from ...arrays import Floats
from ...geometry.mesh import Mesh
from ..contract import Compact, SketchingAnalysis, runs_of
from . import Options
from .coefficients import restored
from .efforts import EFFORTS
from .payload import read
from .synthesis import blank_coefficients, compact_form, paths_of


def analyse(
    positions: Floats, mesh: Mesh, options: Options, slack: Floats | None = None, shaded: bool = False
) -> SketchingAnalysis:
    from .analysis import FOR_DISTANCES, FOR_NORMALS, Analysis

    return Analysis(positions, mesh, EFFORTS[options.effort], slack, FOR_NORMALS if shaded else FOR_DISTANCES)


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    clip, planes = compact(payload, mesh, frames, revision), None
    for run in runs_of(frames):
        own = clip.run(run).transpose(2, 0, 1)
        planes = np.empty((3, frames, mesh.count), own.dtype) if planes is None else planes
        planes[:, run] = own
    assert planes is not None
    return planes.transpose(1, 2, 0)


def compact(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Compact:
    if revision == 1:
        from .revision1.payload import read as read_revision1

        clip = read_revision1(payload, mesh, frames)
    else:
        clip = read(payload, mesh, frames)
    coefficients = blank_coefficients(mesh.count, clip.basis, clip.step)
    restored(clip.residuals, clip.graph, clip.coarseness.factors(), clip.effort, coefficients[:, 1:])
    return compact_form(paths_of(clip.basis, clip.step, clip.coarseness), clip.step, coefficients)
