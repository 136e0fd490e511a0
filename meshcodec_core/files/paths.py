"""Animations by path: the format follows from the name, and a folder is a sequence."""

from pathlib import Path

from .. import formats
from ..animation import Animation, Animations, FrameSource
from ..animation.choosing import chosen
from ..animation.instances import realized_counts
from ..container.chunks import MAGIC
from ..errors import InputError
from ..format_table import BY_SUFFIX, Holds, suffix_text
from ..formats.common import AnyPath, reading
from ..limits import DEFAULT_LIMITS, Limits
from .scenes import is_scene, open_scene, save_scene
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
    if mesh is not None:
        return on_mesh(source, path, mesh, limits, blender)
    return source if instances else as_mesh(source, path, limits)


def on_mesh(
    source: FrameSource, path: AnyPath, mesh: AnyPath | Animation, limits: Limits, blender: AnyPath | None
) -> FrameSource:
    """The positions of `source`, which was read from `path`, on the surface of `mesh`."""
    if isinstance(mesh, Animation):
        surface, label = as_mesh(FrameSource.of(mesh), "the mesh", limits), "the mesh"
    elif has_objects(mesh):
        surface, label = open_frames(mesh, limits=limits, blender=blender), f"the mesh {mesh}"
    else:
        surface, label = as_mesh(formats.open_mesh(mesh, limits), mesh, limits), f"the mesh {mesh}"
    return with_surface(as_mesh(source, path, limits), path, surface, label)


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
    sources = FrameSource.all_of(animation)
    if names_scene(path):
        if sequence_format is not None:
            raise InputError(f"the format {sequence_format} does not fit the name {path}")
        save_scene(sources, path, overwrite, blender)
    elif len(sources) == 1:
        formats.write(sources[0], path, sequence_format, overwrite)
    else:
        scenes = suffix_text(Holds.SCENE, written=True)
        raise InputError(f"{path} takes one object, not {len(sources)}; save them one by one, or as {scenes}")


def names_scene(output: AnyPath) -> bool:
    return is_scene(output) and not formats.is_folder(output)


def has_objects(path: AnyPath) -> bool:
    """Whether the file can hold several."""
    return is_compressed(path) or is_scene(path)


def is_compressed(path: AnyPath) -> bool:
    """By its extension, or by its first bytes if that names no format."""
    path = Path(path)
    if (suffix := path.suffix.lower()) == ".mcodec" or suffix in BY_SUFFIX:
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
