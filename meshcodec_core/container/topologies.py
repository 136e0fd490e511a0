"""The faces, edges and curves of a group of objects: coded as one, and parted again."""

from collections.abc import Sequence

import numpy as np

from ..animation import Faces
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..errors import DamagedFileError
from ..surface.topology import decode_topology, encode_topology
from ..tiling.meshes import Topology
from .catalogue import ObjectHeader


def encode_topologies(parts: Sequence[Topology]) -> tuple[bytes, bytes]:
    """The chunk of faces and edges, and that of curves, which is empty if there are none."""
    whole, out, curves = Topology.joined(parts), Writer(), Encoder()
    for count in (whole.vertex_count, len(whole.faces), len(whole.faces.corners), len(whole.loose_edges)):
        out.uint(count)
    out.raw(encode_topology(whole.faces, whole.loose_edges))
    curves.write(np.diff(whole.curve_sizes, prepend=0))
    return out.finish(), curves.finish()


def decode_topologies(data: bytes, curve_data: bytes, headers: Sequence[ObjectHeader]) -> list[Topology]:
    counts = [(one.vertices, one.faces, one.corners, one.loose_edges, one.curves) for one in headers]
    *totals, curve_count = (sum(column) for column in zip(*counts, strict=True))
    source = Reader(data)
    if [source.uint() for _ in totals] != totals:
        raise DamagedFileError("its counts differ from the header's")
    faces, loose_edges = decode_topology(source.rest(), *totals)
    curves = Decoder(curve_data)
    curve_sizes = curves.read(curve_count).cumsum()
    curves.finish()
    parts, ends = [], np.cumsum(counts, 0, dtype=np.int64)
    for own, end in zip(counts, ends.tolist(), strict=True):
        vertices, *spans = (slice(stop - count, stop) for count, stop in zip(own, end, strict=True))
        sizes, corners, edges, lengths = (
            array[span]
            for array, span in zip((faces.sizes, faces.corners, loose_edges, curve_sizes), spans, strict=True)
        )
        corners, edges = corners - vertices.start, edges - vertices.start
        if any(
            own_indices.size and not 0 <= own_indices.min() <= own_indices.max() < own[0]
            for own_indices in (corners, edges)
        ):
            raise DamagedFileError("a face or an edge joins two objects")
        if len(lengths) and (lengths.min() < 1 or lengths.max() > own[0] or lengths.sum() != own[0]):
            raise DamagedFileError("the curves do not add up")
        parts.append(Topology(own[0], Faces(sizes, corners), edges, lengths))
    return parts
