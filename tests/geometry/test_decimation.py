import numpy as np
import pytest

from meshcodec_core.animation import unique_edges
from meshcodec_core.geometry.decimation import decimate
from tests.geometry.surfaces import lattice, mesh_of


def sides(triangles):
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


@pytest.mark.parametrize(("closed", "euler"), [(False, 1), (True, 0)])
def test_every_level_is_a_manifold_of_the_same_kind(closed, euler):
    levels = decimate(mesh_of(*lattice(30, 30, closed)))
    assert len(np.unique(levels[-1].triangles)) <= 48
    for level in levels:
        directed = sides(level.triangles)
        assert len(np.unique(directed, axis=0)) == len(directed)  # so no edge has three faces, or two that disagree
        assert len(np.unique(directed)) - len(unique_edges(directed)) + len(level.triangles) == euler


def test_a_ring_is_the_whole_neighbourhood_and_stays():
    mesh = mesh_of(*lattice(16, 16))
    before = mesh.triangles
    for level in decimate(mesh):
        for vertex, ring in zip(level.removed, level.rings, strict=True):
            assert set(ring) - {-1} == set(before[(before == vertex).any(1)].ravel()) - {vertex}
        assert np.isin(level.rings[level.rings >= 0], level.triangles).all()
        before = level.triangles


def test_valences_stay_near_six():
    for level in decimate(mesh_of(*lattice(40, 40, closed=True))):
        valences = np.unique(level.triangles, return_counts=True)[1]
        assert valences.std() < 1.6


def test_no_piece_vanishes():
    rest, quads = lattice(3, 3)
    many = (quads + 9 * np.arange(40)[:, None, None]).reshape(-1, 4)
    coarsest = decimate(mesh_of(np.tile(rest, (40, 1)), many))[-1].triangles
    assert set(coarsest[:, 0] // 9) == set(range(40))
