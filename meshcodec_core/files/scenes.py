"""Files that hold a whole scene: USD through Pixar's library, and the others through Blender."""

from collections.abc import Sequence
from pathlib import Path

from ..animation import FrameSource
from ..errors import InputError
from ..format_table import BY_SUFFIX, Format, Holds, suffix_text, suffixes
from ..formats import opening
from ..formats.common import AnyPath, reading
from ..limits import Limits

SUFFIXES = suffixes(Holds.SCENE)


def is_scene(path: AnyPath) -> bool:
    """By its extension. A folder is a sequence, whatever it is called."""
    with reading(path):
        return Path(path).suffix.lower() in SUFFIXES and not Path(path).is_dir()


def open_scene(path: AnyPath, limits: Limits, blender: AnyPath | None, names: Sequence[str] = ()) -> list[FrameSource]:
    """All its objects, or those with these `names`. Instances stay compact."""
    with reading(path):
        Path(path).open("rb").close()
    return _format(path).module.open_objects(Path(path), limits, blender, names)


def save_scene(sources: Sequence[FrameSource], path: AnyPath, overwrite: bool, blender: AnyPath | None) -> None:
    if not sources:
        raise InputError("there is no object to write")
    if not _format(path).is_written:
        written = suffix_text(Holds.SCENE, written=True)
        raise InputError(f"{path}: {Path(path).suffix.lower()} files are only read; a scene is written as {written}")
    _format(path).module.write(sources, Path(path), overwrite, blender)


def side_files(path: AnyPath) -> list[Path]:
    return opening.side_files(Path(path)) if is_scene(path) else []


def _format(scene: AnyPath) -> Format:
    return BY_SUFFIX[Path(scene).suffix.lower()]
