"""Uncompressed animations on disk: OBJ and PLY sequences, PC2, MDD and npz. All stream, and all writes are atomic."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from ..animation import Animation, FrameSource, checked_positions
from ..animation.instances import realized
from ..arrays import Floats
from ..disk.atomic import replacing
from ..disk.outputs import check_replaceable
from ..disk.ownership import in_the_way
from ..errors import InputError
from ..limits import DEFAULT_LIMITS, Limits
from .common import AnyPath, Append, listed, reading, warn
from .mesh_files.comment import comment, commented_numbers
from .mesh_files.writing import FrameFiles
from .npz import reader as npz_reader
from .npz import writer as npz_writer
from .obj import reader as obj_reader
from .obj import writer as obj_writer
from .ply import writer as ply_writer
from .point_caches import mdd, pc2
from .sequences import numbering, ownership
from .sequences import reader as sequence_reader
from .sequences import writer as sequence_writer

_ONE_FILE = {".npz": npz_reader.open_frames, ".pc2": pc2.open_frames, ".mdd": mdd.open_frames}
_ONE_FILE_WRITERS = {".npz": npz_writer.create, ".pc2": pc2.create, ".mdd": mdd.create}
SUFFIXES = (*_ONE_FILE, *numbering.SUFFIXES)
_SEQUENCE_SUFFIXES = {"obj": ".obj", "ply": ".ply", "ply-ascii": ".ply"}
_KNOWN = ".npz, .pc2, .mdd, .obj, .ply, USD, .abc, .fbx or .glb file, or a folder"


def open_frames(path: AnyPath, limits: Limits = DEFAULT_LIMITS) -> FrameSource:
    path = Path(path)
    if _is_sequence(path):
        return sequence_reader.open_frames(path, limits)
    if path.suffix.lower() not in _ONE_FILE:
        with reading(path):
            path.stat()
            raise InputError(f"not a kind of file that MeshCodec reads; give a .mcodec, {_KNOWN}")
    return _ONE_FILE[path.suffix.lower()](path, limits)


def open_mesh(path: AnyPath, limits: Limits = DEFAULT_LIMITS) -> FrameSource:
    """Like `open_frames`, but of an OBJ or PLY file only that very file, whatever lies beside it."""
    path = Path(path)
    if _is_sequence(path) and path.is_file():
        return sequence_reader.open_mesh(path, limits)
    return open_frames(path, limits)


def files_read(path: AnyPath) -> list[Path]:
    """The files that `open_frames` would read."""
    path = Path(path)
    return numbering.sequence_at(path).files if _is_sequence(path) else [path]


def mesh_files(path: AnyPath) -> list[Path]:
    """The files that `open_mesh` depends on."""
    return [Path(path)] if Path(path).is_file() else files_read(path)


def with_side_files(sources: Iterable[Sequence[Path]]) -> list[Path]:
    """The files of several sources, with the MTL files that the first OBJ of each draws on."""
    files: list[Path] = []
    for own in dict.fromkeys(map(tuple, sources)):
        files += own
        with suppress(InputError, OSError):  # whoever reads it will say what is wrong
            files += obj_reader.libraries(own[0]) if own[0].suffix.lower() == ".obj" else []
    return files


def states_unit(path: AnyPath) -> bool:
    """Whether `unit_scale` comes from the source, and is not merely assumed."""
    file = files_read(path)[0]
    if file.suffix.lower() == ".npz":
        return npz_reader.states_unit(file)
    with reading(file):
        return _is_sequence(file) and commented_numbers(file, 0) is not None


def check_destination(
    path: AnyPath, frame_count: int, sequence_format: str | None, inputs: list[Path], force: bool
) -> None:
    """Refuse now what `write` would, and to replace any of the `inputs`, or without `force` anything."""
    target, numbered = _destination(path, frame_count, sequence_format)
    with reading(path):
        existing = ownership.files_at(target) if numbered else [target]
        check_replaceable(existing, inputs, force=True)
        check_replaceable(ownership.own_files(target) if numbered else existing, [], force)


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
    suffix = target.suffix.lower()
    if suffix in _ONE_FILE:
        with replacing(target, overwrite) as file, _ONE_FILE_WRITERS[suffix](file, source) as append:
            yield append
        return
    opening, library = comment(source.first, source.frame_count * numbered), b""
    if suffix == ".obj":
        files, library = obj_writer.frame_files(source, opening, ownership.library_of(target).name)
    else:
        files = ply_writer.frame_files(source, opening, as_text=sequence_format == "ply-ascii")
    if numbered:
        writer = sequence_writer.create(target, source, files, library, overwrite)
    else:
        writer = _one_frame(target, files, library, overwrite)
    with writer as append:
        yield append


@contextmanager
def _one_frame(path: Path, files: FrameFiles, library: bytes, overwrite: bool) -> Iterator[Append]:
    beside = ownership.library_of(path)
    with replacing(path, overwrite) as file:
        if library and os.path.lexists(beside) and not ownership.is_own_library(beside):
            raise in_the_way(beside)
        yield lambda positions: file.writelines(files(positions))
        if library:
            with replacing(beside, overwrite) as side_file:
                side_file.write(library)
