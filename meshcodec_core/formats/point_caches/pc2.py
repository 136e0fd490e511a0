"""PC2 point caches: a little-endian header with the start frame and step, then float32 positions. No fps."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...animation import FrameSource
from ...errors import InputError, warn
from ...limits import Limits
from ..common import Append, reading
from ..omissions import Omissions
from .positions import POSITION_BYTES, Positions, cut_off, warn_of_surface

_MAGIC = b"POINTCACHE2\0"
_HEADER = struct.Struct("<12siiffi")  # magic, version, vertices, start frame, frames per sample, samples


def open_frames(path: Path, limits: Limits) -> FrameSource:
    with reading(path), path.open("rb") as file:
        vertices, start, step, frames = _header(file.read(_HEADER.size))
        held = path.stat().st_size - _HEADER.size
        if held < POSITION_BYTES * vertices * frames:
            raise cut_off(held, frames, vertices)
        limits.check(vertices=vertices, frames=frames)
    omissions = Omissions(path)
    if extra := held - POSITION_BYTES * vertices * frames:
        omissions.add([f"what follows the {frames} frames that the header counts"], f"ignored {extra} bytes")
    if not (math.isfinite(start) and 0 < step < math.inf):
        warn(f"{path}: its start frame {start:g} and step {step:g} are not usable; assumed 1 and 1")
        start = step = 1.0
    return Positions(_HEADER.size, frames, vertices, "<").source(path, omissions, frame_start=start, frame_step=step)


@contextmanager
def create(file: BinaryIO, source: FrameSource) -> Iterator[Append]:
    first = source.first
    warn_of_surface(first, "PC2")
    file.write(_HEADER.pack(_MAGIC, 1, first.vertex_count, first.frame_start, first.frame_step, source.frame_count))
    yield lambda positions: file.write(np.ascontiguousarray(positions, "<f4").data)


def _header(header: bytes) -> tuple[int, float, float, int]:
    if not header:
        raise InputError("the file is empty")
    if not _MAGIC.startswith(header[: len(_MAGIC)]):
        raise InputError("not a PC2 file: it does not begin with POINTCACHE2")
    if len(header) < _HEADER.size:
        raise InputError("the file is cut off in its header")
    _, _, vertices, start, step, frames = _HEADER.unpack(header)
    if vertices < 1 or frames < 1:
        raise InputError(f"its header says {frames} frames of {vertices} vertices")
    return vertices, _as_typed(start), _as_typed(step), frames


def _as_typed(value: float) -> float:
    """The shortest decimal with the same float32: 0.1, not 0.10000000149."""
    return float(str(np.float32(value)))
