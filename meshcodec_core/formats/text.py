"""Text as people save it, and rows of numbers read from it without a loop over the lines."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..errors import InputError
from .common import warn

NEWLINE, SPACE = b"\n "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}
_COMMENT = re.compile(rb"#[^\n]*")


def plain_text(data: bytes) -> bytes:
    """`data` as UTF-8 without a byte-order mark, with LF between lines."""
    if not data.isascii() or b"\0" in data[:2]:
        text = _decoded(data)
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
        data = text.encode()
    if b"\0" in data:
        raise InputError("not a text file, or damaged: it holds zero bytes")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"cut off or not a text file: it begins as {encoding.upper()} but is not") from None
        return data.decode("cp1252", "replace")  # Latin-1 as Windows writes it; only names can be affected


def without_comments(text: bytes) -> bytes:
    return _COMMENT.sub(b"", text) if b"#" in text else text


@dataclass(frozen=True)
class Rows:
    """The numbers of some lines."""

    values: NDArray[Any]
    """(numbers,) all of them, line after line."""
    offsets: Ints
    """(numbers,) where each begins in the text."""
    firsts: Ints
    """(lines,) where each line begins in `values`."""
    counts: Ints
    """(lines,) how many each line has."""

    @classmethod
    def parse(cls, text: bytes, dtype: type, line_number: Callable[[int], int]) -> "Rows":
        """Every line of `text` ends in LF. `line_number` tells where one of them is in the file, for messages."""
        if dtype is float and b"," in text and b"." not in text:
            warn("commas in numbers were read as decimal commas")
            text = text.replace(b",", b".")
        characters = np.frombuffer(b" " + text, np.uint8)
        ink = characters > SPACE
        offsets = np.flatnonzero(ink[1:] > ink[:-1])
        ends = np.searchsorted(offsets, np.flatnonzero(characters == NEWLINE))
        values = _numbers(text, dtype, len(offsets))
        if values is None:
            raise _not_a_number(text, dtype, line_number)
        counts = np.diff(ends, prepend=0)
        return cls(values, offsets, ends - counts, counts)

    def columns(self, start: int, stop: int, missing: float = 0.0) -> NDArray[Any]:
        """(lines, stop - start) those numbers of each line."""
        if len(self.counts) and stop <= self.counts.min() == self.counts.max():
            return self.values.reshape(len(self.counts), -1)[:, start:stop]
        columns = np.arange(start, stop)
        found = np.append(self.values, missing)
        return found[np.where(columns < self.counts[:, None], self.firsts[:, None] + columns, -1)]


def _numbers(text: bytes, dtype: type, count: int) -> NDArray[Any] | None:
    """None unless all `count` words are numbers. Older numpy stops at a bad word, so a last one proves the end."""
    try:
        values = np.fromstring(text + b" 0", np.float64 if dtype is float else np.int64, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    return values[:-1] if len(values) == count + 1 else None


def _not_a_number(text: bytes, dtype: type, line_number: Callable[[int], int]) -> InputError:
    for row, line in enumerate(text.split(b"\n")):
        words = line.split()
        if _numbers(line, dtype, len(words)) is None:
            word = next((word for word in words if _numbers(word, dtype, 1) is None), line)
            hint = "; write decimals with a point, and no other commas" if b"," in word or word.count(b".") > 1 else ""
            kind = "a number" if dtype is float else "an index"
            return InputError(f"line {line_number(row)}: {word[:30].decode(errors='replace')!r} is not {kind}{hint}")
    return InputError(f"line {line_number(0)} or a later one holds something that is not a number")


def formatted(row: str, table: NDArray[Any]) -> bytes:
    """One line for each row of `table`, by the %-template `row`."""
    return (row * len(table) % tuple(table.ravel().tolist())).encode()
