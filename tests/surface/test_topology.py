import contextlib

import numpy as np
import pytest

from meshcodec_core.animation import Faces
from meshcodec_core.errors import DamagedFileError
from meshcodec_core.surface.topology import decode_topology, encode_topology
from tests.surface.meshes import damaged, grid, untidy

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


def tiled(faces, copies):
    count = faces.corners.max() + 1
    return Faces(np.tile(faces.sizes, copies), np.add.outer(count * np.arange(copies), faces.corners))


def test_a_grid_costs_next_to_nothing():
    quads = grid(200, 200)
    assert len(round_trip(quads)) < 70
    assert len(round_trip(quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))) < 90


def test_a_flaw_in_a_large_grid_costs_little():
    quads = grid(200, 200)
    quads[[700, 35_000], 2] += 9
    assert len(round_trip(quads)) < 82


def test_copies_of_a_piece_cost_next_to_nothing():
    assert len(round_trip(tiled(untidy(6), 1000))) < len(round_trip(untidy(6))) + 25


@pytest.mark.parametrize(
    ("name", "most"), [("cow", 7400), ("dance", 9450), ("chicken", 11_300), ("jump", 51_000), ("flag", 70)]
)
def test_the_sizes_of_public_meshes(sequence, name, most):
    assert len(round_trip(sequence(name).faces)) < most


@pytest.mark.parametrize("faces", [tiled(untidy(6), 3), Faces.of(grid(9, 30))], ids=["pieces", "strides"])
def test_damage_is_refused_or_gives_valid_faces(faces):
    data, counts = round_trip(faces, [[1, 5]]), (300, len(faces), len(faces.corners), 1)
    for cut in [data[:length] for length in range(1, len(data), 5)] + [data + b"\0"]:
        with pytest.raises(DamagedFileError):
            decode_topology(cut, *counts)
    for bad in damaged(data, 150):
        with contextlib.suppress(DamagedFileError):
            decoded, _ = decode_topology(bad, *counts)
            assert 0 <= decoded.corners.min() <= decoded.corners.max() < 300


@pytest.mark.parametrize("counts", [(2, 1, 3, 0), (3, 2, 7, 0), (3, 1, 4, 0), (3, 0, 3, 0), (3, 1, 3, 1000)])
def test_counts_that_do_not_match_the_bytes(counts):
    with pytest.raises(DamagedFileError):
        decode_topology(round_trip([[0, 1, 2]]), *counts)
