"""Faces and loose edges, exactly and in their order. docs/spec/surface.md is the specification.

Long runs of faces that repeat earlier ones on other vertices are copied, and the rest are coded as `pieces`.
A plain grid needs none of that: each corner is a step from the one a fixed stride before it.
"""

from collections.abc import Iterator

import numpy as np

from ..animation import Faces
from ..arrays import Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.lists import Plan, cheapest, plan_list, plan_repeats, read_list, read_repeats
from ..coding.repeats import Finder, Repeats, row_hashes
from ..coding.series import read_number
from ..errors import DamagedFileError
from .edges import checked_vertices, read_edges, write_edges
from .pieces import plan_pieces, read_pieces

_STRIDES = (3, 4, 6)  # the corners after which a fan, a grid and a triangulated grid repeat
_FACE_BITS = 1.0  # a low price, since a copy also takes away what later faces would lean on
_NEXT_TO_NOTHING = 0.01  # bits a face, at which no other way is worth a trial
_HARDLY_ANY, _NEARLY_ALL = 0.03, 0.9  # between these shares of copied faces, copying none is worth a trial too


def encode_topology(faces: Faces, loose_edges: Ints) -> bytes:
    out = Encoder()
    if len(faces):
        cheapest(_plans(faces)).write(out)
    write_edges(out, loose_edges)
    return out.finish()


def decode_topology(
    data: bytes, vertex_count: int, face_count: int, corner_count: int, loose_edge_count: int
) -> tuple[Faces, Ints]:
    if not 3 * face_count <= corner_count <= face_count * corner_count:
        raise DamagedFileError("the numbers of faces and corners do not agree")
    source, faces = Decoder(data), Faces([], [])
    if face_count:
        if stride := read_number(source, max(_STRIDES)):
            sizes = _checked_sizes(read_list(source, face_count) + 3, face_count, corner_count)
            steps = np.pad(read_list(source, corner_count), (0, -corner_count % stride))
            corners = steps.reshape(-1, stride).cumsum(0).ravel()[:corner_count]
        else:
            sizes, corners = _read_with_copies(source, vertex_count, face_count, corner_count)
        faces = Faces(sizes, checked_vertices(corners, vertex_count))
    loose_edges = checked_vertices(read_edges(source, loose_edge_count), vertex_count)
    source.finish()
    return faces, loose_edges


def _plans(faces: Faces) -> Iterator[Plan]:
    """The ways to write `faces` that are worth a trial."""
    corners = faces.corners
    for stride in _STRIDES:
        steps = np.concatenate([corners[:stride], corners[stride:] - corners[:-stride]])
        if np.count_nonzero(np.abs(steps[stride:]) > 1) <= len(steps) // 8:
            yield (plan := Plan((stride,)) + plan_list(faces.sizes - 3) + plan_list(steps))
            if plan.bits < _NEXT_TO_NOTHING * len(faces):
                return
    copies = _copies(faces)
    yield _plan_with_copies(faces, copies)
    if _HARDLY_ANY * len(faces) < copies.lengths.sum() < _NEARLY_ALL * len(faces):
        yield _plan_with_copies(faces, Repeats.of(len(faces), []))


def _copies(faces: Faces) -> Repeats:
    """Runs of faces that equal earlier ones, but for a shift of all their vertices."""
    firsts = faces.corners[faces.starts]
    places = np.arange(len(faces.corners)) - np.repeat(faces.starts, faces.sizes)
    spans = faces.corners - np.repeat(firsts, faces.sizes)
    shapes = np.add.reduceat(row_hashes(np.stack([places, spans, places], 1)), faces.starts).view(np.int64)
    rows = np.stack([shapes, np.diff(firsts, prepend=0), faces.sizes], 1)
    copies = Finder(rows, row_hashes(rows)).repeats(np.full(len(faces), _FACE_BITS))
    runs = _corner_runs(copies, faces.sizes)
    exact = np.array_equal(runs.expanded(spans[runs.fresh()]), spans)  # two shapes may share a hash
    return copies if exact else Repeats.of(len(faces), [])


def _corner_runs(copies: Repeats, sizes: Ints) -> Repeats:
    """The same runs, counted in corners."""
    bounds = np.append(0, sizes.cumsum())
    before, start, stop, origin = (
        bounds[copies.starts + step] for step in (-copies.gaps, 0, copies.lengths, -copies.distances)
    )
    return Repeats(int(bounds[-1]), start - before, stop - start, start - origin)


def _plan_with_copies(faces: Faces, copies: Repeats) -> Plan:
    runs = _corner_runs(copies, faces.sizes)
    shifts = faces.corners[runs.starts] - faces.corners[runs.starts - runs.distances]
    fresh = Faces(faces.sizes[copies.fresh()], faces.corners[runs.fresh()])
    return Plan((0,)) + plan_repeats(copies) + plan_list(shifts) + plan_pieces(fresh)


def _read_with_copies(source: Decoder, vertex_count: int, face_count: int, corner_count: int) -> tuple[Ints, Ints]:
    copies = read_repeats(source, face_count)
    shifts = read_list(source, len(copies.gaps))
    if (np.abs(shifts) > vertex_count).any():
        raise DamagedFileError("a vertex index is out of range")
    sizes, corners = read_pieces(source, vertex_count, copies.fresh_count, corner_count)
    sizes = copies.expanded(_checked_sizes(sizes, copies.fresh_count, len(corners)))
    runs = _corner_runs(copies, _checked_sizes(sizes, face_count, corner_count))
    return sizes, runs.expanded(corners.astype(np.int64), shifts)


def _checked_sizes(sizes: Ints, face_count: int, corner_count: int) -> Ints:
    if len(sizes) != face_count or sizes.min() < 3 or sizes.max() > corner_count or sizes.sum() != corner_count:
        raise DamagedFileError("the face sizes do not add up")
    return sizes
