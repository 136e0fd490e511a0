"""What is left of a transform once its turn is taken out: an upper triangle of scales and shears, mostly constant."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.quantise import quantise
from ..geometry.rotations import lengths

_STEADY_SHARE = 1 / 128  # of the bound: a stretch that changes less is stored once, this finely
_VARYING_SHARE = 1 / 6  # of the bound, for one that changes
_FINEST_SHARE = 2.0**-40  # of the stretch: steps stay above it, so that every symbol fits the entropy coder
_UPPER = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)
_UNSTRETCHED = np.array([1.0, 1, 1, 0, 0, 0])


@dataclass(frozen=True, eq=False)
class Stretch:
    exponents: Ints
    """(tracks,) steps are powers of two, so that scales such as 0, 1 and 0.5 come back exactly."""
    varies: Bools
    cells: Ints
    """(frames, tracks, 6), or one frame for all if none varies."""

    @classmethod
    def fitting(cls, stretches: Floats, bounds: Floats) -> Stretch:
        """For `stretches` (frames, tracks, 3, 3), and the `bounds` (tracks,) of a point at distance 1."""
        entries = stretches[..., *_UPPER]
        varies = lengths(entries - entries[0]).max(0) > _STEADY_SHARE * bounds
        steps = np.where(varies, _VARYING_SHARE, _STEADY_SHARE) * bounds / (math.sqrt(6) / 2)
        steps = np.maximum(steps, _FINEST_SHARE * (1 + np.abs(entries).max((0, 2))))
        exponents = np.minimum(np.floor(np.log2(steps)), 0).astype(np.int64)
        stored = np.where(varies[:, None], entries, entries[0]) if varies.any() else entries[:1]
        cells = quantise(stored - _UNSTRETCHED, 2.0 ** exponents[:, None])
        return cls(exponents * cells.any((0, 2)), varies, cells)

    def matrices(self, frames: int) -> Floats:
        """(frames, tracks, 3, 3)"""
        stretches = np.zeros((*self.cells.shape[:2], 3, 3))
        stretches[..., *_UPPER] = self.cells * 2.0 ** self.exponents[:, None] + _UNSTRETCHED
        return np.broadcast_to(stretches, (frames, *stretches.shape[1:]))

    def errors(self, stretches: Floats) -> Floats:
        """(tracks,) the most that a point at distance 1 is moved from where `stretches` put it."""
        return lengths((self.matrices(len(stretches)) - stretches).reshape(*stretches.shape[:2], 9)).max(0)

    def write(self, coder: Encoder) -> None:
        coder.write(np.diff(self.exponents, prepend=0))
        coder.write(self.varies.astype(np.int64), signed=False)
        symbols = self.cells.copy()
        symbols[..., 1:3] -= self.cells[..., :1]  # a uniform scale then has one number
        for array in (symbols[0], np.diff(np.diff(symbols[:, self.varies], axis=0), axis=0, prepend=0)):
            for column in range(6):
                coder.write(array[..., column])

    @classmethod
    def read(cls, coder: Decoder, frames: int, count: int) -> Stretch:
        exponents, varies = coder.read(count).cumsum(), coder.read(count, signed=False) > 0
        shapes = (count,), (frames - 1, int(varies.sum()))
        first, changes = (np.stack([coder.read(shape) for _ in range(6)], -1) for shape in shapes)
        cells = np.repeat(first[None], frames if varies.any() else 1, 0)
        if varies.any():
            cells[1:, varies] += changes.cumsum(0).cumsum(0)
        cells[..., 1:3] += cells[..., :1]
        return cls(exponents, varies, cells)
