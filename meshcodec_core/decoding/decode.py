"""A file in, animations out: whole, or as sources that decode a clip at a time."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from ..animation import Animation, FrameSource
from ..arrays import Floats
from ..container.chunks import ChunkReader, Data
from ..errors import DamagedFileError, InputError, MeshCodecWarning
from ..limits import DEFAULT_LIMITS, Limits
from .reader import ObjectReader, all_readers, object_count, one_reader

T = TypeVar("T")


def decode(
    data: Data,
    frames: range | None = None,
    partial: bool = False,
    *,
    name: str | int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Animation:
    """Decompress bytes or a file. If it holds several objects, `name` picks one, by name or index.

    frames   counted from 0. Only the clips that hold them are read.
    partial  give what is left of a damaged or cut-off file, with a warning that says what is not.
             Lost frames at the end are left out, and others hold a neighbouring pose.
    """
    file = ChunkReader(data, partial)
    return _checked(file, frames, partial, _animation(one_reader(file, name, limits, partial), frames, partial))


def decode_all(
    data: Data, frames: range | None = None, partial: bool = False, *, limits: Limits = DEFAULT_LIMITS
) -> list[Animation]:
    """Like `decode`, for every object in the file."""
    file, total = ChunkReader(data, partial), 0

    def counted(reader: ObjectReader) -> Animation:
        nonlocal total
        total += 12 * reader.header.vertices * len(_wanted(reader, frames, partial))
        limits.check(decoded_bytes=total)
        return _animation(reader, frames, partial)

    return _checked(file, frames, partial, _each_object(file, partial, limits, counted))


def open_object(
    data: Data,
    partial: bool = False,
    *,
    frames: range | None = None,
    name: str | int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> FrameSource:
    """Like `decode`, but clips are decoded when their frames are read."""
    return source_of(one_reader(ChunkReader(data, partial), name, limits, partial), frames, partial)


def open_objects(
    data: Data, partial: bool = False, *, frames: range | None = None, limits: Limits = DEFAULT_LIMITS
) -> list[FrameSource]:
    """Like `open_object`, for every object in the file."""
    return _each_object(ChunkReader(data, partial), partial, limits, lambda reader: source_of(reader, frames, partial))


def source_of(reader: ObjectReader, frames: range | None = None, partial: bool = False) -> FrameSource:
    wanted = _wanted(reader, frames, partial)
    start, step = wanted.start, wanted.step

    def read(begin: int, end: int) -> Floats:
        return reader.read(_wanted(reader, range(start + begin * step, start + end * step, step)))

    return FrameSource(reader.animation(read(0, 1), start, step), len(wanted), read)


def _animation(reader: ObjectReader, frames: range | None, partial: bool) -> Animation:
    frames = _wanted(reader, frames, partial)
    return reader.animation(reader.read(frames), frames.start, frames.step)


def _wanted(reader: ObjectReader, frames: range | None, partial: bool = False) -> range:
    if frames is None:
        return range(reader.frame_count)
    total = reader.header.frames
    if not isinstance(frames, range) or not frames or frames.step < 0:
        raise InputError(f"frames must be a rising range that is not empty, not {frames!r}")
    if frames[0] < 0 or frames[-1] >= total:
        raise InputError(f"frames {frames[0]} to {frames[-1]} were asked for, but there are only 0 to {total - 1}")
    if frames.start >= reader.frame_count:
        raise DamagedFileError(f"{reader.file.label} is damaged or cut off before frame {frames.start}")
    return range(frames.start, min(frames.stop, reader.frame_count), frames.step) if partial else frames


def _checked(file: ChunkReader, frames: range | None, partial: bool, result: T) -> T:
    """A whole decode also vouches for the chunks that it had no use for."""
    if frames is None and not partial:
        file.check_all()
    return result


def _each_object(file: ChunkReader, partial: bool, limits: Limits, use: Callable[[ObjectReader], T]) -> list[T]:
    if not partial:
        return [use(reader) for reader in all_readers(file, limits)]
    results, errors = [], []
    for owner in range(object_count(file, limits)):
        try:
            results.append(use(ObjectReader(file, owner, limits, partial)))
        except DamagedFileError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    for lost in errors:
        warnings.warn(f"an object is left out: {lost}", MeshCodecWarning, stacklevel=3)
    return results
