"""What a reader finds in its source and cannot carry. Each thing is warned of once, here."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..animation import FrameSource
from ..animation.source import Rounding
from ..arrays import Floats
from ..errors import warn
from .common import AnyPath, listed

NOTICEABLE = 1e-4  # of the values' extent: rounding that alone would break the finest preset


class Omissions:
    def __init__(self, path: AnyPath) -> None:
        self._path = path
        self._phrases: list[str] = []
        self._rounding = Rounding()

    def add(self, phrases: Iterable[str], remark: str = "") -> None:
        """`remark` goes into the warning only: what was done instead."""
        if new := [phrase for phrase in dict.fromkeys(phrases) if phrase not in self._phrases]:
            self._phrases += new
            warn(f"{self._path}: left out {listed(new)}" + (remark and f"; {remark}"))

    def note_rounding(self, exact: Floats, rounded: Floats) -> None:
        """`exact` (frames, vertices, 3) is what the source says, and `rounded` the same as float32."""
        if np.can_cast(exact.dtype, np.float32):
            return
        for said, kept in zip(exact, rounded, strict=True):
            moved = said - kept
            distance = float(np.sqrt(np.einsum("ij,ij->i", moved, moved).max()))
            if distance > self._rounding.distance:
                self._rounding.distance = distance
                if distance > NOTICEABLE * np.linalg.norm(np.ptp(said, axis=0).astype(float)) > 0:
                    self.add(
                        ["the digits of the positions that 32-bit floats cannot hold"],
                        f"this far from the origin, that moves vertices by {distance:.3g}",
                    )

    def attached(self, source: FrameSource) -> FrameSource:
        """`source` with what has been found, and with what will be as its frames are read."""
        first = source.first.replace(omissions=[*source.first.omissions, *self._phrases])
        return replace(source, first=first, late_omissions=self._phrases, rounding=self._rounding)
