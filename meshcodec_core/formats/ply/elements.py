"""The tables of a PLY file. ASCII is turned into a binary body of doubles, so that one reader serves all three."""

import re
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...disk.outputs import distinct
from ...errors import InputError
from ..mesh_files.text import NEWLINE, Rows, plain_text, without_comments
from .header import Element, declarations

_FROM_TEXT = "=d"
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
        self._order, elements = declarations(self.header)
        self._pending = list(elements)
        self.counts = {element.name: element.count for element in self._pending}
        self._body, self._offset = data[end.end() :], 0
        self.open_ended = not self._order and not data.endswith(b"\n")
        self._text, self._text_line = b"", self.header.count(b"\n") + 3
        """The lines of ASCII that are not yet in the body, and the number of the first."""
        if not self._order:
            self._body, self._text = b"", without_comments(self._body) + b"\n"
        self._tables: dict[str, dict[str, Column]] = {}

    def table(self, name: str) -> dict[str, Column]:
        """An element's columns, by their names in lower case; none if the file has no such element."""
        while name not in self._tables and self._pending:
            element = self._pending.pop(0)
            self._convert_text(element)
            self._tables[element.name] = self._columns(element)
        return self._tables.get(name, {})

    def textures(self) -> list[str]:
        return [name.decode().strip() for name in _TEXTURE.findall(self.header)]

    def unread(self) -> tuple[bytes, bytes]:
        """What follows the tables that were read, in the body and as text."""
        return self._body[self._offset :], self._text

    def finish(self) -> None:
        """Check that the header accounts for the whole body."""
        self.table("")
        self._convert(len(self._text))
        rest = self._body[self._offset :]
        if rest.strip() if self._order else rest:
            raise InputError("it holds more values than its header declares")

    def _convert_text(self, element: Element) -> None:
        """Enough for `element`. The vertices mostly have a line each, and a later frame then needs no more."""
        if self._text and not self._body and element.count and not any(one.size_code for one in element.properties):
            line_ends = np.flatnonzero(np.frombuffer(self._text, np.uint8) == NEWLINE)
            self._convert(int(line_ends[: element.count][-1]) + 1)
            if len(self._body) >= element.count * len(element.properties) * struct.calcsize(_FROM_TEXT):
                return
        self._convert(len(self._text))

    def _convert(self, length: int) -> None:
        """Move so many bytes of the text into the body."""
        if length:
            lines, self._text = self._text[:length], self._text[length:]
            rows = Rows.parse(lines, float, lambda row: self._text_line + row)
            self._body += rows.values.tobytes()
            self._text_line += len(rows.counts)

    def _stored(self, code: str) -> str:
        return self._order + code if self._order else _FROM_TEXT

    def _columns(self, element: Element) -> dict[str, Column]:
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

    def _sizes(self, element: Element) -> Ints:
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

    def _row(self, element: Element, row: int, offset: int) -> tuple[list[int], list[tuple[str, int, int]], int]:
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


def _cut_off(element: Element, row: int) -> InputError:
    return InputError(f"the file is cut off at {element.name} {row} of {element.count}")
