"""Uncompressed animations on disk: OBJ and PLY sequences, PC2, MDD and npz. All stream, and all writes are atomic."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from ..animation import Animation, FrameSource, checked_positions
from ..animation.instances import realized
from ..arrays import Floats
from ..disk.atomic import replacing
from ..errors import InputError
from ..limits import DEFAULT_LIMITS, Limits
from .common import AnyPath, Append, listed, reading, warn
from .npz import reader as npz_reader
from .npz import writer as npz_writer
from .obj import writer as obj_writer
from .ply import writer as ply_writer
from .point_caches import mdd, pc2
from .sequences import numbering
from .sequences import reader as sequence_reader
from .sequences import writer as sequence_writer

_ONE_FILE = {".npz": npz_reader.open_frames, ".pc2": pc2.open_frames, ".mdd": mdd.open_frames}
_ONE_FILE_WRITERS = {".npz": npz_writer.create, ".pc2": pc2.create, ".mdd": mdd.create}
SUFFIXES = (*_ONE_FILE, *numbering.SUFFIXES)
_SEQUENCE_SUFFIXES = {"obj": ".obj", "ply": ".ply", "ply-ascii": ".ply"}
_KNOWN = ".npz, .pc2, .mdd, .obj, .ply or a folder"


def open_frames(path: AnyPath, limits: Limits = DEFAULT_LIMITS) -> FrameSource:
    path = Path(path)
    if _is_sequence(path):
        return sequence_reader.open_frames(path, limits)
    if path.suffix.lower() not in _ONE_FILE:
        with reading(path):
            path.stat()
            if path.suffix.lower() in (".blend", ".abc"):
                raise InputError("only Blender reads this; see `blender -b FILE.blend -c meshcodec compress --help`")
            raise InputError(f"not a kind of file that MeshCodec reads; give a .mcodec, {_KNOWN}")
    return _ONE_FILE[path.suffix.lower()](path, limits)


def open_mesh(path: AnyPath, limits: Limits = DEFAULT_LIMITS) -> FrameSource:
    """Like `open_frames`, but of an OBJ or PLY file only that very file, whatever lies beside it."""
    path = Path(path)
    if _is_sequence(path) and path.is_file():
        return FrameSource.of(sequence_reader.read_mesh(path, limits))
    return open_frames(path, limits)


def files_read(path: AnyPath) -> list[Path]:
    """The files that `open_frames` would read."""
    path = Path(path)
    return numbering.sequence_at(path).files if _is_sequence(path) else [path]


def mesh_files(path: AnyPath) -> list[Path]:
    """The files that `open_mesh` depends on."""
    return [Path(path)] if Path(path).is_file() else files_read(path)


def files_replaced(path: AnyPath, frame_count: int, sequence_format: str | None = None) -> list[Path]:
    """The existing files that `create` would replace or remove."""
    target, numbered = _destination(path, frame_count, sequence_format)
    with reading(path):
        return numbering.written_frames(target) if numbered else [target] * target.exists()


def is_point_cache(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in (".pc2", ".mdd")


def is_folder(path: AnyPath) -> bool:
    """Whether an output path means a folder: it is one, ends in a slash, or has no extension."""
    return os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)) or not Path(path).suffix  # noqa: PTH112


def write(source: FrameSource, path: AnyPath, sequence_format: str | None = None, overwrite: bool = True) -> None:
    """Write all that the format can hold of `source`, and warn of the rest.

    `sequence_format` is "obj", "ply" or "ply-ascii": what a folder gets, OBJ by default.
    """
    if _destination(path, source.frame_count, sequence_format)[0].suffix.lower() != ".npz":
        source = without_instances(source, path)
    with _appending(path, source, sequence_format, overwrite) as append:
        for block in source.blocks():
            append(block)


def create(
    path: AnyPath, first: Animation, frame_count: int, sequence_format: str | None = None
) -> AbstractContextManager[Append]:
    """Like `write`, for positions (n, vertices, 3) that are pushed to the function that it gives.

    `first` gives the surface and timing only; append its frame too.
    """
    pose = FrameSource.of(first)
    return _appending(path, FrameSource(pose.first, frame_count, pose.read), sequence_format, overwrite=True)


def without_instances(source: FrameSource, path: AnyPath) -> FrameSource:
    """Instances as one mesh, with a warning of what that loses."""
    mesh = realized(source)
    if lost := [phrase for phrase in mesh.omissions if phrase not in source.omissions]:
        warn(f"{path}: the instances are made one mesh, without {listed(lost)}")
    return mesh


@contextmanager
def _appending(path: AnyPath, source: FrameSource, sequence_format: str | None, overwrite: bool) -> Iterator[Append]:
    """Nothing is replaced until all frames have been written."""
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

    with _writer(path, source, sequence_format, overwrite) as store:
        yield append
        if written < frame_count:
            raise InputError(f"only {written} of {frame_count} frames were given")


def _is_sequence(path: Path) -> bool:
    with reading(path):
        return path.suffix.lower() in numbering.SUFFIXES or path.is_dir()


def _destination(path: AnyPath, frame_count: int, sequence_format: str | None) -> tuple[Path, bool]:
    """A path whose suffix is the format, and whether it stands for numbered files."""
    if sequence_format is not None and sequence_format not in _SEQUENCE_SUFFIXES:
        raise InputError(
            f"there is no sequence format {sequence_format!r}; choose from {', '.join(_SEQUENCE_SUFFIXES)}"
        )
    if is_folder(path):
        return Path(path, "frame" + _SEQUENCE_SUFFIXES[sequence_format or "obj"]), True
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot tell a format from the name {path}; give a {_KNOWN} (ending in /)")
    if sequence_format is not None and _SEQUENCE_SUFFIXES[sequence_format] != suffix:
        raise InputError(f"the format {sequence_format} does not fit the name {path}")
    return Path(path), suffix in numbering.SUFFIXES and frame_count > 1


@contextmanager
def _writer(path: AnyPath, source: FrameSource, sequence_format: str | None, overwrite: bool) -> Iterator[Append]:
    target, numbered = _destination(path, source.frame_count, sequence_format)
    suffix, first = target.suffix.lower(), source.first
    if suffix in _ONE_FILE:
        with replacing(target, overwrite) as file, _ONE_FILE_WRITERS[suffix](file, source) as append:
            yield append
        return
    as_text = sequence_format == "ply-ascii"
    contents = obj_writer.frame_writer(first) if suffix == ".obj" else ply_writer.frame_writer(first, as_text)
    if numbered:
        with sequence_writer.create(target, first, source.frame_count, contents) as append:
            yield append
    else:
        with replacing(target, overwrite) as file:
            yield lambda positions: file.write(contents(positions[0]))
