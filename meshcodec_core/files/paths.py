"""Animations by path: the format follows from the name, and a folder is a sequence."""

from pathlib import Path

from .. import formats
from ..animation import Animation, Animations, FrameSource
from ..animation.instances import realized_counts
from ..container.chunks import MAGIC
from ..errors import InputError
from ..formats.common import AnyPath, reading
from ..limits import DEFAULT_LIMITS, Limits
from .scenes import chosen, is_scene, open_scene, save_scene
from .surfaces import with_surface


def load(
    path: AnyPath,
    mesh: AnyPath | Animation | None = None,
    *,
    name: str | int | None = None,
    instances: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    blender: AnyPath | None = None,
) -> Animation:
    """The whole animation in memory. The arguments are those of `open_frames`."""
    source = open_frames(path, mesh, name=name, instances=instances, limits=limits, blender=blender)
    with reading(path):
        limits.check(decoded_bytes=_loaded_bytes(source))
    return source.load()


def open_frames(
    path: AnyPath,
    mesh: AnyPath | Animation | None = None,
    *,
    name: str | int | None = None,
    instances: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    blender: AnyPath | None = None,
) -> FrameSource:
    """An animation whose frames are read on demand.

    `path` is a .mcodec, .npz, .pc2 or .mdd file, or an OBJ or PLY sequence: its folder or any of its frames.
    It may also be a scene: USD, or with Blender's help .abc, .fbx, .glb, .gltf or .blend.
    `mesh` gives it the faces and attributes of another file or animation with the same vertices.
    `name` picks one object of a .mcodec file or a scene, by name or index.
    `instances` keeps instances as shapes and their places; otherwise they come as one mesh.
    `blender` is the program to use, if not the one on PATH or an installed `bpy`.
    """
    if is_compressed(path):
        from ..decoding.decode import open_object

        source = open_object(path, name=name, instances=True, limits=limits)
    elif is_scene(path):
        source = chosen(open_scene(path, limits, blender), name, path)
    elif name is not None:
        raise InputError(f"{path} holds one object; only a .mcodec file or a scene has several to choose from")
    else:
        source = formats.open_frames(path, limits)
    if mesh is not None or not instances:
        source = as_mesh(source, path, limits)
    if mesh is None:
        return source
    if isinstance(mesh, Animation):
        return with_surface(source, path, as_mesh(FrameSource.of(mesh), "the mesh", limits), "the mesh")
    surface = (
        open_frames(mesh, limits=limits, blender=blender) if has_objects(mesh) else formats.open_mesh(mesh, limits)
    )
    return with_surface(source, path, as_mesh(surface, mesh, limits), f"the mesh {mesh}")


def save(
    animation: Animations,
    path: AnyPath,
    *,
    sequence_format: str | None = None,
    overwrite: bool = True,
    blender: AnyPath | None = None,
) -> None:
    """Write `animation` uncompressed. What was at `path` is replaced only once the new data is whole.

    A folder gets `frame_0001.obj` and so on, or PLY files if `sequence_format` is "ply" or "ply-ascii".
    Frames that MeshCodec did not write are never replaced, and without `overwrite` nothing is.
    A USD, .abc, .fbx or .glb file also takes a list of objects. `blender` is as for `open_frames`.
    """
    if is_compressed(path):
        raise InputError(f"{path}: save() writes exact copies; use encode_file() to compress within an error")
    if not names_scene(path):
        formats.write(FrameSource.of(animation), path, sequence_format, overwrite)  # type: ignore[arg-type]
    elif sequence_format is None:
        save_scene(FrameSource.all_of(animation), path, overwrite, blender)
    else:
        raise InputError(f"the format {sequence_format} does not fit the name {path}")


def names_scene(output: AnyPath) -> bool:
    return is_scene(output) and not formats.is_folder(output)


def has_objects(path: AnyPath) -> bool:
    """Whether the file can hold several."""
    return is_compressed(path) or is_scene(path)


def is_compressed(path: AnyPath) -> bool:
    """By its extension, or by its first bytes if that names no format."""
    path = Path(path)
    if (suffix := path.suffix.lower()) == ".mcodec" or suffix in formats.SUFFIXES:
        return suffix == ".mcodec"
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def as_mesh(source: FrameSource, path: AnyPath, limits: Limits) -> FrameSource:
    """Instances as one mesh, if the limits allow that."""
    if source.first.kind == "INSTANCES":
        vertices, corners = realized_counts(source.first)
        with reading(path):
            limits.check(vertices=vertices, corners=corners)
    return formats.without_instances(source, path)


def _loaded_bytes(source: FrameSource) -> int:
    moving = [source.first.positions, *(source.first.attributes[name].values for name in source.attributes)]
    return source.frame_count * sum(values.nbytes for values in moving) + sum(map(_loaded_bytes, source.shapes))
