"""Text as people save it, and rows of numbers read from it without a loop over the lines."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...errors import InputError, warn
from .numerals import numbers, words

NEWLINE, SPACE = b"\n "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}
_COMMENT = re.compile(rb"#(?!IN[DF]|[QS]NAN)[^\n]*")  # 1.#IND is how old Windows programs write NaN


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
        offsets, stops = words(text)
        ends = np.searchsorted(offsets, np.flatnonzero(np.frombuffer(text, np.uint8) == NEWLINE))
        values = numbers(text, offsets, stops, dtype)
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


def _not_a_number(text: bytes, dtype: type, line_number: Callable[[int], int]) -> InputError:
    """Finds the first bad word by halving."""
    starts, stops = words(text)
    low, high = 0, len(starts)
    while high - low > 1:
        middle = (low + high) // 2
        part = text[starts[low] : starts[middle]]
        low, high = (low, middle) if numbers(part, *words(part), dtype) is None else (middle, high)
    start, word = (starts[low], text[starts[low] : stops[low]]) if high else (0, text)
    hint = "; write decimals with a point, and no other commas" if b"," in word or word.count(b".") > 1 else ""
    kind = "a number" if dtype is float else "an index"
    line = line_number(text.count(b"\n", 0, start))
    return InputError(f"line {line}: {word[:30].decode(errors='replace')!r} is not {kind}{hint}")


def formatted(row: str, table: NDArray[Any]) -> bytes:
    """One line for each row of `table`, by the %-template `row`."""
    return (row * len(table) % tuple(table.ravel().tolist())).encode()
