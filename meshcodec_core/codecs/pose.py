"""What the codecs that predict frame by frame share: their first pose, and the cutting of long clips."""

import numpy as np

from ..arrays import Ints
from ..coding.entropy import Coder
from ..coding.models import SCALES, UNIT, Model, scale_context
from ..geometry.forest import lower_neighbours, parent_differences, path_sums
from ..geometry.mesh import Mesh

_GROUP_SAMPLES = 1 << 20


def frame_groups(frames: int, count: int) -> list[range]:
    """The frames that share an entropy-coded stream. An encoder holds a whole stream in memory."""
    length = max(1, _GROUP_SAMPLES // count)
    return [range(start, min(start + length, frames)) for start in range(0, frames, length)]


def vertex_parents(mesh: Mesh) -> Ints:
    """(vertices,) an earlier vertex that is likely to be near each one."""
    return lower_neighbours(mesh.edges, mesh.count)


def code_pose(coder: Coder, mesh: Mesh, pose: Ints | None = None) -> Ints:
    """(vertices, 3) each vertex as a step from its parent. The axes coded so far tell how long the step is."""
    parents = mesh.derived(vertex_parents)
    known = None if pose is None else parent_differences(parents, pose)
    model, steps = Model(3 * SCALES, scaled=True), np.zeros((mesh.count, 3), np.int64)
    for axis in range(3):
        contexts = axis * SCALES + scale_context(UNIT * np.abs(steps).sum(1) // max(axis, 1))
        steps[:, axis] = coder.code(model, contexts, None if known is None else known[:, axis])
    return path_sums(parents, steps)
