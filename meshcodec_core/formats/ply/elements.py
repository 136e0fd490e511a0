"""The tables of a PLY file. ASCII is turned into a binary body of doubles, so that one reader serves all three."""

import re
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...disk.outputs import distinct
from ...errors import InputError
from ..mesh_files.text import Rows, plain_text, without_comments

_TYPES = {
    name: code
    for code, names in {
        "b": "char int8",
        "B": "uchar uint8",
        "h": "short int16",
        "H": "ushort uint16",
        "i": "int int32",
        "I": "uint uint32",
        "q": "int64",
        "Q": "uint64",
        "f": "float float32",
        "d": "double float64",
    }.items()
    for name in names.split()
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_BINARY = re.compile(rb"[\r\n][ \t]*format[ \t]+binary", re.IGNORECASE)
_TEXTURE = re.compile(rb"comment[ \t]+TextureFile[ \t]+(.+)", re.IGNORECASE)
_HEADER_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n|\Z)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """One property of all rows. A list's `values` run on from row to row."""

    name: str
    """As the header spells it."""
    values: NDArray[Any]
    declared: np.dtype[Any]
    sizes: Ints


@dataclass(frozen=True)
class _Property:
    name: str
    code: str
    size_code: str = ""
    """The type of a list's length; "" for a single value."""


@dataclass(frozen=True)
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


class Ply:
    """Reads its elements in order, as far as they are asked for."""

    def __init__(self, data: bytes) -> None:
        end = _HEADER_END.search(data)
        if not (end and _BINARY.search(data, 0, end.start())):
            data = plain_text(data)
            end = _HEADER_END.search(data)
        if data.lstrip(b"\xef\xbb\xbf \t\r\n")[:3].lower() != b"ply":
            raise InputError("not a PLY file: it does not begin with 'ply'" if data else "the file is empty")
        if end is None:
            raise InputError("the file is cut off in its header")
        self.header = plain_text(data[: end.start()])
        self._order, self._pending = _declarations(self.header)
        self.counts = {element.name: element.count for element in self._pending}
        self._body, self._offset = data[end.end() :], 0
        self.open_ended = not self._order and not data.endswith(b"\n")
        if not self._order:
            first_line = self.header.count(b"\n") + 3
            rows = Rows.parse(without_comments(self._body) + b"\n", float, lambda row: first_line + row)
            self._body = rows.values.tobytes()
        self._tables: dict[str, dict[str, Column]] = {}

    def table(self, name: str) -> dict[str, Column]:
        """An element's columns, by their names in lower case; none if the file has no such element."""
        while name not in self._tables and self._pending:
            element = self._pending.pop(0)
            self._tables[element.name] = self._columns(element)
        return self._tables.get(name, {})

    def textures(self) -> list[str]:
        return [name.decode().strip() for name in _TEXTURE.findall(self.header)]

    def unread(self) -> bytes:
        return self._body[self._offset :]

    def finish(self) -> None:
        """Check that the header accounts for the whole body."""
        self.table("")
        if self.unread().strip() if self._order else self.unread():
            raise InputError("it holds more values than its header declares")

    def _stored(self, code: str) -> str:
        return self._order + code if self._order else "=d"

    def _columns(self, element: _Element) -> dict[str, Column]:
        if not element.properties:
            return {}
        sizes = self._sizes(element)
        columns, keys = {}, distinct(entry.name.lower() for entry in element.properties)
        widths = [struct.calcsize(self._stored(entry.code)) for entry in element.properties]
        leads = [struct.calcsize(self._stored(entry.size_code)) * bool(entry.size_code) for entry in element.properties]
        spans = sizes * widths + leads  # (rows or 1, properties) in bytes
        starts = self._offset + (np.cumsum(spans) - spans.ravel()).reshape(spans.shape) + leads
        for index, entry in enumerate(element.properties):
            dtype = np.dtype(self._stored(entry.code))
            if len(sizes) == element.count:
                values = _gathered(self._body, dtype, starts[:, index], sizes[:, index])
            else:
                shape, strides = (element.count, int(sizes[0, index])), (int(spans.sum()), dtype.itemsize)
                values = np.ndarray(shape, dtype, self._body, int(starts[0, index]), strides).ravel()
            each = np.broadcast_to(sizes[:, index], element.count)
            columns[keys[index]] = Column(entry.name, values, np.dtype(entry.code), each)
        self._offset += int(spans.sum()) * (1 if len(sizes) == element.count else element.count)
        return columns

    def _sizes(self, element: _Element) -> Ints:
        """(rows, properties) how many values each has; one row only if all rows are alike, as they mostly are."""
        if not element.count:
            return np.zeros((0, len(element.properties)), np.int64)
        sizes, places, end = self._row(element, 0, self._offset)
        stride = end - self._offset
        if self._offset + element.count * stride <= len(self._body) and all(
            (np.ndarray(element.count, stored, self._body, place, stride) == size).all()
            for stored, place, size in places
        ):
            return np.array([sizes])
        if not places:
            raise _cut_off(element, (len(self._body) - self._offset) // stride)
        rows = [sizes]
        for row in range(1, element.count):  # where a row begins depends on all rows before it
            sizes, _, end = self._row(element, row, end)
            rows.append(sizes)
        return np.array(rows)

    def _row(self, element: _Element, row: int, offset: int) -> tuple[list[int], list[tuple[str, int, int]], int]:
        """How many values each property has, the type, place and value of each list's length, and the row's end."""
        sizes, places = [], []
        for entry in element.properties:
            size = 1
            if entry.size_code:
                stored = self._stored(entry.size_code)
                if offset + struct.calcsize(stored) > len(self._body):
                    raise _cut_off(element, row)
                (length,) = struct.unpack_from(stored, self._body, offset)
                if not (0 <= length < 1 << 31 and length == int(length)):
                    raise InputError(f"{element.name} {row} has a list of length {length:g}")
                size = int(length)
                places.append((stored, offset, size))
                offset += struct.calcsize(stored)
            sizes.append(size)
            offset += size * struct.calcsize(self._stored(entry.code))
        if offset > len(self._body):
            raise _cut_off(element, row)
        return sizes, places, offset


def _gathered(body: bytes, dtype: np.dtype[Any], starts: Ints, sizes: Ints) -> NDArray[Any]:
    """The `sizes[i]` values from each byte `starts[i]`, run together."""
    at_every_byte = np.ndarray(max(len(body) - dtype.itemsize + 1, 0), dtype, body, 0, 1)
    before = np.cumsum(sizes) - sizes
    return at_every_byte[np.repeat(starts - before * dtype.itemsize, sizes) + np.arange(sizes.sum()) * dtype.itemsize]


def _cut_off(element: _Element, row: int) -> InputError:
    return InputError(f"the file is cut off at {element.name} {row} of {element.count}")


def _declarations(header: bytes) -> tuple[str, list[_Element]]:
    """The byte order, which is "" for ASCII, and the elements."""
    order = None
    elements: list[_Element] = []
    for number, line in enumerate(header.decode().split("\n"), 1):
        words = line.partition("#")[0].split()
        match [word.lower() for word in words]:
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count] if count.isdecimal() and len(count) < 19:
                elements.append(_Element(distinct([*(one.name for one in elements), name])[-1], int(count)))
            case ["property", "list", size, kind, _] if elements and {size, kind} <= _TYPES.keys():
                elements[-1].properties.append(_Property(words[-1], _TYPES[kind], _TYPES[size]))
            case ["property", kind, _] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(words[-1], _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number}: cannot understand {line.strip()[:60]!r}")
    if order is None:
        raise InputError("its header has no 'format' line")
    return order, elements
