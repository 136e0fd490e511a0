import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from meshcodec_core.geometry.forest import piece_roots


@pytest.mark.parametrize("edge_count", [0, 100, 500, 2000])
def test_each_vertex_finds_the_lowest_of_its_piece(edge_count):
    edges = np.random.default_rng(edge_count).integers(0, 1000, (edge_count, 2))
    labels = connected_components(coo_matrix((np.ones(edge_count), edges.T), (1000, 1000)), directed=False)[1]
    assert np.array_equal(piece_roots(edges, 1000), np.unique(labels, return_index=True)[1][labels])
