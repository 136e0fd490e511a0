"""What a file says of its objects: names, counts and timing, where their data is, and the errors that were measured."""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import numpy as np

from ..animation.attributes import DOMAINS, TYPES, Domain
from ..animation.model import KINDS, Kind
from ..coding.binary import Reader, Writer, known
from ..errors import DamagedFileError
from ..limits import Limits

UP_AXES: tuple[Literal["Y", "Z"] | None, ...] = (None, "Y", "Z")
_MOST_BYTES = 1 << 26  # inflated: some hundred bytes for each of the most objects that `Limits` allow by default
_MOST_IN_FLOAT64 = 16  # objects; the errors of more would be a noticeable part of a file of small ones


class Coding(IntEnum):
    """How an animated attribute is stored."""

    FLOATS = 0
    """As positions, in a channel for each three components."""
    EXACT = 1
    TRACK = 2
    """A transform, on a track of its own."""
    MOUNTED = 3
    """A transform that is the track of the object's vertices."""


@dataclass(frozen=True)
class MovingAttribute:
    name: str
    type: str
    domain: Domain
    coding: Coding
    channel: int = 0
    """The first that holds it."""
    settings: bytes = b""


@dataclass(frozen=True)
class Measured:
    max_error: float
    rms_error: float
    kg_error: float
    worst_frame: int
    worst_vertex: int
    normal_error: float | None = None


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
    group: int
    """The objects of a group are joined, and the channel of this number holds their surfaces and positions."""
    kind: Kind = "MESH"
    curves: int = 0
    shapes: tuple[int, ...] = ()
    """The objects that it places. They are not listed as objects of their own."""
    moving: tuple[MovingAttribute, ...] = ()
    notes: dict[str, Any] = field(default_factory=dict)
    """Plain data that steers no decoding: parents, collections, material looks, omissions and extras."""

    @property
    def timing(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("fps", "frame_start", "frame_step", "unit_scale", "up_axis")}

    def check(self, limits: Limits) -> None:
        limits.check(vertices=self.vertices, frames=self.frames, corners=self.corners + 2 * self.loose_edges)
        is_mesh, has_faces = self.kind == "MESH", self.corners + self.loose_edges > 0
        counts_hold = self.corners >= 3 * self.faces and self.curves <= self.vertices and has_faces <= is_mesh
        kind_holds = (self.kind == "CURVES", self.kind == "INSTANCES") == (self.curves > 0, len(self.shapes) > 0)
        if not (counts_hold and kind_holds and min(self.fps, self.frame_step, self.unit_scale) > 0):
            raise DamagedFileError("its fields contradict each other")


def encode_catalogue(headers: Sequence[ObjectHeader]) -> bytes:
    """Field after field, each for all objects, which deflates best."""
    out = Writer()
    out.uint(len(headers))
    for name, (write, _) in _FIELDS.items():
        for header in headers:
            write(out, getattr(header, name))
    return zlib.compress(out.finish(), 9)


def decode_catalogue(data: bytes, limits: Limits) -> list[ObjectHeader]:
    inflater = zlib.decompressobj()
    try:
        source = Reader(inflater.decompress(data, _MOST_BYTES))
    except zlib.error:
        raise DamagedFileError("it does not inflate") from None
    count = source.uint(source.remaining, least=1)
    limits.check(objects=count)
    columns = [[read(source) for _ in range(count)] for _, read in _FIELDS.values()]
    if source.remaining or not inflater.eof or inflater.unused_data:
        raise DamagedFileError("it has the wrong length")
    return [ObjectHeader(**dict(zip(_FIELDS, row, strict=True))) for row in zip(*columns, strict=True)]


def encode_errors(errors: Sequence[Measured], headers: Sequence[ObjectHeader]) -> bytes:
    """Its length follows from the headers alone, so that a size can be planned before the errors are known."""
    out = Writer()
    for measured, header in zip(errors, headers, strict=True):
        with np.errstate(over="ignore"):
            out.raw(
                np.array(
                    [measured.max_error, measured.rms_error, measured.kg_error, measured.normal_error or 0],
                    _error_type(headers),
                ).tobytes()
            )
        for index, count in ((measured.worst_frame, header.frames), (measured.worst_vertex, header.vertices)):
            out.raw(index.to_bytes(_width(count), "little"))
    return out.finish()


def decode_errors(data: bytes, headers: Sequence[ObjectHeader]) -> list[Measured]:
    source, errors, dtype = Reader(data), [], _error_type(headers)
    for header in headers:
        largest, rms, kg, turned = np.frombuffer(source.raw(4 * dtype.itemsize), dtype).tolist()
        frame, vertex = (
            int.from_bytes(source.raw(_width(count)), "little") for count in (header.frames, header.vertices)
        )
        errors.append(Measured(largest, rms, kg, frame, vertex, turned))
    return errors


def _error_type(headers: Sequence[ObjectHeader]) -> np.dtype[Any]:
    return np.dtype("<f8" if len(headers) <= _MOST_IN_FLOAT64 else "<f4")


def _width(count: int) -> int:
    return ((count - 1).bit_length() + 7) // 8


def _choice(choices: Sequence[Any], what: str) -> Any:
    return lambda out, value: out.uint(choices.index(value)), lambda source: known(choices, source.uint(), what)


def _list(write: Any, read: Any) -> Any:
    def write_all(out: Writer, values: Sequence[Any]) -> None:
        out.uint(len(values))
        for value in values:
            write(out, value)

    return write_all, lambda source: tuple(read(source) for _ in range(source.uint(source.remaining)))


def _write_moving(out: Writer, attribute: MovingAttribute) -> None:
    for name, (write, _) in _MOVING_FIELDS.items():
        write(out, getattr(attribute, name))


def _read_moving(source: Reader) -> MovingAttribute:
    return MovingAttribute(*(read(source) for _, read in _MOVING_FIELDS.values()))


def _write_notes(out: Writer, notes: dict[str, Any]) -> None:
    out.text(json.dumps(notes, separators=(",", ":")) if notes else "")


def _read_notes(source: Reader) -> dict[str, Any]:
    try:
        notes = json.loads(source.text() or "{}")
    except (ValueError, RecursionError):
        notes = None
    if not isinstance(notes, dict):
        raise DamagedFileError("its notes are not a JSON object")
    return notes


# Each field's writer and reader, in the file's order.
_TEXT, _COUNT, _NUMBER = (Writer.text, Reader.text), (Writer.uint, Reader.uint), (Writer.float64, Reader.float64)
_POSITIVE = Writer.uint, lambda source: source.uint(least=1)
_MOVING_FIELDS: dict[str, Any] = {
    "name": _TEXT,
    "type": _choice(list(TYPES), "attribute type"),
    "domain": _choice(DOMAINS, "attribute domain"),
    "coding": _choice(list(Coding), "attribute coding"),
    "channel": _COUNT,
    "settings": (Writer.block, Reader.block),
}
_FIELDS: dict[str, Any] = {
    "name": _TEXT,
    "codec": _TEXT,
    "kind": _choice(KINDS, "object kind"),
    "group": _COUNT,
    **dict.fromkeys(("frames", "vertices"), _POSITIVE),
    **dict.fromkeys(("faces", "corners", "loose_edges", "curves"), _COUNT),
    **dict.fromkeys(("fps", "frame_start", "frame_step", "unit_scale"), _NUMBER),
    "up_axis": _choice(UP_AXES, "up axis"),
    "shapes": _list(*_COUNT),
    "moving": _list(_write_moving, _read_moving),
    "notes": (_write_notes, _read_notes),
}
