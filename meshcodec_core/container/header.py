"""An object's header: its name, counts and timing, and the errors that were measured when it was written."""

from __future__ import annotations

import struct
from dataclasses import astuple, dataclass
from typing import Literal

from ..animation import FrameSource
from ..coding.binary import Reader, Writer
from ..errors import DamagedFileError

_UP_AXES: tuple[Literal["Y", "Z"] | None, ...] = (None, "Y", "Z")
_MEASURED = struct.Struct("<dddII")


@dataclass(frozen=True)
class Measured:
    max_error: float
    rms_error: float
    kg_error: float
    worst_frame: int
    worst_vertex: int


@dataclass(frozen=True)
class ObjectHeader:
    name: str
    codec: str
    frames: int
    vertices: int
    faces: int
    corners: int
    loose_edges: int
    fps: float
    frame_start: float
    frame_step: float
    unit_scale: float
    up_axis: Literal["Y", "Z"] | None
    measured: Measured | None
    """None once the file has been trimmed."""

    @classmethod
    def of(cls, source: FrameSource, codec: str, measured: Measured) -> ObjectHeader:
        first = source.first
        counts = source.frame_count, first.vertex_count, len(first.faces), len(first.faces.corners)
        timing = first.fps, first.frame_start, first.frame_step
        return cls(
            first.name, codec, *counts, len(first.loose_edges), *timing, first.unit_scale, first.up_axis, measured
        )

    def to_bytes(self) -> bytes:
        out = Writer()
        out.text(self.name)
        out.text(self.codec)
        for count in (self.frames, self.vertices, self.faces, self.corners, self.loose_edges):
            out.uint(count)
        for number in (self.fps, self.frame_start, self.frame_step, self.unit_scale):
            out.float64(number)
        out.uint(_UP_AXES.index(self.up_axis))
        if self.measured:
            out.raw(_MEASURED.pack(*astuple(self.measured)))
        return out.finish()

    @classmethod
    def from_bytes(cls, data: bytes) -> ObjectHeader:
        source = Reader(data)
        name, codec = source.text(), source.text()
        frames, vertices, faces, corners, loose_edges = (source.uint(least=least) for least in (1, 1, 0, 0, 0))
        fps, start, step, unit_scale = (source.float64() for _ in range(4))
        up_axis = _UP_AXES[source.uint(len(_UP_AXES) - 1)]
        measured = Measured(*_MEASURED.unpack(source.raw(_MEASURED.size))) if source.remaining else None
        if corners < 3 * faces or min(fps, step, unit_scale) <= 0 or source.remaining:
            raise DamagedFileError("its fields contradict each other")
        counts = frames, vertices, faces, corners, loose_edges
        return cls(name, codec, *counts, fps, start, step, unit_scale, up_axis, measured)
