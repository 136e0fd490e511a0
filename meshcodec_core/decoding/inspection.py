"""What a file holds, and whether it is sound."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np

from ..animation import Animations, FrameSource
from ..arrays import Floats
from ..container.chunks import ChunkReader, Data
from ..errors import InputError, MeshCodecError
from ..limits import DEFAULT_LIMITS, Limits
from ..metrics import Comparison, compare
from .decode import source_of
from .reader import ObjectReader, all_readers

_DRIFT = 0.01  # another machine's decode may exceed the error that was measured by this share


@dataclass(frozen=True)
class ObjectInfo:
    """The errors are those measured when the file was written, and None once it has been trimmed."""

    name: str
    frames: int
    vertices: int
    faces: int
    fps: float
    frame_start: float
    frame_step: float
    unit_scale: float
    up_axis: str | None
    codec: str
    clips: int
    rate: float
    """Geometry bits per vertex per frame."""
    max_error: float | None = None
    rms_error: float | None = None
    kg_error: float | None = None
    worst_frame: int | None = None
    worst_vertex: int | None = None


@dataclass(frozen=True)
class FileInfo:
    size: int
    version: int
    sections: dict[str, int]
    """The bytes of "header", "topology", "attributes" and "geometry", which add up to `size`."""
    raw_size: int
    """The positions as float32: 12 bytes a vertex and frame."""
    ratio: float
    """`raw_size` over `size`."""
    objects: tuple[ObjectInfo, ...]


def info(data: Data, *, limits: Limits = DEFAULT_LIMITS) -> FileInfo:
    """Describe bytes or a file, after checking its checksums. No positions are decoded."""
    file = ChunkReader(data)
    file.check_all()
    sections = dict.fromkeys(("header", "topology", "attributes", "geometry"), 0)
    geometry: Counter[int] = Counter()
    for chunk in file.chunks:
        sections[chunk.section] += chunk.length
        geometry[chunk.owner] += chunk.length if chunk.section == "geometry" else 0
    sections["header"] += file.size - sum(sections.values())
    objects = tuple(_described(reader, geometry[reader.owner]) for reader in all_readers(file, limits))
    raw_size = sum(12 * one.frames * one.vertices for one in objects)
    return FileInfo(file.size, file.version, sections, raw_size, raw_size / file.size, objects)


def verify(
    data: Data,
    against: Animations | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], None] | None = None,
) -> list[Comparison]:
    """Decode all of a file, a clip at a time, and raise if any of it is damaged.

    With `against`, the source of each object, also raise unless the faces are the source's and the
    error is what the file says. Returns a comparison for each source.
    """
    file = ChunkReader(data)
    readers = all_readers(file, limits)
    sources = [] if against is None else FrameSource.all_of(against)
    if against is not None and len(sources) != len(readers):
        raise InputError(f"{file.label} holds {len(readers)} objects, but {len(sources)} sources were given")
    comparisons, count = [], len(readers)
    while readers:
        reader = readers.pop(0)  # and with it the clip that it keeps
        decoded = reporting(source_of(reader), progress or (lambda share: None), reader.owner, count)
        if sources:
            comparisons.append(_compared(reader, sources[reader.owner], decoded))
        else:
            for _ in decoded.blocks():
                pass
    file.check_all()
    return comparisons


def _described(reader: ObjectReader, geometry_bytes: int) -> ObjectInfo:
    header = reader.header
    return ObjectInfo(
        frames=header.frames,
        vertices=header.vertices,
        faces=header.faces,
        codec=header.codec,
        clips=reader.layout.clip_count,
        rate=8 * geometry_bytes / (header.frames * header.vertices),
        **reader.timing(),
        **(asdict(header.measured) if header.measured else {}),
    )


def reporting(source: FrameSource, progress: Callable[[float], None], done: int = 0, count: int = 1) -> FrameSource:
    """`source`, telling how far it has been read, as one of `count` that follows `done` others."""

    def read(start: int, stop: int) -> Floats:
        block = source.read(start, stop)
        progress((done + stop / source.frame_count) / count)
        return block

    return replace(source, read=read)


def _compared(reader: ObjectReader, source: FrameSource, decoded: FrameSource) -> Comparison:
    mismatch = f"{reader.file.label} does not match the source of {reader.header.name or reader.owner!r}"
    if not (measured := reader.header.measured):
        raise MeshCodecError(
            f"{reader.file.label} was trimmed, so it promises no error to check; `compare` measures it"
        )
    comparison = compare(source, decoded)
    if len(source.first.faces) and source.first.faces != decoded.first.faces:
        raise MeshCodecError(f"{mismatch}: the faces differ")
    worst = source.read(comparison.worst_frame, comparison.worst_frame + 1)[0, comparison.worst_vertex]
    rounding = float(np.abs(np.spacing(worst)).sum()) if measured.max_error else 0
    if comparison.max_error > measured.max_error * (1 + _DRIFT) + rounding:
        raise MeshCodecError(
            f"{mismatch}: vertex {comparison.worst_vertex} is {comparison.max_error:.4g} away in frame "
            f"{comparison.worst_frame}, and the file promises {measured.max_error:.4g}"
        )
    return comparison
