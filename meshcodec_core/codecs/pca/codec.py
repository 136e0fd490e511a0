"""Váša and Skala (2010), "Geometry driven local neighbourhood based predictors for dynamic mesh compression".

A payload is a header, the basis, and blocks of stages from coarse to fine. docs/spec/pca.md has the layout.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Decoder, Encoder
from ...errors import DamagedFileError
from ...geometry.decimation import decimate
from ...geometry.mesh import Mesh
from ...geometry.traversal import Stage, stages
from ..contract import Trial
from ..trajectories import to_paths, to_positions
from . import Options
from .basis import Basis
from .components import Components
from .predictors import BETA_STEPS
from .refinement import PREDICTORS, Prediction, interpolate
from .residuals import ResidualCoder

_SMALLEST_BLOCK = 48  # vertices
_MOST_BLOCKS = 16


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    components = Components(to_paths(positions))
    prediction = Prediction(options.predictor, round(options.beta * BETA_STEPS))

    def attempt(tolerance: float) -> Trial:
        step = components.step_for(tolerance)
        basis = Basis.of(components, step)
        features = basis.features(components)
        features /= step
        residuals = [[prediction.encode(stage, features) for stage in block] for block in mesh.derived(_blocks)]
        return Trial(
            lambda: to_positions(basis.paths(features, step)),
            lambda: _write(prediction, step, basis, residuals, mesh),
        )

    return attempt


def _blocks(mesh: Mesh) -> list[list[Stage]]:
    """The stages, cut and grouped into blocks. Each is one entropy-coded stream, so a payload can end after it."""
    size = max(_SMALLEST_BLOCK, -(-mesh.count // _MOST_BLOCKS))
    blocks: list[list[Stage]] = []
    done = 0
    for stage in mesh.derived(stages):
        cuts = range(size - done % size, len(stage.vertices), size)
        for vertices, references in zip(np.split(stage.vertices, cuts), np.split(stage.references, cuts), strict=True):
            if done % size == 0:
                blocks.append([])
            blocks[-1].append(Stage(vertices, references, stage.extrapolates))
            done += len(vertices)
    return blocks


def _write(prediction: Prediction, step: float, basis: Basis, residuals: list[list[Ints]], mesh: Mesh) -> bytes:
    blocks, residual_coder = [], ResidualCoder(basis.rank, mesh.count)
    for block, values in zip(mesh.derived(_blocks), residuals, strict=True) if basis.rank else []:
        coder = Encoder()
        for stage, own in zip(block, values, strict=True):
            residual_coder.code(coder, stage, own)
        blocks.append(coder.finish())
    base = Writer()
    base.uint(PREDICTORS.index(prediction.predictor))
    base.uint(prediction.beta)
    base.float32(step)
    basis.write(base)
    base.raw(b"".join(blocks[:1]))
    out = Writer()
    for part in [base.finish(), *blocks[1:]]:
        out.block(part)
    return out.finish()


def base_size(payload: bytes) -> int:
    source = Reader(payload)
    source.block()
    return len(payload) - source.remaining


def _whole_blocks(source: Reader) -> Iterator[bytes]:
    """The blocks that have arrived in full."""
    try:
        while True:
            yield source.block()
    except DamagedFileError:
        return


def _decode_stages(payload: bytes, mesh: Mesh, frames: int, wanted: int) -> tuple[Basis, float, Floats]:
    """The basis, the step and the features (R, vertices), filled in for at least the `wanted` coarsest vertices."""
    source = Reader(payload)
    base = Reader(source.block())
    prediction = Prediction(PREDICTORS[base.uint(len(PREDICTORS) - 1)], base.uint(2 * BETA_STEPS - 1, BETA_STEPS))
    step = base.float32()
    basis = Basis.read(base, frames, mesh.count)
    features, residual_coder = np.zeros((basis.rank, mesh.count)), ResidualCoder(basis.rank, mesh.count)
    arrived = iter([base.rest(), *_whole_blocks(source)])
    for block in mesh.derived(_blocks):
        if wanted <= 0:
            break
        wanted -= sum(len(stage.vertices) for stage in block)
        if (data := next(arrived, None)) is None:
            for stage in block:
                interpolate(stage, features)
            continue
        coder = Decoder(data)
        for stage in block:
            prediction.decode(stage, features, residual_coder.code(coder, stage))
        coder.finish()
    return basis, step, features


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    basis, step, features = _decode_stages(payload, mesh, frames, mesh.count)
    return to_positions(basis.paths(features, step))


def coarse_mesh(payload: bytes, mesh: Mesh, frames: int, revision: int, share: float) -> tuple[Ints, Ints, Floats]:
    kept, triangles = np.ones(mesh.count, bool), mesh.triangles
    for level in mesh.derived(decimate):
        if np.count_nonzero(kept) - len(level.removed) < share * mesh.count:
            break
        kept[level.removed], triangles = False, level.triangles
    vertices = np.flatnonzero(kept)
    basis, step, features = _decode_stages(payload, mesh, frames, len(vertices))
    return vertices, vertices.searchsorted(triangles), to_positions(basis.paths(features[:, vertices], step))
