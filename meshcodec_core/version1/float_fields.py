"""Rows of float32 on corners or vertices, such as UVs and colours, kept bit for bit.

Corners of one vertex mostly share a row, which is then stored once. A stored number is its rank among the
sorted distinct ones, as a difference from a neighbour's. So a byte colour costs a byte at most, and the
UVs of a grid cost next to nothing.
"""

import numpy as np

from ..animation import Faces, unique_edges
from ..arrays import Floats, Ints
from ..coding.binary import Reader
from ..errors import DamagedFileError
from ..geometry.forest import lower_neighbours, path_sums
from ..surface.integers import values_of
from .packed import read_bytes, read_ints


def read_corner_field(source: Reader, channels: int, faces: Faces) -> Floats:
    order, later = _by_vertex(faces)
    gaps = np.zeros(len(order), np.int64)
    gaps[later] = read_bytes(source, len(later))
    if (gaps > np.arange(len(gaps))).any():
        raise DamagedFileError("a corner refers to none")
    rows, parents = _stored_rows(faces, order, gaps)
    if (parents >= np.arange(len(parents))).any():
        raise DamagedFileError("a corner refers to a later one")
    return _read_rows(source, channels, parents)[rows]


def read_point_field(source: Reader, channels: int, faces: Faces, vertex_count: int) -> Floats:
    return _read_rows(source, channels, _lower_neighbours(faces, vertex_count))


def _by_vertex(faces: Faces) -> tuple[Ints, Ints]:
    """The corners sorted by vertex, and the places in that order of all but each vertex's first."""
    order = np.argsort(faces.corners, kind="stable")
    return order, 1 + np.flatnonzero(np.diff(faces.corners[order]) == 0)


def _stored_rows(faces: Faces, order: Ints, gaps: Ints) -> tuple[Ints, Ints]:
    """Every corner's row, and the row that predicts each stored one."""
    copies = np.where(gaps > 0, np.arange(len(gaps)) - gaps, -1)
    owners = np.empty(len(order), np.int64)
    owners[order] = path_sums(copies, np.where(gaps > 0, 0, order))
    is_stored = owners == np.arange(len(owners))
    stored, rows = np.flatnonzero(is_stored), (is_stored.cumsum() - 1)[owners]
    return rows, np.where(stored > 0, rows[stored - 1], -1)


def _lower_neighbours(faces: Faces, vertex_count: int) -> Ints:
    return lower_neighbours(
        unique_edges(np.stack([faces.corners, faces.corners[faces.next_corners()]], 1)), vertex_count
    )


def _palette_groups(channels: int) -> list[slice]:
    """The channels of a colour draw on the same numbers. U and V do not."""
    return [slice(0, 1), slice(1, 2)] if channels == 2 else [slice(0, channels)]


def _read_rows(source: Reader, channels: int, parents: Ints) -> Floats:
    keys = np.zeros((len(parents), channels), np.int32)
    for group in _palette_groups(channels) if len(keys) else ():
        count = keys[:, group].size
        palette = read_ints(source, source.uint(count, least=1)).cumsum()
        steps = read_ints(source, count).reshape(-1, len(keys)).T
        keys[:, group] = palette[path_sums(parents, steps) % len(palette)]
    return values_of(keys, np.float32)
