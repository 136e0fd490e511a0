"""What a file holds, from its headers alone."""

from dataclasses import asdict, dataclass

from ..animation.extras import is_for_delivery
from ..container import chunks
from ..container.contents import Contents
from ..container.notes import keywords_of
from ..limits import DEFAULT_LIMITS, Limits
from ..tiling.tiles import split_fixes
from .opening import all_readers, open_contents
from .rates import rates, shown_counts
from .reader import ObjectReader


@dataclass(frozen=True)
class ObjectInfo:
    """The errors are those measured when the file was written, and None once it has been trimmed."""

    name: str
    frames: int
    vertices: int
    """Of instances, all that they stand for."""
    faces: int
    fps: float
    frame_start: float
    frame_step: float
    unit_scale: float
    up_axis: str | None
    codec: str
    clips: int
    rate: float
    """Geometry bits per vertex per frame. Objects that are coded together share it. Instances count shapes too."""
    max_error: float | None = None
    rms_error: float | None = None
    kg_error: float | None = None
    worst_frame: int | None = None
    worst_vertex: int | None = None
    """Of instances, the instance."""
    normal_error: float | None = None
    """In degrees. A file of version 1 does not say."""
    kind: str = "MESH"
    instances: int = 0
    rigid_vertices: int = 0
    """Those that are stored as a shape on a track."""
    animated_attributes: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
    """What the source had and the file does not."""
    delivery: bool = False
    """Whether it went through `for_delivery`."""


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
    corrections: int = 0
    """The bytes of geometry that are not the codec's, but bring what it left outside the bound back inside."""


def info(data: chunks.Data, *, limits: Limits = DEFAULT_LIMITS) -> FileInfo:
    """Describe bytes or a file, after checking its checksums. No positions are decoded."""
    contents = open_contents(data, limits)
    file = contents.file
    file.check_all()
    sections = dict.fromkeys(("header", "topology", "attributes", "geometry"), 0)
    for chunk in file.chunks:
        sections[contents.section(chunk)] += chunk.length
    sections["header"] += file.size - sum(sections.values())
    readers = all_readers(contents)
    objects = tuple(map(_described, readers, rates(contents, readers)))
    raw_size = sum(12 * one.frames * one.vertices for one in objects)
    return FileInfo(file.size, file.version, sections, raw_size, raw_size / file.size, objects, _corrections(contents))


def stored_omissions(reader: ObjectReader) -> tuple[str, ...]:
    with reader.contents.file.reading("its header"):
        lists = [keywords_of(one.header.notes)["omissions"] for one in (reader, *reader.shapes)]
    return tuple(dict.fromkeys(str(omission) for own in lists for omission in own))


def _corrections(contents: Contents) -> int:
    fixes = [one for one in contents.file.chunks if one.tag == chunks.FIXES and contents.section(one) == "geometry"]
    with contents.file.reading("its corrections"):
        return sum(len(split_fixes(contents.file.body(chunk))[1]) for chunk in fixes)


def _described(reader: ObjectReader, rate: float) -> ObjectInfo:
    header, measured = reader.header, reader.contents.measured(reader.index)
    vertices, faces = shown_counts(reader)
    return ObjectInfo(
        frames=header.frames,
        vertices=vertices,
        faces=faces,
        codec=header.codec,
        clips=max(channel.clip_count for channel in reader.clips),
        rate=rate,
        **reader.timing(),
        **(asdict(measured) if measured else {}),
        kind=header.kind,
        instances=header.vertices if reader.shapes else 0,
        rigid_vertices=0 if reader.rigid_labels is None else int((reader.rigid_labels >= 0).sum()),
        animated_attributes=tuple(attribute.name for attribute in header.moving),
        omissions=stored_omissions(reader),
        delivery=is_for_delivery(header.notes.get("extras", {})),
    )
