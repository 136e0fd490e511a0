import numpy as np
import pytest

from meshcodec_core.geometry.traversal import stages
from tests.geometry.surfaces import lattice, mesh_of

RIM = np.arange(1000)
SHAPES = {
    "sheet": (400, lattice(20, 20)[1]),
    "sheet and stray points": (450, lattice(20, 20)[1]),
    "one point": (1, []),
    "points": (77, []),
    "loose triangles": (900, np.arange(900).reshape(-1, 3)),
    "pole": (1001, np.c_[RIM, np.roll(RIM, 1), 0 * RIM + 1000]),
    "soup": (200, np.random.default_rng(0).integers(0, 200, (900, 3))),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_vertex_comes_once_and_after_its_references(shape):
    count, faces = SHAPES[shape]
    order, known = stages(mesh_of(range(count), faces)), set()
    for stage in order:
        assert set(stage.references.ravel()) - {-1} <= known
        known.update(stage.vertices)
    assert sum(len(stage.vertices) for stage in order) == len(known) == count
    assert len(order) < 60


def test_a_parallelogram_is_exact_on_a_lattice():
    rest, quads = lattice(6, 6)
    waves = [stage for stage in stages(mesh_of(rest, quads)) if stage.extrapolates]
    assert sum(len(wave.vertices) for wave in waves) == 32
    for wave in waves:
        assert np.allclose(np.array([1, 1, -1]) @ rest[wave.references], rest[wave.vertices])
