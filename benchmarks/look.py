"""Equal look: a preset's bound and normal error, held against whatever a decoder gives back."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import meshcodec_core as mc
from meshcodec_core.arrays import Floats
from meshcodec_core.encoding.target import PRESETS

from .shading import Shading

_CLOSE = 0.005  # a search ends this near to a limit, which costs a peer about 0.02 bits per vertex per frame
_MOST_TRIALS = 16


class Loss(NamedTuple):
    """Of the object that is worst in each, as shares of the preset's limits."""

    bound: float
    normals: float


class Look:
    def __init__(self, objects: Sequence[mc.Animation], preset: str) -> None:
        self.preset, self._objects = preset, objects
        self._starts = np.cumsum([0, *(one.vertex_count for one in objects)])
        self._bounds = [PRESETS[preset].percent / 100 * _diagonal(one) for one in objects]
        self._shadings = [Shading(one.positions, one.faces) for one in objects]
        self.finest_bound = min(self._bounds)
        corners = [one.faces.corners + start for one, start in zip(objects, self._starts, strict=False)]
        faces = mc.Faces(np.concatenate([one.faces.sizes for one in objects]), np.concatenate(corners))
        self.shot = mc.Animation(np.concatenate([one.positions for one in objects], 1), faces)
        """The positions and faces of all objects, as one mesh."""

    def loss(self, positions: Floats) -> Loss:
        """Of decoded `positions` in the order of `shot`."""
        parts = np.split(positions, self._starts[1:-1], 1)
        distances = [_farthest(one.positions, part) for one, part in zip(self._objects, parts, strict=True)]
        degrees = [shading.normal_error(part) for shading, part in zip(self._shadings, parts, strict=True)]
        return Loss(float(np.divide(distances, self._bounds).max()), max(degrees) / PRESETS[self.preset].degrees)

    def loosest(self, decoded: Callable[[float], Floats], start: float) -> float:
        """The largest tolerance at which `decoded` keeps the look, or the last one tried if none does.

        Errors grow about in proportion to it, so each trial aims straight at the limit. Where that would leave the
        bracket of the earlier trials, it halves the bracket.
        """
        passing, failing, tolerance = 0.0, math.inf, start
        for _ in range(_MOST_TRIALS):
            share = max(*self.loss(decoded(tolerance)), 0.1)
            passing, failing = (tolerance, failing) if share <= 1 else (passing, tolerance)
            if 1 - _CLOSE <= share <= 1 or passing >= (1 - _CLOSE) * failing:
                break
            aimed = tolerance / share * (1 - _CLOSE / 2)
            tolerance = aimed if passing < aimed < failing else math.sqrt(passing * failing)
        return passing or tolerance


def _diagonal(one: mc.Animation) -> float:
    """An object's size: the longest diagonal of any frame's bounding box."""
    return max(float(np.linalg.norm(np.ptp(np.array(frame.T, float, order="C"), axis=1))) for frame in one.positions)


def _farthest(original: Floats, decoded: Floats) -> float:
    differences = (np.subtract(a, b, dtype=float) for a, b in zip(original, decoded, strict=True))
    return math.sqrt(max(np.einsum("va,va->v", each, each).max() for each in differences))
