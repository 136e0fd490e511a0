import contextlib
import lzma
import math

import numpy as np
import pytest

from meshcodec_core.animation import Faces
from meshcodec_core.coding.binary import Reader
from meshcodec_core.coding.packed import read_bytes, read_ints
from meshcodec_core.container.topology import decode_topology, encode_topology
from meshcodec_core.errors import DamagedFileError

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
    faces = untidy()
    source = Reader(round_trip(faces))
    assert source.uint() == 0
    sizes = (read_ints(source, len(faces)) + 3).tolist()
    assert source.uint() == 0
    shapes = [min(4, size - start) for size in sizes for start in range(0, size - 2, 2)]
    pieces = iter(run_lanes(read_programs(source, shapes)))
    decoded = []
    for size in sizes:
        corners = next(pieces)
        while len(corners) < size:
            corners = corners + next(pieces)[2:]
        decoded.append([vertex - 1 for vertex in corners[:size]])
    assert Faces.of(decoded) == faces


def read_programs(source, shapes):
    """For each piece, its visits as (slot, source, offset)."""
    records = read_bytes(source, 4 * len(shapes)).reshape(-1, 4).tolist()
    operations = [[byte & 127 for byte in record[:shape]] for record, shape in zip(records, shapes, strict=True)]
    flat = [operation for piece in operations for operation in piece]
    listed = iter(read_ints(source, sum(operation % 4 == 3 for operation in flat)).tolist())
    gaps, literals = read_bytes(source, flat.count(0)).tolist(), []
    for gap, step in zip(gaps, read_ints(source, len(gaps)).tolist(), strict=True):
        literals.append(step + (literals[-gap - 1] if gap < len(literals) else 0))

    def offset(operation):
        if operation == 0:
            return literals.pop(0)
        return next(listed) if operation % 4 == 3 else (0, 1, -1)[operation % 4]

    starts = [record[0] // 128 + 2 * (record[1] // 128) for record in records]
    return [
        [((start + visit) % len(piece), operation // 4, offset(operation)) for visit, operation in enumerate(piece)]
        for start, piece in zip(starts, operations, strict=True)
    ]


def run_lanes(programs):
    steps = min(len(programs), max(192, math.isqrt(len(programs))))
    pieces, lists, blank = [[0] * 4 for _ in programs], {}, ([0, 0], [0, 0])
    for step in range(steps):
        changes = {}
        for index in range(step, len(programs), steps):
            piece, size, seen = pieces[index], len(programs[index]), []
            history = [vertex for age in range(1, 7) for vertex in (pieces[index - age] if age <= step else [0] * 4)]
            for slot, source, offset in programs[index]:
                offers = [0, *history]
                if seen:
                    offers += [seen[-1], *lists.get(seen[-1], blank)[0], seen[0], *lists.get(seen[0], blank)[1]]
                piece[slot] = offers[source] + offset
                seen.append(piece[slot])
            for slot in range(size):
                changes[piece[slot]] = updated(
                    *lists.get(piece[slot], blank), piece[(slot + 1) % size], piece[(slot - 1) % size]
                )
        lists.update(changes)
    return pieces


def updated(nexts, previouses, following, preceding):
    def change(entries, closing, push):
        entries = [*entries, 0]
        if closing in entries:
            entries.remove(closing)
        return (push + entries)[:2]

    return (
        change(nexts, following, [] if preceding in previouses else [preceding]),
        change(previouses, preceding, [] if following in nexts else [following]),
    )
