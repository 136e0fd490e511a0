"""What Blender's importer does not tell of an Alembic file: when its samples fall, and which properties it has.

An Ogawa file is a tree. A group is a count and its children's offsets, and a leaf is a length and that many bytes.
The root's third child is the top object, and its fifth holds the time samplings.
"""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from meshcodec_core import InputError, Limits
from meshcodec_core.host.work import Floats

_MAGIC = b"Ogawa\xff"  # the last byte says that the writer finished
_TOP, _SAMPLINGS = 2, 4
_LEAF = 1 << 63
_OPTIONAL = ".arbGeomParams", ".userProperties"
# Bits of a property's header
_NOT_COMPOUND, _HAS_SAMPLING, _HAS_CHANGES, _OWN_METADATA = 0x3, 0x100, 0x200, 0xFF00000


class Survey(NamedTuple):
    seconds: Floats
    """Of all the samples of what moves, in order."""
    properties: list[str]
    """The names of those that no schema asks for."""
    hides: bool
    """Whether any object is ever invisible."""


def survey(path: Path, limits: Limits) -> Survey:
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise InputError("not a whole Alembic file of the Ogawa kind, which is the one that Blender reads")
        try:
            tree = _Tree(file, path.stat().st_size)
            root = tree.children(tree.number_at(8))
            times, found = _times(tree.data(root[_SAMPLINGS]), limits), list(tree.properties_under(root[_TOP]))
            switches = [node for names, node in found if names == ("visible",)]
            hides = any(tree.data(sample)[-1:] == b"\0" for node in switches for sample in tree.children(node))
        except (struct.error, ValueError, OSError, ZeroDivisionError, IndexError, RecursionError):
            raise InputError("the Alembic file is damaged or cut off") from None
    optional = dict.fromkeys(names[-1] for names, _ in found if names[1:] and names[-2] in _OPTIONAL)
    return Survey(np.unique(times[np.isfinite(times)]), list(optional), hides)


class _Tree:
    """The offset 0 stands for an empty group or leaf."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size

    def number_at(self, offset: int) -> int:
        self._file.seek(offset)
        return int(struct.unpack("<Q", self._file.read(8))[0])

    def data(self, node: int, unit: int = 1) -> bytes:
        offset = node & ~_LEAF
        return self._file.read(min(unit * self.number_at(offset), self._size)) if offset else b""

    def children(self, node: int) -> list[int]:
        return [] if node & _LEAF else np.frombuffer(self.data(node, 8), "<u8").tolist()

    def properties_under(self, node: int) -> Iterator[tuple[tuple[str, ...], int]]:
        """An object's group holds its properties, then its child objects, then their headers."""
        for place, child in enumerate(self.children(node)):
            yield from self.properties_under(child) if place else self._properties(child, ())

    def _properties(self, node: int, names: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], int]]:
        """A compound's group holds its members, then their headers."""
        *members, headers = self.children(node) or [0]
        for member, (name, is_compound) in zip(members, _headers(self.data(headers)), strict=False):
            yield (*names, name), member
            if is_compound:
                yield from self._properties(member, (*names, name))


def _headers(table: bytes) -> Iterator[tuple[str, bool]]:
    stream = io.BytesIO(table)
    while word := stream.read(4):
        bits = int.from_bytes(word, "little")
        width = 1 << (bits >> 2 & 3)
        if bits & _NOT_COMPOUND:
            stream.read(width * (1 + 2 * bool(bits & _HAS_CHANGES) + bool(bits & _HAS_SAMPLING)))
        name = stream.read(int.from_bytes(stream.read(width), "little"))
        if bits & _OWN_METADATA == _OWN_METADATA:
            stream.read(int.from_bytes(stream.read(width), "little"))
        yield name.decode(errors="replace"), not bits & _NOT_COMPOUND


def _times(table: bytes, limits: Limits) -> Floats:
    """A sampling is how many samples use it, the seconds of a cycle, and the times within the first cycle."""
    found, offset, header = [np.zeros(0)], 0, struct.Struct("<IdI")
    while offset < len(table):
        samples, cycle, count = header.unpack_from(table, offset)
        within = np.frombuffer(table, "<f8", count, offset + header.size)
        offset += header.size + within.nbytes
        limits.check(frames=samples // count)
        if samples > 1:
            cycles, places = np.divmod(np.arange(samples), count)
            found.append(within[places] + cycles * cycle)
    return np.concatenate(found)
