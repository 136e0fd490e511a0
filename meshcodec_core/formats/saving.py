"""From a path to the writer of its format. Nothing is replaced until all frames have been written."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from ..animation import Animation, FrameSource, checked_positions
from ..animation.instances import realized
from ..arrays import Floats
from ..disk.atomic import replacing
from ..disk.outputs import check_replaceable
from ..errors import InputError, warn
from ..format_table import BY_STYLE, DEFAULT_STYLE, Format, Holds, format_of, suffix_text
from .common import AnyPath, Append, listed, reading
from .mesh_files.comment import comment
from .sequences import ownership
from .sequences import writer as sequence_writer


class _Destination(NamedTuple):
    path: Path
    format: Format
    is_numbered: bool
    """`name.obj` stands for `name_0001.obj` and so on."""


def write(source: FrameSource, path: AnyPath, sequence_format: str | None = None, overwrite: bool = True) -> None:
    """Write all that the format can hold of `source`, and warn of the rest.

    `sequence_format` is one of the formats' `styles`: what a folder gets, OBJ by default.
    """
    source = _fitted(source, path, sequence_format)
    with _appending(path, source, sequence_format, overwrite) as append:
        for block in source.blocks():
            append(block)


@contextmanager
def writing(
    source: FrameSource, path: AnyPath, sequence_format: str | None = None, overwrite: bool = True
) -> Iterator[Iterator[object]]:
    """`write`, for a caller that must stay responsive: each step of the iterator writes one frame."""
    source = _fitted(source, path, sequence_format)
    with _appending(path, source, sequence_format, overwrite) as append:
        yield (append(frame[None]) for block in source.blocks() for frame in block)


def create(
    path: AnyPath, first: Animation, frame_count: int, sequence_format: str | None = None
) -> AbstractContextManager[Append]:
    """Like `write`, for positions (n, vertices, 3) that are pushed to the function that it gives.

    `first` gives the surface and timing only; append its frame too.
    """
    pose = FrameSource.of(first)
    return _appending(path, FrameSource(pose.first, frame_count, pose.read), sequence_format, overwrite=True)


def check_destination(
    path: AnyPath, frame_count: int, sequence_format: str | None, inputs: list[Path], force: bool
) -> None:
    """Refuse now what `write` would, and to replace any of the `inputs`, or without `force` anything."""
    target, _, is_numbered = _destination(path, frame_count, sequence_format)
    with reading(path):
        existing = ownership.files_at(target) if is_numbered else [target]
        check_replaceable(existing, inputs, force=True)
        check_replaceable(ownership.own_files(target) if is_numbered else existing, [], force)


def is_folder(path: AnyPath) -> bool:
    """Whether an output path means a folder: it is one, ends in a slash, or has no extension."""
    return os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)) or not Path(path).suffix  # noqa: PTH112


def without_instances(source: FrameSource, path: AnyPath) -> FrameSource:
    """Instances as one mesh, with a warning of what that loses."""
    mesh = realized(source)
    if lost := [phrase for phrase in mesh.omissions if phrase not in source.omissions]:
        warn(f"{path}: the instances are made one mesh, without {listed(lost)}")
    return mesh


def _fitted(source: FrameSource, path: AnyPath, style: str | None) -> FrameSource:
    has_instances = _destination(path, source.frame_count, style).format.has_instances
    return source if has_instances else without_instances(source, path)


def _destination(path: AnyPath, frame_count: int, style: str | None) -> _Destination:
    if style is not None and style not in BY_STYLE:
        raise InputError(f"there is no sequence format {style!r}; choose from {', '.join(BY_STYLE)}")
    if is_folder(path):
        styled = BY_STYLE[style or DEFAULT_STYLE]
        return _Destination(Path(path, f"frame{styled.suffixes[0]}"), styled, is_numbered=True)
    if (known := format_of(path)) is None or known.holds is Holds.SCENE or not known.is_written:
        choices = f"a {suffix_text(written=True)} file, or a folder (ending in /)"
        raise InputError(f"cannot tell a format from the name {path}; give {choices}")
    if style is not None and style not in known.styles:
        raise InputError(f"the format {style} does not fit the name {path}")
    return _Destination(Path(path), known, known.holds is Holds.FRAME and frame_count > 1)


@contextmanager
def _appending(path: AnyPath, source: FrameSource, style: str | None, overwrite: bool) -> Iterator[Append]:
    """Holds the caller to the frames and vertices that `source` announces."""
    first, frame_count = source.first, source.frame_count
    if frame_count < 1:
        raise InputError("an animation needs at least one frame")
    written = 0

    def append(positions: Floats) -> None:
        nonlocal written
        frames = checked_positions(positions, written)
        if frames.shape[1] != first.vertex_count:
            raise InputError(f"frame {written} has {frames.shape[1]} vertices, but the first has {first.vertex_count}")
        if written + len(frames) > frame_count:
            raise InputError(f"more frames were given than the {frame_count} announced")
        store(frames)
        written += len(frames)

    target = _destination(path, frame_count, style)
    if target.format.holds is Holds.FRAME:
        writer = _frame_files(target, source, style or target.format.styles[0], overwrite)
    else:
        writer = _one_file(target, source, overwrite)
    with writer as store:
        yield append
        if written < frame_count:
            raise InputError(f"only {written} of {frame_count} frames were given")


@contextmanager
def _one_file(target: _Destination, source: FrameSource, overwrite: bool) -> Iterator[Append]:
    with replacing(target.path, overwrite) as file, target.format.module.create(file, source) as append:
        yield append


def _frame_files(
    target: _Destination, source: FrameSource, style: str, overwrite: bool
) -> AbstractContextManager[Append]:
    opening = comment(source.first, source.frame_count if target.is_numbered else 0)
    files, library = target.format.module.frame_files(source, opening, ownership.library_of(target.path).name, style)
    if target.is_numbered:
        return sequence_writer.create(target.path, source, files, library, overwrite)
    return sequence_writer.create_single(target.path, files, library, overwrite)
