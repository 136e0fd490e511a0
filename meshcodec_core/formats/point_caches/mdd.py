"""MDD point caches: big-endian counts, each frame's time in seconds, then float32 positions. No magic number."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...animation import Animation, FrameSource
from ...arrays import Floats
from ...disk.atomic import replacing
from ...errors import InputError
from ...limits import Limits
from ..common import Append, cut_off, raw_frames, reading, warn

_COUNTS_SIZE = 8
_DEFAULT_TIMING = 24.0, 1.0


def open_frames(path: Path, limits: Limits) -> FrameSource:
    with reading(path), path.open("rb") as file:
        order, vertices, frames, time_count = _layout(path, file.read(_COUNTS_SIZE))
        limits.check(vertices=vertices, frames=frames)
        times = np.frombuffer(file.read(4 * time_count), order + "f4")
    fps, start = _timing(path, times)
    read = raw_frames(path, _COUNTS_SIZE + 4 * time_count, vertices, np.dtype(order + "f4"))
    return FrameSource(Animation(read(0, 1), fps=fps, frame_start=start, name=path.stem), frames, read)


@contextmanager
def create(path: Path, first: Animation, frame_count: int) -> Iterator[Append]:
    """Frame 1 is at time 0."""
    times = (first.frame_start - 1 + first.frame_step * np.arange(frame_count)) / first.fps
    with replacing(path) as file:
        file.write(struct.pack(">ii", frame_count, first.vertex_count) + times.astype(">f4").tobytes())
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
            if counted > 0 and vertices > 0 and held == 4 * times + 12 * vertices * frames:
                if order == "<":
                    warn(f"{path}: assumed to be little-endian, as only then do its counts match its size")
                if frames > counted:
                    warn(f"{path}: its header counts {counted} frames but it holds {frames}; assumed all are wanted")
                return order, vertices, frames, times
    counted, vertices = struct.unpack(">ii", counts)
    if counted > 0 and vertices > 0 and 4 * counted <= held < counted * (4 + 12 * vertices):
        raise cut_off(held - 4 * counted, counted, vertices)
    raise InputError(f"cut off or not an MDD file: its size does not fit {counted} frames of {vertices} vertices")


def _timing(path: Path, stored: Floats) -> tuple[float, float]:
    """The fps and start frame that evenly spaced times stand for."""
    if len(stored) < 2:
        return _DEFAULT_TIMING
    if not (np.isfinite(stored).all() and (stored[1:] > stored[:-1]).all()):
        warn(f"{path}: its times do not rise from frame to frame; assumed {_DEFAULT_TIMING[0]:g} fps")
        return _DEFAULT_TIMING
    times = stored.astype(np.float64)
    duration = float(times[-1] - times[0])
    rounding = float(np.abs(times).max()) * 2.0**-22  # what float32 can do to a difference of two times
    fps = (len(times) - 1) / duration
    fps = _simplest(fps, fps * min(rounding / duration, 0.5))
    if np.abs(np.diff(times) - 1 / fps).max() > 0.01 / fps + rounding:
        warn(f"{path}: its times are not evenly spaced; assumed their average, {fps:g} fps")
    return fps, _simplest(1 + float(times[0]) * fps, 0.01)


def _simplest(value: float, slack: float) -> float:
    """The number with the fewest decimals within `slack` of `value`."""
    return next((short for digits in range(7) if abs((short := round(value, digits)) - value) <= slack), value)
