"""What tracks carry, which is what their errors are measured on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..geometry.rotations import lengths

_MOST_POINTS = 32  # of a shape whose error is worked out point by point; a larger one counts as a ball


@dataclass(frozen=True, eq=False)
class Loads:
    radii: Floats
    """(tracks,) each shape lies within this distance of its track's origin."""
    slips: Floats
    """(tracks,) the most by which a point of the shape is decoded off."""
    listed: Ints
    """(tracks,) a row of `points`, or -1."""
    points: Floats
    """(rows, 2, n, 3) all the points of a small shape, exact and decoded. The last is repeated to fill the row."""
    turns: Floats | None = None
    """(tracks,) the most that each may be turned wrongly, in radians."""

    @classmethod
    def balls(cls, radii: Floats) -> Loads:
        return cls(radii, 0 * radii, np.full(len(radii), -1), np.zeros((0, 2, 1, 3)))

    @classmethod
    def shapes(cls, exact: Floats, decoded: Floats, sizes: Ints) -> Loads:
        """From the points (n, 3) of all shapes, one after the other."""
        both, starts, small = (
            np.stack([exact, decoded]).astype(np.float64),
            sizes.cumsum() - sizes,
            sizes <= _MOST_POINTS,
        )
        radii, slips = (
            np.maximum.reduceat(values, starts) for values in (lengths(both).max(0), lengths(both[1] - both[0]))
        )
        places = starts[small, None] + np.minimum(np.arange(sizes[small].max(initial=1)), sizes[small, None] - 1)
        return cls(radii, slips, np.where(small, small.cumsum() - 1, -1), both[:, places].swapaxes(0, 1))

    def turning(self, turns: Floats | None) -> Loads:
        return replace(self, turns=turns)

    def only(self, tracks: slice) -> Loads:
        turns = None if self.turns is None else self.turns[tracks]
        return Loads(self.radii[tracks], self.slips[tracks], self.listed[tracks], self.points, turns)
