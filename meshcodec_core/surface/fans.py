"""The machine that rebuilds faces: many lanes of faces in step, sharing what is known of each vertex's fans.

A piece is a triangle or a quad. Here vertices count from 1, and 0 is none: a triangle's fourth corner, or
padding. Arrays are (steps, lanes, 4), so that piece i is at [i % steps, i // steps].
docs/spec/surface.md is the specification.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints

# What a corner's vertex is measured from: its source. The first corner visited has those below BEFORE,
# the last has all, and the others have those below FIRST.
LITERAL = 0
HISTORY, HISTORY_PIECES = 1, 6  # each corner of the lane's last pieces
BEFORE = HISTORY + 4 * HISTORY_PIECES  # the corner visited before, then the two vertices that may follow it
FIRST = BEFORE + 3  # the corner visited first, then the two vertices that may precede it
SOURCES = FIRST + 3

_LEAST_STEPS = 192


def to_lanes(rows: NDArray[Any]) -> NDArray[Any]:
    """(pieces, ...) as (steps, lanes, ...), padded with zeros."""
    steps = min(len(rows), max(_LEAST_STEPS, math.isqrt(len(rows))))
    padded = np.concatenate([rows, np.zeros((-len(rows) % steps, *rows.shape[1:]), rows.dtype)])
    return np.ascontiguousarray(padded.reshape(-1, steps, *rows.shape[1:]).swapaxes(0, 1))


def from_lanes(lanes: NDArray[Any], count: int) -> NDArray[Any]:
    return lanes.swapaxes(0, 1).reshape(-1, *lanes.shape[2:])[:count]


def around(triangles: NDArray[np.bool_]) -> Ints:
    """(..., 4, 2) the slots of the next and the previous corner, for pieces that are `triangles` (...) or quads."""
    slots = np.array([[[1, 3], [2, 0], [3, 1], [0, 2]], [[1, 2], [2, 0], [0, 1], [3, 3]]], np.int8)
    return slots.take(triangles.astype(np.intp), 0)


class Fans:
    """For each vertex, the edges around it that have a face on one side only.

    A row holds a vertex that may follow it in a face to come and one that may precede it, then an older two.
    """

    def __init__(self, vertex_count: int, triangles: NDArray[np.bool_]) -> None:
        self.rows = np.zeros((vertex_count + 1, 4), np.int32)
        self._records = self.rows.view("V16").ravel()
        self._around = around(triangles)
        self._offsets = np.repeat(4 * np.arange(triangles.shape[1]), 8).reshape(-1, 2)

    def add(self, step: int, pieces: Ints) -> Ints:
        """Take in one step's `pieces` (lanes, 4). Returns each corner's row as it was: (lanes × 4, 4)."""
        vertices = pieces.ravel()
        slots = self._around[step].reshape(-1, 2) + self._offsets
        neighbours = vertices.take(slots.T)
        rows = self.rows.take(vertices, 0, mode="clip")
        newer, older = np.ascontiguousarray(rows.T).reshape(2, 2, -1)
        closes_newer = newer == neighbours
        closes = closes_newer | (older == neighbours)
        newer, older = np.where(closes_newer, older, newer), np.where(closes, 0, older)
        # An edge that closes nothing is open: a later face may run along it the other way.
        changed = np.empty_like(rows)
        changed.T[:2] = np.where(closes[::-1], newer, neighbours[::-1])
        changed.T[2:] = np.where(closes[::-1], older, newer)
        self._records.put(vertices, changed.view("V16"), mode="clip")  # of repeated vertices, the last stays
        self.rows[0] = 0
        return rows


def rebuild(vertex_count: int, triangles: NDArray[np.bool_], slots: Ints, sources: Ints, offsets: Ints) -> Ints:
    """The pieces (steps, lanes, 4), where visit k of a piece sets corner `slots[k]` to `sources[k]` + `offsets[k]`."""
    steps, lanes = triangles.shape
    fans = Fans(vertex_count, triangles)
    # One memory holds all that a source can name: rows of BEFORE and of FIRST, blank history, and the pieces.
    memory = np.zeros((2 + HISTORY_PIECES + steps, lanes, 4), np.int32)
    flat, before, first, pieces = memory.ravel(), memory[0], memory[1], memory[2 + HISTORY_PIECES :]
    visits = 4 if sources[..., 3].any() or offsets[..., 3].any() else 3
    for step, (reads, writes) in enumerate(zip(*_addresses(slots, sources), strict=True)):
        for visit in range(visits):
            flat[writes[visit]] = vertices = flat.take(reads[visit]) + offsets[step, :, visit]
            if visit < visits - 1:
                fans.rows.take(vertices, 0, before, "clip")
                before[:, 1] = vertices
            if visit == 0:
                fans.rows.take(vertices, 0, first, "clip")
                first[:, 0] = vertices
        fans.add(step, pieces[step])
    return pieces


def _addresses(slots: Ints, sources: Ints) -> tuple[Ints, Ints]:
    """(steps, 4, lanes) twice: where in the memory of `rebuild` each visit reads, and where it writes."""
    steps, lanes, _ = slots.shape
    layer = 4 * lanes
    history = [slot - layer * age for age in range(1, HISTORY_PIECES + 1) for slot in range(4)]
    places = np.array([2 * layer, *history, 1, 0, 2, layer, layer + 1, layer + 3])
    sources, slots = sources.swapaxes(1, 2), slots.swapaxes(1, 2)
    now = layer * (2 + HISTORY_PIECES + np.arange(steps))[:, None, None]
    lane = 4 * np.arange(lanes)
    return places.take(sources) + now * ((sources >= HISTORY) & (sources < BEFORE)) + lane, now + lane + slots
