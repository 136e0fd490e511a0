"""Animations by path: the format follows from the name, and a folder is a sequence."""

from pathlib import Path

from .. import formats
from ..animation import Animation, FrameSource
from ..errors import InputError
from ..formats.common import AnyPath, reading
from ..limits import DEFAULT_LIMITS, Limits

_SURFACE = "faces", "loose_edges", "sharp_edges", "smooth", "materials", "material_indices", "uv_maps", "colors"


def load(
    path: AnyPath,
    mesh: AnyPath | Animation | None = None,
    *,
    name: str | int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Animation:
    """The whole animation in memory. The arguments are those of `open_frames`."""
    source = open_frames(path, mesh, name=name, limits=limits)
    with reading(path):
        limits.check(decoded_bytes=12 * source.frame_count * source.first.vertex_count)
    return source.load()


def open_frames(
    path: AnyPath,
    mesh: AnyPath | Animation | None = None,
    *,
    name: str | int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> FrameSource:
    """An animation whose frames are read on demand.

    `path` is a .mcodec, .npz, .pc2 or .mdd file, or an OBJ or PLY sequence: its folder or any of its frames.
    `mesh` gives it the faces and attributes of another file or animation with the same vertices.
    `name` picks one object of a .mcodec file, by name or index.
    """
    if is_compressed(path):
        from ..decoding.decode import open_object

        source = open_object(path, name=name, limits=limits)
    elif name is not None:
        raise InputError(f"{path} holds one object; only a .mcodec file has several to choose from")
    else:
        source = formats.open_frames(path, limits)
    return source if mesh is None else _with_surface(source, path, mesh, limits)


def save(animation: Animation | FrameSource, path: AnyPath, *, sequence_format: str | None = None) -> None:
    """Write `animation` uncompressed. What was at `path` is replaced only once the new data is whole.

    A folder gets `frame_0001.obj` and so on, or PLY files if `sequence_format` is "ply" or "ply-ascii".
    """
    if is_compressed(path):
        raise InputError(f"{path}: save() writes exact copies; use encode_file() to compress within an error")
    source = FrameSource.of(animation)
    with formats.create(path, source.first, source.frame_count, sequence_format) as append:
        for block in source.blocks():
            append(block)


def is_compressed(path: AnyPath) -> bool:
    return Path(path).suffix.lower() == ".mcodec"


def _with_surface(source: FrameSource, path: AnyPath, mesh: AnyPath | Animation, limits: Limits) -> FrameSource:
    if isinstance(mesh, Animation):
        surface, label = mesh, "the mesh"
    else:
        surface = open_frames(mesh, limits=limits).first if is_compressed(mesh) else formats.read_mesh(mesh, limits)
        label = f"the mesh {mesh}"
    if surface.vertex_count != source.first.vertex_count:
        raise InputError(f"{path} has {source.first.vertex_count} vertices, but {label} has {surface.vertex_count}")
    first = source.first.replace(**{part: getattr(surface, part) for part in _SURFACE})
    return FrameSource(first, source.frame_count, source.read)
