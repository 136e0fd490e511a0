"""Files that hold a whole scene: USD through Pixar's library, and the others through Blender."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..animation import FrameSource
from ..errors import InputError
from ..formats import usd
from ..formats.common import AnyPath, reading
from ..limits import Limits
from . import blender as through_blender

SUFFIXES = (*usd.SUFFIXES, *through_blender.SUFFIXES)
_MOST_NAMED = 20


def is_scene(path: AnyPath) -> bool:
    """By its extension. A folder is a sequence, whatever it is called."""
    with reading(path):
        return Path(path).suffix.lower() in SUFFIXES and not Path(path).is_dir()


def needs_blender(path: AnyPath) -> bool:
    return is_scene(path) and Path(path).suffix.lower() in through_blender.SUFFIXES


def open_scene(path: AnyPath, limits: Limits, blender: AnyPath | None, names: Sequence[str] = ()) -> list[FrameSource]:
    """All its objects, or those with these `names`. Instances stay compact."""
    with reading(path):
        Path(path).open("rb").close()
    if needs_blender(path):
        return through_blender.open_objects(Path(path), limits, blender, names)
    sources = usd.open_objects(Path(path), limits)
    return [chosen(sources, name, path) for name in dict.fromkeys(names)] or sources


def save_scene(sources: Sequence[FrameSource], path: AnyPath, overwrite: bool, blender: AnyPath | None) -> None:
    if not sources:
        raise InputError("there is no object to write")
    if needs_blender(path):
        through_blender.write(sources, Path(path), overwrite, blender)
    else:
        usd.write(sources, Path(path), overwrite)


def chosen(sources: Sequence[FrameSource], name: str | int | None, path: AnyPath) -> FrameSource:
    """The object with this name or index, or the only one."""
    if (name is None and len(sources) == 1) or (isinstance(name, int) and 0 <= name < len(sources)):
        return sources[int(name or 0)]
    if found := [source for source in sources if source.first.name == name]:
        return found[0]
    names = ", ".join(repr(one.first.name) for one in sources[:_MOST_NAMED]) + ", ..." * (len(sources) > _MOST_NAMED)
    if name is None:
        raise InputError(f"{path} holds {len(sources)} objects, so name one: {names}")
    raise InputError(f"{path} has no object called {name!r}; it holds {names}")


def side_files(path: AnyPath) -> list[Path]:
    """The layers of a stage, or the buffers of a .gltf file."""
    with suppress(InputError):  # whoever reads it will say what is wrong
        if needs_blender(path):
            return through_blender.buffer_files(Path(path))
        if is_scene(path):
            return usd.layers_used(Path(path))
    return []


def states_unit(path: AnyPath) -> bool:
    """Alembic has no unit. A stage that names none is in centimetres."""
    return is_scene(path) and Path(path).suffix.lower() != ".abc"
