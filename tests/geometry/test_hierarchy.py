import numpy as np
import pytest

from meshcodec_core.geometry.hierarchy import SHARE_UNIT, hierarchy
from meshcodec_core.geometry.mesh import Mesh
from tests import shots


def tree_of(shot):
    return hierarchy(shot.vertex_count, Mesh.of(shot.vertex_count, shot.faces, shot.loose_edges).edges, 12)


@pytest.mark.parametrize("case", ["flat", "one vertex", "no faces", "only edges", "bad faces", "pole", "loose pieces"])
def test_every_vertex_is_predicted_from_earlier_levels(case):
    shot = shots.AWKWARD[case]()
    tree, count = tree_of(shot), shot.vertex_count
    assert np.array_equal(tree.order[tree.places], np.arange(count))
    assert (tree.near[:, tree.levels[0]] == count).all()
    assert all(tree.near[:, level].max() < level.start for level in tree.levels[1:])
    assert (tree.shares.sum(0) == SHARE_UNIT).all()
    assert len(tree.levels) < 60


def test_levels_stay_evenly_spread():
    shot = shots.cloth(40, 1)
    tree = tree_of(shot)
    points = shots.grid(40)[0][tree.order]
    for level in tree.levels[-12:]:
        spacing = level.start**-0.5
        assert np.linalg.norm(points[level] - points[tree.near[0, level]], axis=1).max() < 2 * spacing
