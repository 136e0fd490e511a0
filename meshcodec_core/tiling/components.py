"""An animated attribute's floats as positions: three components at a time, each scaled to a like range."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..coding.binary import Reader, Writer

_MOST_DOUBLINGS = 12  # a component with a range still smaller beside the widest is likely rounding noise


@dataclass(frozen=True, eq=False)
class Components:
    doublings: Ints
    """(components,) each is scaled by 2 to this power, which rounds nothing; -1 for a constant."""
    constants: Floats
    """(components,) the value of each that is constant."""

    @classmethod
    def spanning(cls, low: Floats, high: Floats) -> Components:
        """For components that run from `low` to `high`."""
        ranges = high.astype(np.float64) - low
        doublings = np.log2((ranges.max() or 1) / np.maximum(ranges, 2.0**-200)).clip(0, _MOST_DOUBLINGS)
        return cls(np.where(ranges > 0, np.rint(doublings), -1).astype(np.int64), low)

    @property
    def triples(self) -> list[Ints]:
        """The components that make each set of positions. The last may have fewer than three."""
        varying = np.flatnonzero(self.doublings >= 0)
        return [varying[start : start + 3] for start in range(0, len(varying), 3)]

    def scales(self, triple: Ints) -> Floats:
        return (2.0 ** self.doublings[triple]).astype(np.float32)

    def to_positions(self, values: Floats, triple: Ints) -> Floats:
        """(frames, elements, 3) from (frames, elements, ...)."""
        positions = np.zeros((*values.shape[:2], 3), np.float32)
        positions[..., : len(triple)] = values.reshape(*values.shape[:2], -1)[..., triple] * self.scales(triple)
        return positions

    def to_values(self, positions: Sequence[Floats], frames: int, elements: int) -> Floats:
        """(frames, elements, components) from the positions of each of `triples`."""
        values = np.tile(self.constants, (frames, elements, 1))
        for triple, own in zip(self.triples, positions, strict=True):
            values[..., triple] = own[..., : len(triple)] / self.scales(triple)
        return values

    def to_bytes(self) -> bytes:
        out = Writer()
        for doublings, constant in zip(self.doublings.tolist(), self.constants.tolist(), strict=True):
            out.uint(doublings + 1)
            if doublings < 0:
                out.float32(constant)
        return out.finish()

    @classmethod
    def from_bytes(cls, data: bytes, count: int) -> Components:
        source, doublings, constants = Reader(data), np.zeros(count, np.int64), np.zeros(count, np.float32)
        for index in range(count):
            doublings[index] = source.uint(_MOST_DOUBLINGS + 1) - 1
            constants[index] = source.float32() if doublings[index] < 0 else 0
        return cls(doublings, constants)
