"""What the readers and writers of all formats share."""

import math
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..animation import checked_positions
from ..animation.source import Read
from ..arrays import Floats
from ..errors import InputError, LimitError, MeshCodecWarning

AnyPath: TypeAlias = str | os.PathLike[str]
Append: TypeAlias = Callable[[Floats], object]
"""Writes the next frames, (frames, vertices, 3)."""

_LISTED = 6


def warn(message: str) -> None:
    warnings.warn(message, MeshCodecWarning, stacklevel=2)


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


@contextmanager
def reading(path: AnyPath) -> Iterator[None]:
    """Whatever goes wrong in the block becomes one error that names `path`."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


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


def position_reader(path: Path, raw: Read, note_rounding: Callable[[Floats, Floats], None]) -> Read:
    """Reads what `raw` does, as finite float32."""

    def read(start: int, stop: int) -> Floats:
        with reading(path):
            stored = raw(start, stop)
            positions = checked_positions(stored, start)
        note_rounding(stored, positions)
        return positions

    return read


def cut_off(held_bytes: int, frames: int, vertices: int) -> InputError:
    """The error for a point cache whose positions end after `held_bytes`."""
    frame = max(held_bytes, 0) // (12 * vertices)
    return InputError(
        f"the file is cut off in frame {frame} (counted from 0): its header says {frames} frames of {vertices} vertices"
    )
