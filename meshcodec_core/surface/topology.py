"""Faces and loose edges, exactly and in their order. docs/spec/surface.md is the specification."""

import numpy as np

from ..animation import Faces
from ..arrays import Ints
from ..coding.entropy import Decoder, Encoder
from ..errors import DamagedFileError


def encode_topology(faces: Faces, loose_edges: Ints) -> bytes:
    out = Encoder()
    out.write(faces.sizes - 3, signed=False)
    for indices in (faces.corners, loose_edges.ravel()):
        out.write(np.diff(indices, prepend=0))
    return out.finish()


def decode_topology(
    data: bytes, vertex_count: int, face_count: int, corner_count: int, loose_edge_count: int
) -> tuple[Faces, Ints]:
    if not 3 * face_count <= corner_count <= face_count * corner_count:
        raise DamagedFileError("the numbers of faces and corners do not agree")
    source = Decoder(data)
    sizes = source.read(face_count, signed=False) + 3
    if sizes.sum() != corner_count:
        raise DamagedFileError("the face sizes do not add up")
    corners, ends = (
        _vertices(source.read(count).cumsum(), vertex_count) for count in (corner_count, 2 * loose_edge_count)
    )
    source.finish()
    return Faces(sizes, corners), ends.reshape(-1, 2)


def _vertices(indices: Ints, vertex_count: int) -> Ints:
    if indices.size and (indices.min() < 0 or indices.max() >= vertex_count):
        raise DamagedFileError("a vertex index is out of range")
    return indices.astype(np.int32)
