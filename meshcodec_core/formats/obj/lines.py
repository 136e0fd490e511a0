"""The statements of an OBJ file, found by their keywords with array operations."""

import re
from typing import Any

import numpy as np

from ...arrays import Bools, Ints
from ...errors import InputError
from ..mesh_files.text import NEWLINE, SPACE, Rows, plain_text, without_comments

_CONTINUATION = re.compile(rb"\\[ \t]*\n")
_INDENT = re.compile(rb"\n[ \t]+")
_NAME_COMMENT = re.compile(rb"[ \t]#[ \t].*")  # "Material #25" is a name
_KEYWORD = re.compile(rb"#MRGB|[^#\s]{1,20}")
_LOWER_CASE, _TAB = 0x20, ord("\t")


class Statements:
    """Lines are counted from 0 here, and a continued line is one line."""

    def __init__(self, data: bytes) -> None:
        text = plain_text(data)
        self.ends_in_newline = text.endswith(b"\n")
        if b"\\" in text:
            text = _CONTINUATION.sub(_continued, text)
        self._index(text if text.endswith(b"\n") else text + b"\n")
        if ((self._initials == SPACE) | (self._initials == _TAB)).any():
            self._index(_INDENT.sub(b"\n", b"\n" + self.text)[1:])

    def _index(self, text: bytes) -> None:
        self.text = text
        self._characters = np.frombuffer(text, np.uint8)
        self._bounds = np.concatenate([[0], np.flatnonzero(self._characters == NEWLINE) + 1])
        self._initials = self._characters[self._bounds[:-1]]
        seconds = self._characters.take(self._bounds[:-1] + 1, mode="clip")
        self._openings = _opening(self._initials.astype(np.uint16), np.where(seconds > SPACE, seconds, SPACE))

    def __len__(self) -> int:
        return len(self._initials)

    def find(self, keyword: bytes) -> Ints:
        """The lines that begin with `keyword`, in either case."""
        lines = np.flatnonzero(self._openings == _opening(*keyword.ljust(2)[:2]))
        if len(keyword) == 1 or not len(lines):
            return lines
        for place, letter in enumerate(keyword[2:], 2):
            lines = lines[self._characters[self._bounds[lines] + place] | _LOWER_CASE == letter]
        return lines[self._characters[self._bounds[lines] + len(keyword)] <= SPACE]

    def other_keywords(self, known: list[Ints]) -> list[str]:
        """Those of the lines that are not `known`, empty or comments. Of comments, ZBrush's #MRGB holds colours."""
        other = self._initials > SPACE
        for lines in known:
            other[lines] = False
        starts = self._bounds[:-1][other].tolist()
        words = (found[0] for start in starts if (found := _KEYWORD.match(self.text, start)))
        return [word.decode(errors="replace") for word in dict.fromkeys(words)]

    def arguments(self, lines: Ints, keyword: bytes) -> bytes:
        """The text of `lines`, with the keyword blanked and comments removed."""
        if not len(lines):
            return b""
        starts, stops = self._bounds[lines], self._bounds[lines + 1]
        lengths = stops - starts
        text = self._characters[starts[0] : stops[-1]]
        if lines[-1] - lines[0] >= len(lines):  # other lines lie between them
            wanted = np.zeros(lines[-1] + 1 - lines[0], bool)
            wanted[lines - lines[0]] = True
            text = text[np.repeat(wanted, np.diff(self._bounds[lines[0] : lines[-1] + 2]))]
        else:
            text = text.copy()
        line_starts = np.cumsum(lengths) - lengths
        for place in range(len(keyword)):
            text[line_starts + place] = SPACE
        return without_comments(text.tobytes())

    def rows(self, lines: Ints, text: bytes, dtype: type) -> Rows:
        """The numbers in `text`, which holds the arguments of `lines`."""
        return Rows.parse(text, dtype, lambda row: self._line_number(lines[row]))

    def names(self, lines: Ints, keyword: bytes) -> list[str]:
        texts = (self.text[self._bounds[line] + len(keyword) : self._bounds[line + 1]] for line in lines.tolist())
        return [_NAME_COMMENT.sub(b"", text).decode().strip() for text in texts]

    def refuse(self, lines: Ints, faulty: Bools, fault: str) -> None:
        """An error for the first of `lines` that is `faulty`, if any is."""
        if faulty.any():
            raise InputError(f"line {self._line_number(lines[np.argmax(faulty)])}: {fault}")

    def _line_number(self, line: int) -> int:
        return int(line) + 1 + self.text.count(b"\r", 0, self._bounds[line])


def _opening(first: Any, second: Any) -> Any:
    """The first two characters of a line, or of each, as one number in lower case. That tells most keywords."""
    return (first | _LOWER_CASE) << 8 | second | _LOWER_CASE


def _continued(match: re.Match[bytes]) -> bytes:
    """CR stands in for the line end: it reads as a space, and messages can still count it. Comments do not go on."""
    line_start = match.string.rfind(b"\n", 0, match.start()) + 1
    return match[0] if b"#" in match.string[line_start : match.start()] else b" \r"
