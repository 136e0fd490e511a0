"""From a path to the reader of its format, and to what can be told of it without reading its frames."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ..animation import FrameSource
from ..errors import InputError
from ..format_table import Holds, format_of, suffix_text
from ..limits import DEFAULT_LIMITS, Limits
from .common import AnyPath, reading
from .mesh_files.comment import commented_numbers
from .sequences import reader as sequence_reader
from .sequences.numbering import sequence_at


def open_frames(path: AnyPath, limits: Limits = DEFAULT_LIMITS) -> FrameSource:
    path = Path(path)
    if _is_sequence(path):
        return sequence_reader.open_frames(path, limits)
    if (known := format_of(path)) and known.holds is Holds.OBJECT:
        return known.module.open_frames(path, limits)
    with reading(path):
        path.stat()
        raise InputError(f"not a kind of file that MeshCodec reads; give a folder, or a .mcodec, {suffix_text()} file")


def open_mesh(path: AnyPath, limits: Limits = DEFAULT_LIMITS) -> FrameSource:
    """Like `open_frames`, but of a frame's file only that very file, whatever lies beside it."""
    path = Path(path)
    if _is_sequence(path) and path.is_file():
        return sequence_reader.open_mesh(path, limits)
    return open_frames(path, limits)


def files_read(path: AnyPath) -> list[Path]:
    """The files that `open_frames` would read."""
    path = Path(path)
    return sequence_at(path).files if _is_sequence(path) else [path]


def mesh_files(path: AnyPath) -> list[Path]:
    """The files that `open_mesh` depends on."""
    return [Path(path)] if Path(path).is_file() else files_read(path)


def side_files(file: Path) -> list[Path]:
    """The other files that one draws on: material libraries, layers or buffers."""
    if (known := format_of(file)) and hasattr(known.module, "side_files"):
        with suppress(InputError, OSError):  # whoever reads it will say what is wrong
            return known.module.side_files(file)
    return []


def with_side_files(sources: Iterable[Sequence[Path]]) -> list[Path]:
    """The files of several sources, with the `side_files` of the first of each."""
    return [file for own in dict.fromkeys(map(tuple, sources)) for file in (*own, *side_files(own[0]))]


def states_unit(path: AnyPath) -> bool:
    """Whether `unit_scale` comes from the source, and is not merely assumed."""
    file = files_read(path)[0]
    if (known := format_of(file)) is None:
        return False
    if known.holds is Holds.FRAME:
        with reading(file):
            return commented_numbers(file, 0) is not None
    return known.module.states_unit(file) if hasattr(known.module, "states_unit") else known.has_unit


def is_point_cache(path: AnyPath) -> bool:
    return (known := format_of(path)) is not None and not known.has_faces


def _is_sequence(path: Path) -> bool:
    with reading(path):
        return ((known := format_of(path)) is not None and known.holds is Holds.FRAME) or path.is_dir()
