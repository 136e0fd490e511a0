"""MDD point caches: big-endian counts, each frame's time in seconds, then float32 positions. No magic number."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...animation import FrameSource
from ...arrays import Floats
from ...errors import InputError, warn
from ...limits import Limits
from ..common import Append, reading
from ..omissions import Omissions
from .positions import POSITION_BYTES, Positions, cut_off, warn_of_surface

_COUNTS_SIZE = 8
_DEFAULT_TIMING = 24.0, 1.0


def open_frames(path: Path, limits: Limits) -> FrameSource:
    with reading(path), path.open("rb") as file:
        order, vertices, frames, time_count = _layout(path, file.read(_COUNTS_SIZE))
        limits.check(vertices=vertices, frames=frames)
        times = np.frombuffer(file.read(4 * time_count), order + "f4")
    omissions = Omissions(path)
    fps, start = _timing(path, times, omissions)
    positions = Positions(_COUNTS_SIZE + 4 * time_count, frames, vertices, order)
    return positions.source(path, omissions, fps=fps, frame_start=start)


@contextmanager
def create(file: BinaryIO, source: FrameSource) -> Iterator[Append]:
    """Frame 1 is at time 0."""
    first = source.first
    warn_of_surface(first, "MDD")
    times = (first.frame_start - 1 + first.frame_step * np.arange(source.frame_count)) / first.fps
    file.write(struct.pack(">ii", source.frame_count, first.vertex_count) + times.astype(">f4").tobytes())
    yield lambda positions: file.write(np.ascontiguousarray(positions, ">f4").data)


def _layout(path: Path, counts: bytes) -> tuple[str, int, int, int]:
    """The byte order and the numbers of vertices, frames and times that account for the file's size."""
    if len(counts) < _COUNTS_SIZE:
        raise InputError("the file is cut off in its header" if counts else "the file is empty")
    held = path.stat().st_size - _COUNTS_SIZE
    for order in "><":
        counted, vertices = struct.unpack(order + "ii", counts)
        # Some exporters write a rest pose, with or without a time, that their header leaves out.
        for frames, times in (counted, counted), (counted + 1, counted), (counted + 1, counted + 1):
            if counted > 0 and vertices > 0 and held == 4 * times + POSITION_BYTES * vertices * frames:
                if order == "<":
                    warn(f"{path}: assumed to be little-endian, as only then do its counts match its size")
                if frames > counted:
                    warn(f"{path}: its header counts {counted} frames but it holds {frames}; assumed all are wanted")
                return order, vertices, frames, times
    counted, vertices = struct.unpack(">ii", counts)
    if counted > 0 and vertices > 0 and 4 * counted <= held < counted * (4 + POSITION_BYTES * vertices):
        raise cut_off(held - 4 * counted, counted, vertices)
    raise InputError(f"cut off or not an MDD file: its size does not fit {counted} frames of {vertices} vertices")


def _timing(path: Path, stored: Floats, omissions: Omissions) -> tuple[float, float]:
    """The fps and start frame that evenly spaced times stand for."""
    if len(stored) < 2:
        return _DEFAULT_TIMING
    if not (np.isfinite(stored).all() and (stored[1:] > stored[:-1]).all()):
        assumed = f"assumed {_DEFAULT_TIMING[0]:g} fps"
        if (stored == stored[0]).all():
            warn(f"{path}: its times do not rise from frame to frame; {assumed}")
        else:
            omissions.add(["the frames' times, which do not rise"], assumed)
        return _DEFAULT_TIMING
    times = stored.astype(np.float64)
    duration = float(times[-1] - times[0])
    rounding = float(np.abs(times).max()) * 2.0**-22  # what float32 can do to a difference of two times
    fps = (len(times) - 1) / duration
    fps = _simplest(fps, fps * min(rounding / duration, 0.5))
    if np.abs(times - np.linspace(times[0], times[-1], len(times))).max() > 0.01 / fps + rounding:
        omissions.add(["the frames' times, which are not evenly spaced"], f"assumed their average, {fps:g} fps")
    return fps, _simplest(1 + float(times[0]) * fps, 0.01)


def _simplest(value: float, slack: float) -> float:
    """The number with the fewest decimals within `slack` of `value`."""
    return next((short for digits in range(7) if abs((short := round(value, digits)) - value) <= slack), value)
