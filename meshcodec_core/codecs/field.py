"""One vector for each vertex, coded coarse to fine. A field that is smooth over the mesh costs little."""

import numpy as np

from ..arrays import Floats
from ..coding.entropy import Coder
from ..coding.models import SCALES, UNIT, Model, scale_context
from ..coding.quantise import quantise
from ..geometry.hierarchy import SHARE_UNIT, Hierarchy, hierarchy
from ..geometry.mesh import Mesh

_NEIGHBOURS = 6
_RESIDUALS = Model(SCALES, scaled=True)


def code_field(coder: Coder, mesh: Mesh, field: Floats | None = None, steps: Floats | None = None) -> Floats:
    """Write or read `field` (vertices, 3), and return it as decoded: every number to within half a step.

    `steps` (vertices,) are 1 by default.
    """
    tree = mesh.derived(_hierarchy)
    decoded, magnitudes = np.zeros((mesh.count + 1, 3)), np.zeros((mesh.count + 1, 3), np.int64)
    for level in tree.levels:
        near, shares = tree.near[:, level], tree.shares[:, level]
        predicted = np.einsum("nv,nva->va", shares / SHARE_UNIT, decoded[near])
        contexts = scale_context(np.einsum("nv,nva->va", shares, magnitudes[near]) * UNIT // SHARE_UNIT)
        step = 1.0 if steps is None else steps[tree.order[level], None]
        residuals = None if field is None else quantise(field[tree.order[level]] - predicted, step)
        residuals = coder.code(_RESIDUALS, contexts, residuals)
        decoded[level], magnitudes[level] = predicted + step * residuals, np.minimum(np.abs(residuals), 1 << 30)
    return decoded[tree.places]


def _hierarchy(mesh: Mesh) -> Hierarchy:
    return hierarchy(mesh.count, mesh.edges, _NEIGHBOURS)
