"""The animations that a command's arguments name."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from .. import formats
from ..animation import FrameSource
from ..animation.choosing import all_chosen, chosen
from ..decoding.decode import open_objects
from ..encoding.target import metres
from ..errors import InputError, warn
from ..files.paths import has_objects, is_compressed, on_mesh, open_frames
from ..files.scenes import is_scene, open_scene
from ..formats import opening
from ..limits import Limits

T = TypeVar("T")


def all_objects(
    paths: list[str], mesh: str | None, limits: Limits, blender: str | None = None, names: Sequence[str] = ()
) -> list[FrameSource]:
    """One object for each path, and of a .mcodec file or a scene all, or those with these `names`.

    Frames of one sequence, as from *.obj, are one. Instances stay compact.
    """
    if names and not any(map(has_objects, paths)):
        raise InputError("--object picks objects of a .mcodec file or a scene, and none was given")
    sources: list[FrameSource] = []
    for path in _each_sequence_once(paths):
        own = _objects_in(path, limits, blender, names)
        sources += own if mesh is None else [on_mesh(chosen(own, None, path), path, mesh, limits, blender)]
    return sources


def _each_sequence_once(paths: list[str]) -> Iterator[str]:
    frames: set[Path] = set()
    for path in paths:
        if Path(path).absolute() not in frames:
            if Path(path).is_file() and len(sequence := formats.files_read(path)) > 1:
                frames.update(map(Path.absolute, sequence))
            yield path


def _objects_in(path: str, limits: Limits, blender: str | None, names: Sequence[str]) -> list[FrameSource]:
    if is_compressed(path):
        return all_chosen(open_objects(path, instances=True, limits=limits), names, path)
    if is_scene(path):
        return open_scene(path, limits, blender, names)
    return [formats.open_frames(path, limits)]


def one_object(
    path: str, name: str | None, limits: Limits, mesh: str | None = None, blender: str | None = None
) -> FrameSource:
    """`name` is for .mcodec files and scenes; other formats hold one object."""
    return by_name(
        name if has_objects(path) else None,
        lambda key: open_frames(path, mesh, name=key, limits=limits, blender=blender),
    )


def by_name(text: str | None, open_object: Callable[[str | int | None], T]) -> T:
    """Digits are an index, unless an object has them as its name."""
    try:
        return open_object(text)
    except InputError:
        if text is None or not text.isdecimal():
            raise
        return open_object(int(text))


def files_read(paths: list[str], mesh: str | None = None) -> list[Path]:
    groups = [*map(formats.files_read, paths), *([] if mesh is None else [formats.mesh_files(mesh)])]
    return formats.with_side_files(groups)


def states_unit(path: str) -> bool:
    return is_compressed(path) or opening.states_unit(path)


def check_units(keywords: dict[str, Any], paths: list[str]) -> None:
    """A length such as 1mm means something only where the source says what its unit is."""
    for path in paths if metres(keywords.get("max_error")) else ():
        if not states_unit(path):
            raise InputError(
                f"{path} does not state its unit, so {keywords['max_error']} cannot be converted; "
                "give --max-error as a plain number in its own units, or as a share such as 0.1%"
            )


def in_scene_units(keywords: dict[str, Any], sources: Sequence[FrameSource]) -> dict[str, Any]:
    """With a `max_error` such as 1mm converted. Where the sources' units differ, it holds for all of them."""
    if not (length := metres(keywords.get("max_error"))):
        return keywords
    return keywords | {"max_error": length / max(source.first.unit_scale for source in sources)}


def suggest_mesh(paths: list[str], mesh: str | None) -> None:
    for path in paths:
        if mesh is None and formats.is_point_cache(path):
            warn(f"{path} has no faces, so it is compressed as points; --mesh makes it smaller")
