"""An order of faces and vertices that codes well: each vertex in turn has its fan closed (Touma and Gotsman 1998).

It follows from the faces alone, and faces that are in this order stay in it.
"""

from dataclasses import dataclass

import numpy as np

from ..animation import Faces
from ..arrays import Ints


@dataclass(frozen=True)
class Order:
    """For each new place, the vertex, face or corner that goes there."""

    vertices: Ints
    faces: Ints
    corners: Ints


def spiral_order(faces: Faces, vertex_count: int) -> Order:
    """Vertices that are in no face come last, in the order that they had."""
    entries, reached = _traverse(faces, vertex_count)
    order = faces.starts.searchsorted(entries, "right") - 1
    starts, sizes = faces.starts[order], faces.sizes[order]
    # A polygon's first corner decides how it is cut into triangles, so it may only turn where that stays the same.
    turns = np.select([sizes == 3, sizes == 4], [entries - starts, (entries - starts) & 2], 0)
    places = np.arange(len(faces.corners)) - np.repeat(sizes.cumsum() - sizes - turns, sizes)
    corners = np.repeat(starts, sizes) + places % np.repeat(sizes, sizes)
    return Order(np.concatenate([reached, np.setdiff1d(np.arange(vertex_count), reached)]), order, corners)


def _opposites(faces: Faces) -> Ints:
    """(corners,) the corner whose side runs the other way along this corner's side, or -1 unless each is alone."""
    tails = faces.corners.astype(np.int64)
    heads = tails[faces.next_corners()]
    sides, corners, counts = np.unique(tails << 32 | heads, return_index=True, return_counts=True)
    sides, corners = sides[counts == 1], corners[counts == 1]
    wanted = heads[corners] << 32 | tails[corners]
    found = sides.searchsorted(wanted) % max(len(sides), 1)
    opposites = np.full(len(tails), -1)
    opposites[corners] = np.where(sides[found] == wanted, corners[found], -1)
    return opposites


def _traverse(faces: Faces, vertex_count: int) -> tuple[Ints, Ints]:
    """The corner at which each face is entered, and the vertices, both in the order in which they are reached."""
    following, opposites = faces.next_corners(), _opposites(faces)
    # Turning about a corner's vertex, to its corner in the next face and in the one before.
    backward = np.where(opposites >= 0, following[opposites], -1)
    forward = np.full(len(following), -1)
    forward[backward[backward >= 0]] = np.flatnonzero(backward >= 0)
    turns, after, vertices = (forward.data, backward.data), following.data, faces.corners.astype(np.int64).data
    owners = np.repeat(np.arange(len(faces)), faces.sizes).data
    entered, seen = bytearray(len(faces)), bytearray(vertex_count)
    entries: list[int] = []
    queue: list[int] = []

    def enter(entry: int) -> None:
        entered[owners[entry]], corner = True, entry
        entries.append(entry)
        while True:
            if not seen[vertices[corner]]:
                seen[vertices[corner]] = True
                queue.append(corner)
            if (corner := after[corner]) == entry:
                return

    closed = 0
    for face, seed in enumerate(faces.starts.tolist()):
        if not entered[face]:
            enter(seed)
        while closed < len(queue):
            first, closed = queue[closed], closed + 1
            for turn in turns:
                corner = turn[first]
                while corner >= 0 and corner != first:
                    if not entered[owners[corner]]:
                        enter(corner)
                    corner = turn[corner]
                if corner == first:
                    break
    return np.array(entries, np.int64), faces.corners[np.array(queue, np.int64)].astype(np.int64)
