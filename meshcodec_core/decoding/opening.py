"""Open a file of any version, and find its objects."""

from collections.abc import Callable
from weakref import WeakValueDictionary

from ..container.chunks import ChunkReader, Data
from ..container.contents import Contents
from ..errors import InputError
from ..heap import reuse_freed_memory
from ..limits import Limits
from .group import GroupReader
from .reader import ObjectReader


def open_contents(data: Data, limits: Limits, partial: bool = False) -> Contents:
    reuse_freed_memory()
    file = ChunkReader(data, partial)
    if file.version == 1:
        from ..version1.contents import Version1Contents

        return Version1Contents(file, limits, partial)
    return Contents(file, limits, partial)


def reader_maker(contents: Contents) -> Callable[[int], ObjectReader]:
    """The readers that it makes share a group's clips for as long as one of them lives."""
    groups: WeakValueDictionary[int, GroupReader] = WeakValueDictionary()

    def group_of(number: int) -> GroupReader:
        group = groups[number] = groups.get(number) or GroupReader(contents, number)
        return group

    return lambda index: ObjectReader(contents, index, group_of)


def all_readers(contents: Contents) -> list[ObjectReader]:
    return list(map(reader_maker(contents), contents.listed))


def one_reader(contents: Contents, name: str | int | None) -> ObjectReader:
    """The object with this name or index, or the only one."""
    listed, label = contents.listed, contents.file.label
    if (name is None and len(listed) == 1) or (isinstance(name, int) and 0 <= name < len(listed)):
        return reader_maker(contents)(listed[int(name or 0)])
    found = [index for index in listed if contents.header(index).name == name]
    if len(found) == 1:
        return reader_maker(contents)(found[0])
    names = ", ".join(repr(contents.header(index).name) for index in listed[:20]) + ", ..." * (len(listed) > 20)
    if name is None:
        raise InputError(f"{label} holds {len(listed)} objects, so name one: {names}")
    raise InputError(f"{label} has {len(found) or 'no'} objects called {name!r}; it holds {names}")
