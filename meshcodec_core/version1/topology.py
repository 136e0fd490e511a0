"""Faces and loose edges, exactly and in their order. docs/spec/version1-surface.md is the specification.

Polygons are cut into triangles and quads. Each corner of those is an offset from a recent corner, or from
the far end of an open edge (`surface.fans`). LZMA removes what repeats.
A plain grid needs none of that: each corner is a step from the one a fixed stride before it.
"""

import numpy as np

from ..animation import Faces
from ..arrays import Ints
from ..coding.binary import Reader
from ..errors import DamagedFileError
from ..geometry.forest import path_sums
from ..surface.edges import checked_vertices
from ..surface.face_plan import KIND_OFFSETS, LISTED, visited_slots
from ..surface.fans import LITERAL, SOURCES, from_lanes, rebuild, to_lanes
from ..surface.pieces import cut, real_slots
from .packed import read_bytes, read_ints

_LONGEST_STRIDE = 6


def decode_topology(
    data: bytes, vertex_count: int, face_count: int, corner_count: int, loose_edge_count: int
) -> tuple[Faces, Ints]:
    source = Reader(data)
    if not 3 * face_count <= corner_count <= face_count * corner_count:
        raise DamagedFileError("the numbers of faces and corners do not agree")
    faces = _read_faces(source, vertex_count, face_count, corner_count) if face_count else Faces([], [])
    loose_edges = read_edges(source, loose_edge_count, vertex_count)
    if source.remaining:
        raise DamagedFileError("the topology is longer than it should be")
    return faces, loose_edges


def read_edges(source: Reader, count: int, vertex_count: int) -> Ints:
    steps, spans = read_ints(source, 2 * count).reshape(2, count)
    first = steps.cumsum()
    return checked_vertices(np.stack([first, first + spans], 1), vertex_count)


def _read_faces(source: Reader, vertex_count: int, face_count: int, corner_count: int) -> Faces:
    size = source.uint(corner_count // face_count)
    sizes = np.broadcast_to(size, face_count) if size else read_ints(source, face_count) + 3
    if sizes.min() < 3 or sizes.max() > corner_count or sizes.sum() != corner_count:
        raise DamagedFileError("the face sizes do not add up")
    stride = source.uint(_LONGEST_STRIDE)
    corners = _read_strides(source, stride, corner_count) if stride else _read_pieces(source, sizes, vertex_count)
    return Faces(sizes, checked_vertices(corners, vertex_count))


def _read_strides(source: Reader, stride: int, count: int) -> Ints:
    steps = np.pad(read_ints(source, count), (0, -count % stride))
    return steps.reshape(-1, stride).cumsum(0).ravel()[:count]


def _read_pieces(source: Reader, sizes: Ints, vertex_count: int) -> Ints:
    records = read_bytes(source, 4 * int(((sizes - 1) // 2).sum())).reshape(-1, 4)
    corners, triangles = cut(sizes)
    starts, operations = records[:, 0] >> 7 | records[:, 1] >> 7 << 1, records & 127
    if operations.max() >= 4 * SOURCES or records[triangles, 3].any():
        raise DamagedFileError("a face is coded wrongly")
    offsets = KIND_OFFSETS.take(operations & 3)
    listed = operations & 3 == LISTED
    offsets[listed] = read_ints(source, int(listed.sum()))
    literal = (operations == 4 * LITERAL) & real_slots(triangles)
    offsets[literal] = _read_literals(source, int(literal.sum()))
    arrays = (triangles, visited_slots(starts, triangles), operations >> 2, offsets)
    pieces = from_lanes(rebuild(vertex_count, *map(to_lanes, arrays)), len(records))
    own = real_slots(triangles)
    own[1:, :2] = (corners[1:, 0] != corners[:-1, 0])[:, None]  # a polygon's later pieces repeat two corners
    return pieces[own] - 1


def _read_literals(source: Reader, count: int) -> Ints:
    gaps = read_bytes(source, count).astype(np.int64) + 1
    return path_sums(np.arange(count) - gaps, read_ints(source, count))
