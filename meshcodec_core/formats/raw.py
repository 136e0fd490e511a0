"""Frames that lie in a file as plain arrays."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..animation import checked_positions
from ..animation.source import Read
from ..arrays import Floats
from ..errors import InputError
from .common import reading
from .omissions import Omissions


def raw_frames(path: Path, offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Read:
    """Reads frames of `shape` that lie back to back from `offset` on. A memory map would keep every frame resident."""
    absolute = path.absolute()

    def read(start: int, stop: int) -> NDArray[Any]:
        frames = np.empty((stop - start, *shape), dtype)
        with reading(path), absolute.open("rb") as file:
            file.seek(offset + start * math.prod(shape) * dtype.itemsize)
            if file.readinto(frames.reshape(-1).view(np.uint8).data) != frames.nbytes:
                raise InputError("the file was cut off while it was being read")
        return frames

    return read


def position_reader(path: Path, raw: Read, omissions: Omissions) -> Read:
    """Reads what `raw` does, as finite float32."""

    def read(start: int, stop: int) -> Floats:
        with reading(path):
            stored = raw(start, stop)
            positions = checked_positions(stored, start)
        omissions.note_rounding(stored, positions)
        return positions

    return read
