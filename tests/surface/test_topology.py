import numpy as np
import pytest

from meshcodec_core.animation import Faces
from meshcodec_core.surface.topology import decode_topology, encode_topology
from tests.surface.meshes import grid, untidy

NO_EDGES = np.zeros((0, 2), np.int32)


def round_trip(faces, edges=NO_EDGES):
    faces, edges = Faces.of(faces), np.asarray(edges)
    count = 1 + max(faces.corners.max(initial=0), edges.max(initial=0))
    data = encode_topology(faces, edges)
    decoded, decoded_edges = decode_topology(data, int(count), len(faces), len(faces.corners), len(edges))
    assert decoded == faces
    assert np.array_equal(decoded_edges, edges)
    return data


@pytest.mark.parametrize(
    "faces",
    [
        [],
        [[2, 0, 1]],
        [[0, 0, 0], [1, 1, 2, 2], [0, 1, 2], [0, 1, 2], [2, 1, 0]],
        [[0, 1, wing] for wing in (9, 2, 7, 4, 30)],
        [[0, spoke, spoke + 1] for spoke in range(1, 1000)],
        [np.random.default_rng(0).permutation(5001)],
        [[0, 40_000_000, 7], [40_000_000, 0, 20_000_000]],
        np.random.default_rng(0).integers(900, size=(1000, 3)),
        np.random.default_rng(0).integers(5, size=(1000, 4)),
        untidy(),
    ],
    ids=["none", "one", "repeats", "fins", "pole", "huge face", "far apart", "noise", "tangle", "untidy"],
)
def test_faces_come_back_exactly(faces):
    round_trip(faces)


@pytest.mark.parametrize("count", [191, 192, 193, 385])
def test_counts_around_the_length_of_a_lane(count):
    round_trip(np.random.default_rng(count).permutation(grid(21, 21))[:count])


def test_loose_edges_keep_their_order_and_direction():
    round_trip([[0, 1, 2]], [[9, 3], [3, 9], [4, 4], [0, 100_000]])
