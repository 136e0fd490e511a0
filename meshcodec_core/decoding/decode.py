"""A file in, animations out: whole, or as sources that decode a clip at a time."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..animation import Animation, FrameSource
from ..animation.instances import realized, realized_counts
from ..container.chunks import Data
from ..container.contents import Contents
from ..errors import DamagedFileError, warn
from ..limits import DEFAULT_LIMITS, Limits
from .opening import one_reader, open_contents, reader_maker
from .reader import ObjectReader

T = TypeVar("T")


def decode(
    data: Data,
    frames: range | None = None,
    partial: bool = False,
    *,
    name: str | int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    instances: bool = False,
) -> Animation:
    """Decompress bytes or a file. If it holds several objects, `name` picks one, by name or index.

    frames     counted from 0. Only the clips that hold them are read.
    partial    give what is left of a damaged or cut-off file, with a warning that says what is not.
               Lost frames at the end are left out, and others hold a neighbouring pose.
    instances  keep instances as shapes and transforms. By default they become one mesh, which can be huge.
    """
    contents = open_contents(data, limits, partial)
    return _checked(contents, frames, _Loader(frames, instances).load(one_reader(contents, name)))


def decode_all(
    data: Data,
    frames: range | None = None,
    partial: bool = False,
    *,
    limits: Limits = DEFAULT_LIMITS,
    instances: bool = False,
) -> list[Animation]:
    """Like `decode`, for every object in the file."""
    contents = open_contents(data, limits, partial)
    return _checked(contents, frames, _each_object(contents, _Loader(frames, instances).load))


def open_object(
    data: Data,
    partial: bool = False,
    *,
    frames: range | None = None,
    name: str | int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    instances: bool = False,
) -> FrameSource:
    """Like `decode`, but clips are decoded when their frames are read."""
    return source_of(one_reader(open_contents(data, limits, partial), name), frames, instances)


def open_objects(
    data: Data,
    partial: bool = False,
    *,
    frames: range | None = None,
    limits: Limits = DEFAULT_LIMITS,
    instances: bool = False,
) -> list[FrameSource]:
    """Like `open_object`, for every object in the file."""
    return _each_object(open_contents(data, limits, partial), lambda reader: source_of(reader, frames, instances))


def source_of(reader: ObjectReader, frames: range | None, instances: bool) -> FrameSource:
    source = reader.source(frames)
    if instances or not source.shapes:
        return source
    vertices, corners = realized_counts(source.first)
    reader.contents.limits.check(vertices=vertices, corners=corners)
    return realized(source)


class _Loader:
    """Loads objects, and holds all of them together to the limit on memory."""

    def __init__(self, frames: range | None, instances: bool) -> None:
        self._frames, self._instances, self._total = frames, instances, 0

    def load(self, reader: ObjectReader) -> Animation:
        frames = len(reader.wanted(self._frames))
        self._count(reader, reader.decoded_bytes(frames))
        source = source_of(reader, self._frames, self._instances)
        if reader.shapes and not self._instances:
            self._count(reader, 12 * frames * source.first.vertex_count)
        return source.load()

    def _count(self, reader: ObjectReader, size: int) -> None:
        self._total += size
        reader.contents.limits.check(decoded_bytes=self._total)


def _checked(contents: Contents, frames: range | None, result: T) -> T:
    """A whole decode also vouches for the chunks that it had no use for."""
    if frames is None and not contents.partial:
        contents.file.check_all()
    return result


def _each_object(contents: Contents, use: Callable[[ObjectReader], T]) -> list[T]:
    """Each reader is let go once it has been used, and with the last of a group go that group's clips."""
    make, errors = reader_maker(contents), list[DamagedFileError]()

    def attempt(action: Callable[..., T | ObjectReader], argument: object) -> list[Any]:
        try:
            return [action(argument)]
        except DamagedFileError as error:
            if not contents.partial:
                raise
            errors.append(error)
            return []

    readers, results = [reader for index in reversed(contents.listed) for reader in attempt(make, index)], []
    while readers:
        results += attempt(use, readers.pop())
    if not results:
        raise errors[0]
    for lost in dict.fromkeys(map(str, errors)):
        warn(f"an object is left out: {lost}")
    return results
