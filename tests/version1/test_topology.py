import contextlib
import lzma

import numpy as np
import pytest

from meshcodec_core.animation import Faces
from meshcodec_core.errors import DamagedFileError
from meshcodec_core.version1.topology import decode_topology, encode_topology
from tests.second_decoder.topology import read_topology

NO_EDGES = np.zeros((0, 2), np.int32)


def grid(rows, columns):
    index = np.arange(rows * columns).reshape(rows, columns)
    return np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], -1).reshape(-1, 4)


def untidy(side=24):
    """Quads, triangles and n-gons, each started at any corner, in a partly shuffled order."""
    random, faces = np.random.default_rng(1), []
    for quad in grid(side, side).tolist():
        faces += [quad[:3], [quad[0], *quad[2:]]] if random.random() < 0.5 else [quad]
    faces += [random.integers(side * side, size=size).tolist() for size in (5, 6, 7, 12)]
    order = np.argsort(np.arange(len(faces)) + 6 * random.random(len(faces)))
    return Faces.of([np.roll(faces[face], random.integers(4)) for face in order])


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


def test_a_grid_costs_next_to_nothing():
    quads = grid(200, 200)
    assert len(round_trip(quads)) < 200
    assert len(round_trip(quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))) < 250


@pytest.mark.parametrize("name", ["cow", "dance", "chicken", "jump", "flag"])
def test_public_meshes_are_well_below_xz(sequence, name):
    faces = sequence(name).faces
    assert len(round_trip(faces)) < 0.8 * len(lzma.compress(np.diff(faces.corners, prepend=0).astype("<i2").tobytes()))


def test_damage_is_refused_or_gives_valid_faces():
    faces, random = untidy(8), np.random.default_rng(2)
    data, counts = round_trip(faces, [[1, 5]]), (64, len(faces), len(faces.corners), 1)
    for cut in [data[:length] for length in range(len(data))] + [data + b"\0"]:
        with pytest.raises(DamagedFileError):
            decode_topology(cut, *counts)
    for at in range(len(data)):
        with contextlib.suppress(DamagedFileError):
            decoded, _ = decode_topology(data[:at] + random.bytes(1) + data[at + 1 :], *counts)
            assert 0 <= decoded.corners.min() <= decoded.corners.max() < 64


@pytest.mark.parametrize("counts", [(2, 1, 3, 0), (3, 2, 6, 0), (3, 1, 4, 0), (3, 0, 3, 0), (3, 1, 3, 10**8)])
def test_counts_that_do_not_match_the_bytes(counts):
    with pytest.raises(DamagedFileError):
        decode_topology(round_trip([[0, 1, 2]]), *counts)


def test_a_decoder_written_from_the_specification_agrees():
    faces, edges = untidy(), [[9, 3], [4, 500]]
    decoded, decoded_edges = read_topology(round_trip(faces, edges), len(faces), len(edges))
    assert Faces.of(decoded) == faces
    assert decoded_edges == edges
