"""The orders in which a tile's frames may be coded, and how each frame is predicted from known ones."""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

_AROUND = np.array([-1, 1, -3, 3, -5, 5, -7, 7])  # in strides


class Pass(NamedTuple):
    """Frames that are coded together."""

    times: Ints
    nodes: Ints
    """(times, n) known frames, the nearest two first."""
    weights: Floats
    coarseness: int
    """0 if no frame is interpolated from these, and up to 2."""


class Order(IntEnum):
    COARSE_TO_FINE = 0
    BETWEEN_ENDS = 1
    """Frame by frame, where another clip follows."""
    ONWARDS = 2
    """Frame by frame, and the last like any other."""

    def ends(self, frames: int) -> list[int]:
        """The frames that come first, without a prediction."""
        return [0] if self == Order.ONWARDS else [0, frames - 1]

    def passes(self, frames: int) -> Iterator[Pass]:
        return _coarse_to_fine(frames) if self == Order.COARSE_TO_FINE else _frame_by_frame(frames)


def _coarse_to_fine(frames: int) -> Iterator[Pass]:
    """For smooth motion: each frame from the polynomial through those around it, at strides that halve down to 1.

    This does not amplify rounding, so a swing or a free fall costs almost nothing, and its error is smooth too.
    """
    for level in reversed(range(max(frames - 2, 0).bit_length())):
        times = np.arange(1 << level, frames - 1, 2 << level)
        nodes = np.clip(times[:, None] + (_AROUND << level), 0, frames - 1)
        weights = [_lagrange(time, own) for time, own in zip(times.tolist(), nodes.tolist(), strict=True)]
        yield Pass(times, nodes, np.array(weights), min(level, 2))


def _frame_by_frame(frames: int) -> Iterator[Pass]:
    """For collisions: each frame goes on as the two before it did, so a blow is paid for once."""
    for time in range(1, frames):
        nodes = np.maximum(time - np.array([[1, 2]]), 0)
        yield Pass(np.array([time]), nodes, np.array([[2.0, -1]]), 0)


def _lagrange(time: int, nodes: list[int]) -> list[float]:
    """A node that repeats an earlier one, at an end of the clip, has no weight."""
    distinct = sorted(set(nodes))
    weights = [math.prod((time - other) / (node - other) for other in distinct if other != node) for node in nodes]
    return [0.0 if node in nodes[:place] else weights[place] for place, node in enumerate(nodes)]
