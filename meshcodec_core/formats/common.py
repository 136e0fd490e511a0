"""What the readers and writers of all formats share."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..animation import checked_positions
from ..arrays import Floats
from ..errors import InputError, LimitError, MeshCodecWarning

AnyPath: TypeAlias = str | os.PathLike[str]
Append: TypeAlias = Callable[[Floats], object]
"""Writes the next frames, (frames, vertices, 3)."""
Read: TypeAlias = Callable[[int, int], Floats]


def warn(message: str) -> None:
    warnings.warn(message, MeshCodecWarning, stacklevel=2)


@contextmanager
def reading(path: AnyPath) -> Iterator[None]:
    """Whatever goes wrong in the block becomes one error that names `path`."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def raw_frames(path: Path, offset: int, vertices: int, dtype: np.dtype[Any]) -> Read:
    """Reads frames that lie back to back from `offset` on. A memory map would keep every frame resident."""
    absolute = path.absolute()

    def read(start: int, stop: int) -> Floats:
        frames = np.empty((stop - start, vertices, 3), dtype)
        with reading(path), absolute.open("rb") as file:
            file.seek(offset + start * vertices * 3 * dtype.itemsize)
            if file.readinto(frames.data) != frames.nbytes:
                raise InputError("the file was cut off while it was being read")
            return checked_positions(frames, start)

    return read


def cut_off(held_bytes: int, frames: int, vertices: int) -> InputError:
    """The error for a point cache whose positions end after `held_bytes`."""
    frame = max(held_bytes, 0) // (12 * vertices)
    return InputError(
        f"the file is cut off in frame {frame} (counted from 0): its header says {frames} frames of {vertices} vertices"
    )
