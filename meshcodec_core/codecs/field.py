"""One vector for each vertex, coded coarse to fine. A field that is smooth over the mesh costs little."""

import numpy as np

from ..arrays import Floats
from ..coding.entropy import Coder
from ..coding.models import SCALES, UNIT, Model, scale_context
from ..coding.quantise import quantise
from ..geometry.hierarchy import mesh_hierarchy
from ..geometry.mesh import Mesh

_RESIDUALS = Model(SCALES, scaled=True)


def code_field(coder: Coder, mesh: Mesh, field: Floats | None = None) -> Floats:
    """Write or read `field` (vertices, 3), and return it as decoded: every number to within 0.5."""
    hierarchy = mesh.derived(mesh_hierarchy)
    decoded, magnitudes = np.zeros((mesh.count + 1, 3)), np.zeros((mesh.count + 1, 3), np.int64)
    for level in hierarchy.levels:
        near, shares = hierarchy.near[level], hierarchy.shares[level]
        predicted = np.einsum("vn,vna->va", shares / UNIT, decoded[near])
        contexts = scale_context(np.einsum("vn,vna->va", shares, magnitudes[near]))
        residuals = None if field is None else quantise(field[hierarchy.order[level]] - predicted)
        residuals = coder.code(_RESIDUALS, contexts, residuals)
        decoded[level], magnitudes[level] = predicted + residuals, np.abs(residuals)
    return decoded[hierarchy.places]
