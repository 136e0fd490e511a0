"""Váša and Skala (2010), "Geometry driven local neighbourhood based predictors for dynamic mesh compression".

A payload is a header, the basis, and blocks of stages from coarse to fine. docs/codecs/pca.md has the layout.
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
from .basis import Basis, Components
from .predictors import BETA_STEPS
from .refinement import PREDICTORS, Prediction, interpolate
from .residuals import ResidualCoder

_FIRST_BLOCK = 48  # vertices at least, unless the mesh has fewer
_MOST_BLOCKS = 16


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    components = Components(to_paths(positions))
    prediction = Prediction(options.predictor, round(options.beta * BETA_STEPS))

    def attempt(tolerance: float) -> Trial:
        step = components.step_for(tolerance)
        basis = Basis.of(components, step)
        features = basis.features(components)
        features /= step
        residuals = [prediction.encode(stage, features) for stage in mesh.derived(stages)]
        return Trial(
            lambda: to_positions(basis.paths(features, step)),
            lambda: _write(prediction, step, basis, residuals, mesh),
        )

    return attempt


def _blocks(mesh: Mesh) -> Iterator[list[Stage]]:
    """The stages in groups that are each one entropy-coded stream, and so the places where a payload can be cut."""
    block: list[Stage] = []
    for stage in mesh.derived(stages):
        block.append(stage)
        if sum(len(member.vertices) for member in block) >= max(_FIRST_BLOCK, mesh.count // _MOST_BLOCKS):
            yield block
            block = []
    if block:
        yield block


def _write(prediction: Prediction, step: float, basis: Basis, residuals: list[Ints], mesh: Mesh) -> bytes:
    blocks, residual_coder, waiting = [], ResidualCoder(basis.rank, mesh.count), iter(residuals)
    for block in _blocks(mesh) if basis.rank else []:
        coder = Encoder()
        for stage in block:
            residual_coder.code(coder, stage, next(waiting))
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
    """The basis, the step and the features (R, vertices), of which the first `wanted` stages are filled in."""
    source = Reader(payload)
    base = Reader(source.block())
    prediction = Prediction(PREDICTORS[base.uint(len(PREDICTORS) - 1)], base.uint(2 * BETA_STEPS - 1, BETA_STEPS))
    step = base.float32()
    basis = Basis.read(base, frames, mesh.count)
    features, residual_coder = np.zeros((basis.rank, mesh.count)), ResidualCoder(basis.rank, mesh.count)
    done = 0
    for block, data in zip(_blocks(mesh), [base.rest(), *_whole_blocks(source)], strict=False):
        if done >= wanted:
            break
        coder = Decoder(data)
        for stage in block:
            prediction.decode(stage, features, residual_coder.code(coder, stage))
        coder.finish()
        done += len(block)
    for stage in mesh.derived(stages)[done:wanted]:
        interpolate(stage, features)
    return basis, step, features


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    basis, step, features = _decode_stages(payload, mesh, frames, len(mesh.derived(stages)))
    return to_positions(basis.paths(features, step))


def coarse_mesh(payload: bytes, mesh: Mesh, frames: int, revision: int, share: float) -> tuple[Ints, Ints, Floats]:
    kept, triangles, wanted = np.ones(mesh.count, bool), mesh.triangles, len(mesh.derived(stages))
    for level in mesh.derived(decimate):
        if np.count_nonzero(kept) - len(level.removed) < share * mesh.count:
            break
        kept[level.removed], triangles, wanted = False, level.triangles, wanted - 1
    basis, step, features = _decode_stages(payload, mesh, frames, wanted)
    vertices = np.flatnonzero(kept)
    return vertices, vertices.searchsorted(triangles), to_positions(basis.paths(features[:, vertices], step))
